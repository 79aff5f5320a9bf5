using System.Globalization;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Stokrig.Reports;

/// <summary>One plot, built up in layers, with a key for those that are named.</summary>
internal sealed class Chart
{
    private const int Width = 440;
    private const int MostPoints = 1500;
    private const string AcrossKey = "across";

    private readonly PlotModel model = new()
    {
        Culture = CultureInfo.InvariantCulture,
        DefaultFont = "Helvetica, Arial, sans-serif",
        DefaultFontSize = 13,
        TextColor = Palette.Ink,
        PlotAreaBorderColor = Palette.Grey,
        Padding = new(6, 10, 18, 6),
    };

    private readonly List<(OxyColor Colour, string Text)> key = [];
    private readonly int height;

    public Chart(Scale x, Scale y)
    {
        model.Axes.Add(x.ToAxis(AxisPosition.Bottom));
        model.Axes[0].Key = AcrossKey;
        model.Axes.Add(y.ToAxis(AxisPosition.Left));
        height = y.Categories is { } rows ? 80 + (30 * rows.Count) : 320;
    }

    public IReadOnlyList<(OxyColor Colour, string Text)> Key => key;

    /// <summary>How to read it, in plain words.</summary>
    public string Note { get; init; } = "";

    public Chart Line(
        IEnumerable<(double X, double Y)> points,
        OxyColor colour,
        string? name = null,
        double thickness = 2) =>
        Add(
            new LineSeries
            {
                ItemsSource = Thin(points),
                Color = colour,
                StrokeThickness = thickness,
            },
            colour,
            name);

    public Chart Dashes(IEnumerable<(double X, double Y)> points, OxyColor colour, string? name = null) =>
        Add(
            new LineSeries
            {
                ItemsSource = Thin(points),
                Color = colour,
                StrokeThickness = 1.2,
                LineStyle = LineStyle.Dash,
            },
            colour,
            name);

    /// <summary>Separate strokes, such as error bars.</summary>
    public Chart Strokes(
        IEnumerable<((double X, double Y) From, (double X, double Y) To)> strokes,
        OxyColor colour,
        string? name = null,
        double thickness = 1.2)
    {
        var series = new LineSeries
        {
            Color = colour,
            StrokeThickness = thickness,
            MinimumSegmentLength = 0,
        };
        foreach (var (from, to) in strokes.Take(MostPoints))
        {
            series.Points.AddRange([new(from.X, from.Y), new(to.X, to.Y), DataPoint.Undefined]);
        }

        return Add(series, colour, series.Points.Count > 0 ? name : null);
    }

    public Chart Band(IReadOnlyList<(double X, double Lower, double Upper)> points, OxyColor colour, string name)
    {
        var series = new AreaSeries
        {
            Fill = colour,
            Color = colour,
            StrokeThickness = 0,
        };
        series.Points.AddRange(points.Select(point => new DataPoint(point.X, point.Upper)));
        series.Points2.AddRange(points.Select(point => new DataPoint(point.X, point.Lower)));
        return Add(series, colour, name);
    }

    public Chart Dots(
        IEnumerable<(double X, double Y)> points,
        OxyColor colour,
        string? name = null,
        double radius = 2.6
    ) => Bubbles(points.Select(point => (point.X, point.Y, radius)), colour, name);

    public Chart Bubbles(IEnumerable<(double X, double Y, double Radius)> points, OxyColor colour, string? name = null)
    {
        var series = new ScatterSeries
        {
            MarkerType = MarkerType.Circle,
            MarkerFill = OxyColor.FromAColor(175, colour),

            // Otherwise a map's colour bar takes over, and hides every point that has no value on it.
            ColorAxisKey = AcrossKey,
        };
        series.Points.AddRange(Evenly([.. points]).Select(point => new ScatterPoint(point.X, point.Y, point.Radius)));
        return Add(series, colour, series.Points.Count > 0 ? name : null);
    }

    /// <summary>Horizontal bars from zero, centred on their positions.</summary>
    public Chart Bars(
        IEnumerable<(double Length, double Position)> bars,
        double breadth,
        OxyColor colour,
        string? name = null)
    {
        var series = new RectangleBarSeries { FillColor = colour, StrokeThickness = 0 };
        foreach (var (length, position) in bars)
        {
            series.Items.Add(new(0, position - (breadth / 2), length, position + (breadth / 2)));
        }

        return Add(series, colour, name);
    }

    /// <summary>Upright bars from zero, centred on their positions.</summary>
    public Chart Columns(IEnumerable<(double Position, double Height)> columns, double breadth, OxyColor colour)
    {
        var series = new RectangleBarSeries { FillColor = colour, StrokeThickness = 0 };
        foreach (var (position, top) in columns)
        {
            series.Items.Add(new(position - (breadth / 2), 0, position + (breadth / 2), top));
        }

        return Add(series, colour, null);
    }

    /// <summary>A colour map of values on a square grid over two inputs, of which the second varies faster.</summary>
    public Chart Map(Input across, Input up, double[] grid, OxyPalette palette, (double Min, double Max)? range = null)
    {
        var side = (int)Math.Sqrt(grid.Length);
        var values = new double[side, side];
        Buffer.BlockCopy(grid, 0, values, 0, values.Length * sizeof(double));
        var bar = new LinearColorAxis
        {
            Minimum = range?.Min ?? double.NaN,
            Maximum = range?.Max ?? double.NaN,
            Position = AxisPosition.Right,
            Palette = palette,
            MinorTickSize = 0,
            IntervalLength = 38,
        };
        bar.LabelFormatter = value => Scale.Tick(value, bar.ActualMajorStep);
        model.Axes.Add(bar);
        return Add(
            new HeatMapSeries
            {
                X0 = across.Min,
                X1 = across.Max,
                Y0 = up.Min,
                Y1 = up.Max,
                Data = values,
            },
            default,
            null);
    }

    /// <summary>A text centred a number of pixels above a point.</summary>
    private Chart Text(double x, double y, string text, OxyColor colour, double above = 0)
    {
        model.Annotations.Add(
            new TextAnnotation
            {
                Text = Words.Label(text, 14),
                TextPosition = new(x, y),
                TextColor = colour,
                FontSize = 11,
                StrokeThickness = 0,
                Offset = new(0, -above),
                TextVerticalAlignment = VerticalAlignment.Middle,
            });
        return this;
    }

    /// <summary>
    /// Names some points, each above or below itself. A name that would touch an earlier one or the frame is left out.
    /// Both axes must have their bounds.
    /// </summary>
    public Chart Labels(IEnumerable<(double X, double Y, string Name, double Radius)> points)
    {
        var (measurer, taken) = (new TextMeasurer(), new List<OxyRect>());
        SvgExporter.ExportToString(model, Width, height, isDocument: false, measurer);
        foreach (var (x, y, name, radius) in points)
        {
            var (at, size) =
                (model.Axes[0].Transform(x, y, model.Axes[1]), measurer.MeasureText(Words.Label(name, 14), "", 11, 0));
            OxyRect Box(double above) => new(at.X - (size.Width / 2) - 2, at.Y - above - 7, size.Width + 4, 14);
            bool IsFree(OxyRect box) => model.PlotArea.Contains(box.TopLeft) && model.PlotArea.Contains(box.BottomRight)
                && !taken.Exists(other => other.Intersect(box).Width > 0);
            double[] offsets = [radius + 7, -radius - 7];
            foreach (var above in offsets.Where(above => IsFree(Box(above))).Take(1))
            {
                taken.Add(Box(above));
                Text(x, y, name, Palette.Ink, above);
            }
        }

        return this;
    }

    /// <summary>
    /// An SVG element that scales with its container. Its ids take a prefix, since a page holds many.
    /// </summary>
    public string ToSvg(string idPrefix)
    {
        var svg = SvgExporter.ExportToString(model, Width, height, isDocument: false, new TextMeasurer());
        if (model.GetLastPlotException() is { } failure)
        {
            throw new InvalidOperationException($"A plot could not be drawn: {failure.Message}", failure);
        }

        var body = svg[(svg.IndexOf('>', svg.IndexOf("<svg", StringComparison.Ordinal)) + 1)..]
            .Replace(" xlink:href=\"data:", " href=\"data:", StringComparison.Ordinal)
            .Replace("<clipPath id=\"", $"<clipPath id=\"{idPrefix}", StringComparison.Ordinal)
            .Replace("<g clip-path=\"url(#", $"<g clip-path=\"url(#{idPrefix}", StringComparison.Ordinal);
        return $"<svg viewBox=\"0 0 {Width} {height}\" role=\"img\" aria-labelledby=\"{idPrefix}\">{body}";
    }

    private static IEnumerable<T> Evenly<T>(List<T> items) =>
        items.Count <= MostPoints
            ? items
            : Enumerable.Range(0, MostPoints).Select(i => items[(int)((long)i * (items.Count - 1) / (MostPoints - 1))]);

    private static List<DataPoint> Thin(IEnumerable<(double X, double Y)> points) =>
        [.. Evenly([.. points]).Select(point => new DataPoint(point.X, point.Y))];

    private Chart Add(Series series, OxyColor colour, string? name)
    {
        model.Series.Add(series);
        key.AddRange(name is null ? [] : [(colour, name)]);
        return this;
    }
}
