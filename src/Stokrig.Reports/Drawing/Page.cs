using System.Text;
using static Stokrig.Reports.Words;

namespace Stokrig.Reports;

/// <summary>A self-contained HTML page. Every text passes through here, and is escaped.</summary>
internal sealed class Page(string title, string finding, IEnumerable<string> warnings)
{
    private const string Style = """
        body { font: 16px/1.5 system-ui, sans-serif; color: #222831; background: #fff; overflow-wrap: break-word;
          max-width: 1000px; margin: 0 auto; padding: 8px 16px 48px; }
        h1 { font-size: 1.6em; line-height: 1.2; margin-bottom: .5em; }
        h1.part { margin-top: 2em; }
        h2 { font-size: 1.2em; margin: 1.8em 0 .4em; padding-bottom: .2em; border-bottom: 1px solid #d9dde2; }
        p { max-width: 46em; }
        .finding, .warning { padding: 10px 14px; border-left: 4px solid #005ea6; background: #f0f6fb; max-width: none; }
        .finding { font-size: 1.1em; }
        .warning { border-color: #d55e00; background: #fdf3ec; }
        .figures { display: grid; gap: 20px 28px;
          grid-template-columns: repeat(auto-fill, minmax(min(100%, 360px), 1fr)); }
        figure { margin: 8px 0 0; }
        figcaption { font-weight: 600; }
        svg { display: block; width: 100%; max-width: 520px; height: auto; }
        .key { display: flex; flex-wrap: wrap; gap: 0 14px; font-size: .85em; color: #4a525c; }
        .key i { display: inline-block; width: 11px; height: 11px; margin-right: 5px; border-radius: 2px; }
        .table { overflow-x: auto; margin: 14px 0; }
        table { border-collapse: collapse; font-size: .92em; font-variant-numeric: tabular-nums; }
        th, td { padding: 4px 18px 4px 0; text-align: left; vertical-align: top; border-bottom: 1px solid #eceef1; }
        """;

    private readonly StringBuilder body = new();
    private int figures;

    public Page Section(string heading, params string[] paragraphs) =>
        Append($"<h2>{Html(heading)}</h2>")
            .Append(string.Concat(paragraphs.Where(text => text != "").Select(text => $"<p>{Html(text)}</p>")));

    /// <summary>Starts the part of a page that is about one of several things, with its own finding.</summary>
    public Page Part(string heading, string ownFinding, IEnumerable<string> ownWarnings) =>
        Append($"<h1 class=\"part\">{Html(heading)}</h1>{Opening(ownFinding, ownWarnings)}");

    public Page Figures(params IEnumerable<(string Caption, Chart Chart)> charts)
    {
        Append("<div class=\"figures\">");
        foreach (var (caption, chart) in charts)
        {
            var id = $"figure{++figures}-";
            var key = chart.Key.Select(entry =>
                $"<span><i style=\"background:{Css(entry.Colour)}\"></i>{Html(entry.Text)}</span>");
            Append($"<figure><figcaption id=\"{id}\">{Html(caption)}</figcaption>{chart.ToSvg(id)}");
            Append($"<div class=\"key\">{string.Concat(key)}</div></figure>");
        }

        return Append("</div>");
    }

    public Page Table(IEnumerable<string> header, IEnumerable<IEnumerable<string>> rows)
    {
        static string Row(string tag, IEnumerable<string> cells) =>
            $"<tr>{string.Concat(cells.Select(cell => $"<{tag}>{Html(cell)}</{tag}>"))}</tr>\n";
        var content = Row("th", header) + string.Concat(rows.Select(row => Row("td", row)));
        return Append($"<div class=\"table\"><table>{content}</table></div>");
    }

    public override string ToString() =>
        $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy"
              content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
            <title>{Html(title)}</title>
            <style>
            {Style}
            </style>
            </head>
            <body>
            <h1>{Html(title)}</h1>
            {Opening(finding, warnings)}
            {body}</body>
            </html>

            """;

    private static string Opening(string text, IEnumerable<string> cautions) =>
        $"<p class=\"finding\">{Html(text)}</p>\n"
        + string.Concat(cautions.Select(warning => $"<p class=\"warning\">{Html(warning)}</p>"));

    private static string Css(OxyPlot.OxyColor colour) => $"#{colour.R:x2}{colour.G:x2}{colour.B:x2}";

    private Page Append(string html)
    {
        body.Append(html).Append('\n');
        return this;
    }
}
