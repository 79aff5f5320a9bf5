using OxyPlot;

namespace Stokrig.Reports;

/// <summary>An emulator's mean and noise, as curves and maps through a point: by default the middle.</summary>
internal sealed class SurfaceCharts(Emulator emulator, IReadOnlyList<double>? through = null)
{
    private const int CurvePoints = 121;
    private const int MapPoints = 56;
    private const int MostLevelCharts = 4;

    private readonly InputSpace inputs = emulator.Inputs;

    // The charts of the mean and of the noise share their predictions.
    private readonly Dictionary<(int Along, (int, int)? Held), List<(double X, Prediction P)>> predicted = [];

    private IReadOnlyList<Site> Sites =>
        field ??= inputs.Varying.Count == 1 ? emulator.Runs.SitesUpTo(SiteCharts.MostSites) : [];

    private string NoiseTitle => $"standard deviation of {emulator.Response}";

    /// <summary>
    /// The response along each of some inputs, with the others held, on one axis. The data show if there are no others.
    /// </summary>
    public List<(string Caption, Chart Chart)> Means(int[] along)
    {
        var curves = Array.ConvertAll(along, j => Curve(j));
        var replicated = Replicated(along);
        var axis = Shared(emulator.Response, [
            .. curves.SelectMany(curve => curve).SelectMany(at => new[] { at.P.Lower, at.P.Upper, at.P.Mean }),
            .. Sites.Select(site => site.Mean),
            .. replicated.SelectMany(r => new[] { r.Mean - r.Spread, r.Mean + r.Spread }),
        ]);
        return [.. along.Zip(curves, (j, curve) => (
            $"Mean{Suffix(j)}",
            new Chart(Scale.Spanning(inputs[j], 0.01), axis)
                .Band([.. curve.Select(c => (c.X, c.P.Lower, c.P.Upper))], Palette.PaleBlue, "95% of runs")
                .Band(
                    [.. curve.Select(c => (c.X, c.P.Quantile(0.25), c.P.Quantile(0.75)))],
                    Palette.MidBlue,
                    "the middle half of runs")
                .Strokes(
                    replicated.Select(r => ((r.X, r.Mean - r.Spread), (r.X, r.Mean + r.Spread))),
                    Palette.Grey,
                    "± 1 sd of replicates",
                    0.8)
                .Dots(Sites.Select(site => (site.Point[j], site.Mean)), Palette.Ink, "site means", 2)
                .Dashes(curve.Select(c => (c.X, c.P.MeanInterval().Lower)), Palette.Ink, "95% limits of the mean")
                .Dashes(curve.Select(c => (c.X, c.P.MeanInterval().Upper)), Palette.Ink)
                .Line(curve.Select(c => (c.X, c.P.Mean)), Palette.Blue, "mean")))];
    }

    /// <summary>The same for the noise.</summary>
    public List<(string Caption, Chart Chart)> Noises(int[] along)
    {
        var curves = Array.ConvertAll(along, j => Curve(j).ConvertAll(c => (c.X, Y: Math.Sqrt(c.P.NoiseVariance))));
        var replicated = Replicated(along).ConvertAll(r => (r.X, Y: r.Spread));
        var axis = Shared(NoiseTitle, [.. curves.Append(replicated).SelectMany(curve => curve).Select(c => c.Y), 0]);
        return [.. along.Zip(curves, (j, curve) => (
            $"Noise{Suffix(j)}",
            new Chart(Scale.Spanning(inputs[j], 0.01), axis with { Min = 0 })
                .Dots(replicated, Palette.Ink, "sd of replicates", 2)
                .Line(curve, Palette.Orange, "noise")))];
    }

    /// <summary>
    /// The mean or the noise with a line for each level of a categorical input. Levels beyond the colours get further
    /// charts.
    /// </summary>
    public List<(string Caption, Chart Chart)> ByLevel(int[] along, int split, bool isNoise)
    {
        double Value(Prediction p) => isNoise ? Math.Sqrt(p.NoiseVariance) : p.Mean;
        var groups = inputs[split].Levels.Index().Chunk(Palette.Lines.Length).Take(MostLevelCharts);
        var plots = along.SelectMany(j => groups.Select(levels => (
            Input: j,
            Lines: Array.ConvertAll(levels, level =>
                (Name: level.Item, Points: Curve(j, (split, level.Index)).ConvertAll(c => (c.X, Y: Value(c.P))))))))
            .ToList();
        var values = plots.SelectMany(plot => plot.Lines).SelectMany(line => line.Points).Select(point => point.Y);
        var axis =
            isNoise ? Shared(NoiseTitle, [.. values, 0]) with { Min = 0 } : Shared(emulator.Response, [.. values]);
        return plots.ConvertAll(plot => (
            $"{(isNoise ? "Noise" : "Mean")} along {inputs[plot.Input].Name}",
            plot.Lines.Zip(Palette.Lines).Aggregate(
                new Chart(Scale.Spanning(inputs[plot.Input], 0.01), axis),
                (chart, line) => chart.Line(line.First.Points, line.Second, line.First.Name))));
    }

    /// <summary>Maps over two inputs, with the others held.</summary>
    public IEnumerable<(string, Chart)> Over(int across, int up)
    {
        var predictions = emulator.PredictMany(
            Enumerable
                .Range(0, MapPoints * MapPoints)
                .Select(i =>
                    Point((across, i / MapPoints / (MapPoints - 1.0)), (up, i % MapPoints / (MapPoints - 1.0)))));
        Chart Map(Func<Prediction, double> value, OxyPalette palette) =>
            new Chart(Scale.Spanning(inputs[across], 0), Scale.Spanning(inputs[up], 0))
                .Map(inputs[across], inputs[up], [.. predictions.Select(value)], palette);

        yield return ($"Mean of {emulator.Response}", Map(p => p.Mean, OxyPalettes.Viridis(96)));
        yield return ($"Noise: {NoiseTitle}", Map(p => Math.Sqrt(p.NoiseVariance), OxyPalettes.Inferno(96)));
    }

    private static Scale Shared(string title, double[] values) =>
        (values.Min(), values.Max()) is var (least, most) && most - least > 1e-9 * Math.Abs(most)
            ? new(title) { Min = least - (0.04 * (most - least)), Max = most + (0.04 * (most - least)) }
            : new(title);

    private string Suffix(int j) => Sites.Count > 0 ? "" : $" along {inputs[j].Name}";

    private List<(double X, double Mean, double Spread)> Replicated(int[] along) =>
    [
        .. Sites.Where(site => site.Count > 1)
            .Select(site => (site.Point[along[0]], site.Mean, Math.Sqrt(site.Variance ?? 0))),
    ];

    private List<(double X, Prediction P)> Curve(int j, (int Input, int Level)? held = null)
    {
        if (predicted.TryGetValue((j, held), out var known))
        {
            return known;
        }

        var points = Enumerable.Range(0, CurvePoints).Select(i => Point((j, i / (CurvePoints - 1.0)))).ToList();
        if (held is var (input, level))
        {
            points.ForEach(point => point[input] = level);
        }

        return predicted[(j, held)] = [.. points.Zip(emulator.PredictMany(points), (point, p) => (point[j], p))];
    }

    private double[] Point(params (int Input, double Share)[] moved)
    {
        double[] point = [.. through ?? inputs.Select(input => input.IsCategorical ? 0 : Scale.At(input, 0.5))];
        foreach (var (j, share) in moved)
        {
            point[j] = Scale.At(inputs[j], share);
        }

        return point;
    }
}
