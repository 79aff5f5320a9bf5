using System.Text;
using static Stokrig.Reports.Words;

namespace Stokrig.Reports;

/// <summary>A self-contained HTML page. Every text passes through here, and is escaped.</summary>
internal sealed class Page(string title, string finding, IEnumerable<string> warnings)
{
    private const string Style = """
        body { font: 16px/1.5 system-ui, sans-serif; color: #222831; background: #fff; overflow-wrap: anywhere;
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
        .note { margin: 2px 0 0; font-size: .85em; color: #4a525c; }
        nav { display: flex; flex-wrap: wrap; gap: 2px 18px; margin: 14px 0; font-size: .92em; }
        a { color: #005ea6; }
        details { margin: 12px 0; padding: 6px 12px; border: 1px solid #d9dde2; border-radius: 4px; }
        summary { cursor: pointer; font-weight: 600; }
        summary span { font-weight: 400; color: #4a525c; }
        .table { overflow-x: auto; margin: 14px 0; }
        table { border-collapse: collapse; font-size: .92em; font-variant-numeric: tabular-nums; }
        th, td { padding: 4px 18px 4px 0; text-align: left; vertical-align: top; border-bottom: 1px solid #eceef1;
          overflow-wrap: break-word; }
        @media (max-width: 600px) {
          .wide table, .wide tbody, .wide tr, .wide td { display: block; }
          .wide tr:first-child { display: none; }
          .wide tr { padding: 6px 0; border-bottom: 1px solid #d9dde2; }
          .wide td { padding: 0; border: 0; overflow-wrap: anywhere; }
          .wide td:first-child { font-weight: 600; }
          .wide td::before { content: attr(data-name) ": "; font-weight: 400; color: #4a525c; }
        }
        """;

    // A table whose widest cells add up to more characters than this becomes a list on a phone.
    private const int NarrowTable = 36;

    private readonly StringBuilder body = new();
    private readonly List<string> headings = [];
    private int figures;
    private bool isInPart;

    /// <summary>A section. Those before any part are listed in the contents.</summary>
    public Page Section(string heading, params string[] paragraphs) =>
        Append($"<h2{(isInPart ? "" : Anchor(heading))}>{Html(heading)}</h2>").Paragraphs(paragraphs);

    public Page Paragraphs(params string[] paragraphs) =>
        Append(string.Concat(paragraphs.Where(text => text != "").Select(text => $"<p>{Html(text)}</p>")));

    /// <summary>Starts the part of a page that is about one of several things, with its own finding.</summary>
    public Page Part(string heading, string ownFinding, IEnumerable<string> ownWarnings)
    {
        isInPart = true;
        return Append($"<h1 class=\"part\"{Anchor(heading)}>{Html(heading)}</h1>{Opening(ownFinding, ownWarnings)}");
    }

    /// <summary>Content that stays closed until it is asked for, under a line that says what it is.</summary>
    public Page Fold(string heading, string caption, Action<Page> content)
    {
        Append($"<details><summary>{Html(heading)} <span>{Html(caption)}</span></summary>");
        content(this);
        return Append("</details>");
    }

    public Page Figures(params IEnumerable<(string Caption, Chart Chart)> charts)
    {
        Append("<div class=\"figures\">");
        foreach (var (caption, chart) in charts)
        {
            var id = $"figure{++figures}-";
            var key = chart.Key.Select(entry =>
                $"<span><i style=\"background:{Css(entry.Colour)}\"></i>{Html(entry.Text)}</span>");
            Append($"<figure><figcaption id=\"{id}\">{Html(caption)}</figcaption>{chart.ToSvg(id)}");
            var note = chart.Note == "" ? "" : $"<p class=\"note\">{Html(chart.Note)}</p>";
            Append($"<div class=\"key\">{string.Concat(key)}</div>{note}</figure>");
        }

        return Append("</div>");
    }

    public Page Table(IEnumerable<string> header, IEnumerable<IEnumerable<string>> rows)
    {
        var (names, cells) = (header.ToList(), rows.Select(row => row.ToList()).ToList());
        var width = names.Index().Sum(name => 3 + cells.Append(names).Max(row => row[name.Index].Length));
        string Cell(string name, string text) => $"<td data-name=\"{Html(name)}\">{Html(text)}</td>";
        var content = $"<tr>{string.Concat(names.Select(name => $"<th>{Html(name)}</th>"))}</tr>\n"
            + string.Concat(cells.Select(row => $"<tr>{string.Concat(names.Zip(row, Cell))}</tr>\n"));
        return Append($"<div class=\"table{(width > NarrowTable ? " wide" : "")}\"><table>{content}</table></div>");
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
            {Contents()}
            {body}</body>
            </html>

            """;

    private static string Opening(string text, IEnumerable<string> cautions) =>
        $"<p class=\"finding\">{Html(text)}</p>\n"
        + string.Concat(cautions.Select(warning => $"<p class=\"warning\">{Html(warning)}</p>"));

    private static string Css(OxyPlot.OxyColor colour) => $"#{colour.R:x2}{colour.G:x2}{colour.B:x2}";

    private string Anchor(string heading)
    {
        headings.Add(heading);
        return $" id=\"section{headings.Count}\"";
    }

    private string Contents() => headings.Count < 3
        ? ""
        : $"<nav>{string.Concat(headings.Select((text, k) => $"<a href=\"#section{k + 1}\">{Html(text)}</a>"))}</nav>";

    private Page Append(string html)
    {
        body.Append(html).Append('\n');
        return this;
    }
}
