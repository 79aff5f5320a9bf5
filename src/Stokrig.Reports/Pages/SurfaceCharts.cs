using OxyPlot;

namespace Stokrig.Reports;

/// <summary>An emulator's mean and noise, as curves and maps through a point: by default the middle.</summary>
internal sealed class SurfaceCharts(Emulator emulator, IReadOnlyList<double>? through = null)
{
    private const int CurvePoints = 161;
    private const int MapPoints = 56;
    private const int MostLevelCharts = 4;

    private readonly InputSpace inputs = emulator.Inputs;

    private string NoiseTitle => $"standard deviation of {emulator.Response}";

    /// <summary>
    /// The mean and the noise along one input, with the others held. The data show if there are no others.
    /// </summary>
    public IEnumerable<(string, Chart)> Along(int j)
    {
        var points = Enumerable.Range(0, CurvePoints).Select(i => Point((j, i / (CurvePoints - 1.0)))).ToList();
        var curve = points
            .Zip(emulator.PredictMany(points), (point, p) => (X: point[j], P: p, OfMean: p.MeanInterval()))
            .ToList();
        var sites = inputs.Varying.Count == 1 ? emulator.Runs.SitesUpTo(SiteCharts.MostSites) : [];
        var replicated = sites
            .Where(site => site.Count > 1)
            .Select(site => (X: site.Point[j], site.Mean, Spread: Math.Sqrt(site.Variance ?? 0)))
            .ToList();
        var suffix = sites.Count > 0 ? "" : $" along {inputs[j].Name}";
        yield return (
            $"Mean{suffix}",
            new Chart(Scale.Spanning(inputs[j], 0.01), new(emulator.Response))
                .Band([.. curve.Select(c => (c.X, c.P.Lower, c.P.Upper))], Palette.PaleBlue, "95% for one run")
                .Band(
                    [.. curve.Select(c => (c.X, c.OfMean.Lower, c.OfMean.Upper))],
                    Palette.MidBlue,
                    "95% for the mean")
                .Strokes(
                    replicated.Select(r => ((r.X, r.Mean - r.Spread), (r.X, r.Mean + r.Spread))),
                    Palette.Grey,
                    "± 1 sd of replicates",
                    0.8)
                .Dots(sites.Select(site => (site.Point[j], site.Mean)), Palette.Ink, "site means", 2)
                .Line(curve.Select(c => (c.X, c.P.Mean)), Palette.Blue, "mean"));
        var top = 1.1 * curve.Select(c => Math.Sqrt(c.P.NoiseVariance)).Concat(replicated.Select(r => r.Spread)).Max();
        yield return (
            $"Noise{suffix}",
            new Chart(Scale.Spanning(inputs[j], 0.01), new(NoiseTitle) { Min = 0, Max = top })
                .Dots(replicated.Select(r => (r.X, r.Spread)), Palette.Ink, "sd of replicates", 2)
                .Line(curve.Select(c => (c.X, Math.Sqrt(c.P.NoiseVariance))), Palette.Orange, "noise"));
    }

    /// <summary>
    /// The same with a line for each level of a categorical input. Levels beyond the colours get further charts.
    /// </summary>
    public IEnumerable<(string, Chart)> AlongByLevel(int j, int split)
    {
        foreach (var levels in inputs[split].Levels.Index().Chunk(Palette.Lines.Length).Take(MostLevelCharts))
        {
            var mean = new Chart(Scale.Spanning(inputs[j], 0.01), new(emulator.Response));
            var noise = new Chart(Scale.Spanning(inputs[j], 0.01), new(NoiseTitle) { Min = 0 });
            foreach (var ((level, name), colour) in levels.Zip(Palette.Lines))
            {
                var points = Enumerable.Range(0, CurvePoints).Select(i => Point((j, i / (CurvePoints - 1.0)))).ToList();
                points.ForEach(point => point[split] = level);
                var curve = points.Zip(emulator.PredictMany(points), (point, p) => (X: point[j], P: p)).ToList();
                mean.Line(curve.Select(c => (c.X, c.P.Mean)), colour, name);
                noise.Line(curve.Select(c => (c.X, Math.Sqrt(c.P.NoiseVariance))), colour, name);
            }

            yield return ($"Mean along {inputs[j].Name}", mean);
            yield return ($"Noise along {inputs[j].Name}", noise);
        }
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
