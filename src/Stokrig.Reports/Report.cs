using static Stokrig.Interop;

namespace Stokrig.Reports;

/// <summary>
/// One self-contained HTML page that opens with a finding in plain words. It needs no script or network.
/// </summary>
public sealed class Report
{
    private Report(Page page) => Html = page.ToString();

    /// <summary>The page.</summary>
    public string Html { get; }

    /// <summary>An emulator's mean, noise, sites and diagnostics.</summary>
    public static Report Of(Emulator emulator) => Of(new EmulatorSet(Required(emulator)));

    /// <summary>The verdict on each of several responses, then the same for each.</summary>
    public static Report Of(EmulatorSet emulators) => new(EmulatorPage.Of(Required(emulators), []));

    /// <summary>
    /// A study's answer and its emulators; or for accuracy, how its IMSPE, replication and horizon went.
    /// </summary>
    public static Report Of(SequentialResult study) => Required(study).Answer is { } answer
        ? Of(answer, study.Made)
        : new(EmulatorPage.Of(study.Emulators, study.History));

    /// <summary>The answer to a goal, then the emulators that gave it.</summary>
    public static Report Of(IGoalAnswer answer) => Of(Required(answer), []);

    /// <summary>Morris's elementary effects.</summary>
    public static Report Of(MorrisResult screening) => new(ScreeningPage.Of(Required(screening)));

    /// <summary>A simulator's Sobol' indices.</summary>
    public static Report Of(SobolResult screening) => new(ScreeningPage.Of(Required(screening)));

    /// <summary>An emulator's Sobol' indices.</summary>
    public static Report Of(Sensitivity sensitivity) => new(ScreeningPage.Of(Required(sensitivity)));

    /// <summary>A plan for these inputs, with draws that show what its lengthscales mean.</summary>
    public static Report Of(Plan plan, InputSpace inputs) => new(PlanPage.Of(Required(plan), Required(inputs)));

    /// <summary>A design's sites, and what they should tell about a model if its information is given.</summary>
    public static Report Of(Design design, FisherInformation? information = null) =>
        new(DesignPage.Of(Required(design), information));

    /// <summary>A comparison, with one name for each design.</summary>
    public static Report Of(DesignComparison comparison, IReadOnlyList<string> names) =>
        Required(names).Count == Required(comparison).Outcomes.Count
            ? new(new ComparisonPage(comparison, names).ToPage())
            : throw new ArgumentException($"There are {names.Count} names for {comparison.Outcomes.Count} designs.");

    /// <summary>Writes the page, replacing any file at the path whole or not at all.</summary>
    public void Save(string path) => AtomicFile.WriteText(path, writer => writer.Write(Html));

    private static Report Of(IGoalAnswer answer, IReadOnlyList<IReadOnlyList<double>> made) => new(EmulatorPage.AsParts(
        answer switch
        {
            BestSettings best => BestPage.Of(best, made),
            Crossing crossing => CrossingPage.Of(crossing),
            InputPosterior posterior => PosteriorPage.Of(posterior),
            _ => new Page("The answer", answer.Summary, answer.Warnings),
        },
        answer.Emulators));
}
