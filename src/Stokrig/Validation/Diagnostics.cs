using static Stokrig.Interop;
using Assessments = Stokrig.Core.AssessmentModule;

namespace Stokrig;

/// <summary>What the diagnostics say of an emulator's uncertainty.</summary>
public enum Calibration
{
    /// <summary>The errors are of the size predicted.</summary>
    Sound,

    /// <summary>The errors are larger than predicted.</summary>
    Overconfident,

    /// <summary>The errors are smaller than predicted.</summary>
    Underconfident,

    /// <summary>It predicts no better than the average response, or there are too few sites to show it.</summary>
    Uninformative,
}

/// <summary>What validation finds. More findings may be added.</summary>
public enum Finding
{
    /// <summary>It predicts better than the average, and its errors are of the size that it expects.</summary>
    Sound,

    /// <summary>The same, but its errors are smaller than it expects.</summary>
    Cautious,

    /// <summary>
    /// Its limits, for a run or for the mean, are too narrow: everywhere, on one side or in a region.
    /// </summary>
    Overconfident,

    /// <summary>It predicts little or no better than the average response.</summary>
    Uninformative,

    /// <summary>There are too few separate sites to tell.</summary>
    TooFewSites,
}

/// <summary>One site's mean beside its prediction.</summary>
/// <param name="Site">The site.</param>
/// <param name="Prediction">The prediction, made without it.</param>
/// <param name="Standardised">The error of its mean, in predicted standard deviations.</param>
public sealed record Residual(Site Site, Prediction Prediction, double Standardised);

/// <summary>
/// How well an emulator predicts runs that it has not seen. Joint measures cover at most 2,000 sites.
/// </summary>
public sealed class Diagnostics
{
    private readonly Core.Diagnostics found;
    private readonly Core.Assessment assessment;

    internal Diagnostics(Core.Assessment assessment) => (this.assessment, found) = (assessment, assessment.Figures);

    /// <summary>The share of the runs in each tenth of their predicted distributions. Empty for summaries.</summary>
    internal double[] Tenths => Assessments.histogram(10, assessment);

    /// <summary>"test", "folds" or "leave-one-site-out".</summary>
    public string Method => Assessments.method(assessment);

    /// <summary>What it finds.</summary>
    public Finding Finding => (Finding)Assessments.finding(assessment);

    /// <summary><see cref="Coverage95"/> with its 95% sampling limits.</summary>
    public IntervalEstimate CoverageLimits => IntervalEstimate.From(Assessments.coverage(assessment));

    /// <summary>The share of site means inside their 95% limits, which allow for the noise left in them.</summary>
    public IntervalEstimate MeanCoverage => IntervalEstimate.From(Assessments.meanCoverage(assessment));

    /// <summary>The shares of the runs below and above their 95% intervals.</summary>
    public (double Below, double Above) Tails => Assessments.tails(assessment).ToValueTuple();

    /// <summary><see cref="Rmse"/> with its 95% sampling limits.</summary>
    public IntervalEstimate RmseLimits => IntervalEstimate.From(Assessments.rmse(assessment));

    /// <summary><see cref="Smse"/> with its 95% sampling limits.</summary>
    public IntervalEstimate SmseLimits => IntervalEstimate.From(Assessments.smse(assessment));

    /// <summary>The continuous ranked probability score of a run, in response units. Lower is better.</summary>
    public IntervalEstimate Crps => IntervalEstimate.From(Assessments.crps(assessment));

    /// <summary>The number of runs predicted.</summary>
    public long Runs => found.Runs;

    /// <summary>The root mean squared error of a run.</summary>
    public double Rmse => found.Rmse;

    /// <summary>The mean squared error over the variance of the runs: near 1 for the plain average.</summary>
    public double Smse => found.Smse;

    /// <summary>The average of -(y - mean)²/v - log v, with v the variance of one run. Higher is better.</summary>
    public double Score => found.Score;

    /// <summary>The average negative log predictive density. Lower is better.</summary>
    public double Nlpd => found.Nlpd;

    /// <summary>The share of runs inside their 95% intervals.</summary>
    public double Coverage95 => found.Coverage95;

    /// <summary>
    /// log det Σ plus the Mahalanobis error, for the joint covariance Σ of the runs. Lower is better.
    /// </summary>
    public double Dawid => found.Dawid;

    /// <summary>The squared error under that covariance.</summary>
    public double Mahalanobis => found.Mahalanobis;

    /// <summary>The value that it should have: the number of runs that it covers.</summary>
    public double MahalanobisExpected => found.MahalanobisExpected;

    /// <summary>The 2.5% point of its chi-square distribution.</summary>
    public double MahalanobisLower => found.MahalanobisRange.Item1;

    /// <summary>The 97.5% point of its chi-square distribution.</summary>
    public double MahalanobisUpper => found.MahalanobisRange.Item2;

    /// <summary>
    /// Errors of the site means, made independent and standard normal, from the least certain site on.
    /// </summary>
    public IReadOnlyList<double> PivotedErrors => field ??= Frozen(found.PivotedErrors);

    /// <summary>Each site beside its prediction.</summary>
    public IReadOnlyList<Residual> Residuals => field ??=
        Frozen(assessment.Checked.Select(site =>
            new Residual(new(site.Site), Prediction.From(site.Distribution, site.Moments), site.Standardised)));

    /// <summary>The verdict.</summary>
    public Calibration Calibration => found.Calibration switch
    {
        { IsSound: true } => Calibration.Sound,
        { IsOverconfident: true } => Calibration.Overconfident,
        { IsUnderconfident: true } => Calibration.Underconfident,
        _ => Calibration.Uninformative,
    };

    /// <summary>The verdict in plain words.</summary>
    public string Verdict => found.Verdict;

    /// <inheritdoc/>
    public override string ToString() => Verdict;
}
