using static Stokrig.Reports.Words;

namespace Stokrig.Reports;

/// <summary>Several designs compared.</summary>
internal sealed class ComparisonPage(DesignComparison comparison, IReadOnlyList<string> names)
{
    private static readonly (string Name, string Note, Func<DesignOutcome, MeasureSummary?> Of)[] Measures =
    [
        ("Relative error of the lengthscales", "How well the runs show how fast the response changes.",
            outcome => outcome.LengthscaleError),
        ("Relative error of the variance", "How well they show how far it ranges.", outcome => outcome.VarianceError),
        ("Relative error of the noise coefficients", "How well they show the noise.", outcome => outcome.NoiseError),
        ("sMSE", "The squared error at new points, over the response's variance. At 1, the average does as well.",
            outcome => outcome.Smse),
        ("Dawid score", "Rewards predictions that are both close and honest about their uncertainty.",
            outcome => outcome.Dawid),
        ("Mahalanobis error", "The errors against their claimed size. Too high is overconfident.",
            outcome => outcome.Mahalanobis),
    ];

    private readonly List<(string Name, DesignOutcome Outcome)> designs = [.. names.Zip(comparison.Outcomes)];

    public Page ToPage()
    {
        var dispersion = Ranges(
            "LDM",
            "How widely the parameters' estimates scatter: the log determinant of their covariance.",
            "95% limits",
            outcome => outcome.Ldm);
        var others = Measures.SelectMany(measure => Ranges(
            measure.Name,
            measure.Note,
            "quartiles, about the median",
            outcome => measure.Of(outcome) is { } at ? new(at.Median, at.LowerQuartile, at.UpperQuartile) : null));
        return new Page("Designs compared", Finding(), [])
            .Section(
                "Measures",
                $"Lower is better, except that the Mahalanobis error should be near {comparison.Options.TestPoints}.")
            .Figures([.. dispersion, .. others])
            .Table(["Design", "Size", "Fisher score", "LDM", "Violation", "sMSE", "Dawid"], designs.Select(Describe))
            .Paragraphs("The Fisher score forecasts the LDM. The violation is 0 where both rank a design alike.")
            .Section("The designs")
            .Figures(designs.Select(design => (design.Name, DesignPage.Charts(design.Outcome.Design).First().Chart)));
    }

    private static string[] Describe((string Name, DesignOutcome Outcome) design)
    {
        var (name, found) = design;
        double?[] figures =
            [found.FisherScore, found.Ldm?.Value, found.Violation, found.Smse.Median, found.Dawid.Median];
        return [name, DesignPage.Size(found.Design), .. figures.Select(Number)];
    }

    private string Finding()
    {
        var ranked = designs.Where(d => d.Outcome.Ldm is not null).OrderBy(d => d.Outcome.Ldm?.Value).ToList();
        var estimation = ranked switch
        {
            [] => "There were too few repetitions to rank the designs on their parameters.",
            [var best, var next, ..] when best.Outcome.Ldm?.Upper >= next.Outcome.Ldm?.Lower =>
                $"{best.Name} pins down the parameters best, though within the error of {next.Name}.",
            [var best, ..] => $"{best.Name} pins down the parameters best.",
        };
        return $"{estimation} {designs.MinBy(d => d.Outcome.Smse.Median).Name} predicts the mean best, and "
            + $"{designs.MinBy(d => d.Outcome.Dawid.Median).Name} has the best score once uncertainty counts. "
            + $"Each design was simulated and refitted {Count(comparison.Options.Repetitions, "time")}.";
    }

    /// <summary>A chart of one measure, unless no design has it.</summary>
    private IEnumerable<(string, Chart)> Ranges(
        string title, string note, string limits, Func<DesignOutcome, IntervalEstimate?> of)
    {
        var ranges = comparison.Outcomes.Select(of).Index()
            .Where(entry => entry.Item is { } range && double.IsFinite(range.Lower + range.Upper))
            .Select(entry => (Row: (double)entry.Index, Range: entry.Item!.Value))
            .ToList();
        if (ranges.Count == 0)
        {
            yield break;
        }

        var (least, most) = (ranges.Min(r => r.Range.Lower), ranges.Max(r => r.Range.Upper));
        Scale across = new(title) { IsLog = least > 0 && most > 30 * least };
        var chart = new Chart(across, new("") { Categories = names }) { Note = note }
            .Strokes(ranges.Select(r => ((r.Range.Lower, r.Row), (r.Range.Upper, r.Row))), Palette.MidBlue, limits, 6)
            .Dots(ranges.Select(r => (r.Range.Value, r.Row)), Palette.Ink, radius: 4);
        yield return (title, chart);
    }
}
