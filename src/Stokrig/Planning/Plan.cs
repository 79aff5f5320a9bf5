using static Stokrig.Interop;

namespace Stokrig;

/// <summary>A Sobol' design with equal replicates.</summary>
/// <param name="Sites">The number of sites.</param>
/// <param name="Replicates">The runs at each.</param>
/// <param name="Rauv">Its RAUV.</param>
/// <param name="IsBuilt">Whether it was built and its RAUV computed exactly. A large design has an estimate.</param>
public sealed record PlannedDesign(int Sites, int Replicates, double Rauv, bool IsBuilt);

/// <summary>One point of the curve of RAUV against runs.</summary>
/// <param name="Runs">The number of runs.</param>
/// <param name="Bound">The RAUV that no design of this size can beat.</param>
/// <param name="Expected">The RAUV estimated for an evenly spread design.</param>
public readonly record struct RauvPoint(int Runs, double Bound, double Expected);

/// <summary>
/// How many runs a study needs, or what its budget buys. Accuracy is RAUV: the root mean squared error of the
/// predicted mean, as a share of the process standard deviation.
/// </summary>
public sealed class Plan
{
    private readonly Core.PlanResult plan;

    private Plan(Core.PlanResult plan)
    {
        this.plan = plan;
        Design = plan.Design?.Value is { } d ? new(d.Sites, d.Replicates, d.Rauv, d.IsBuilt) : null;
        Curve = Frozen(plan.Curve.Select(point => new RauvPoint(point.Runs, point.Bound, point.Expected)));
        (Lengthscales, Samples) = (Frozen(plan.Lengthscales), Frozen(plan.Samples));
        (Draws, Warnings) = (PriorDraws.From(plan.Draws), Frozen(plan.Warnings));
    }

    /// <summary>
    /// Whether it allows for noise. If so, <see cref="Runs"/> and <see cref="Rauv"/> are those of
    /// <see cref="Design"/>; if not, they are the bounds.
    /// </summary>
    public bool IsNoisy => plan.IsNoisy;

    /// <summary>The budget, or else the runs for the target.</summary>
    public int Runs => plan.Runs;

    /// <summary>The RAUV at that number.</summary>
    public double Rauv => plan.Rauv;

    /// <summary>The same in response units; null if the process variance is not known.</summary>
    public double? Rmse => plan.Rmse.ToNullable();

    /// <summary>
    /// For a plan from a fitted model, the root mean squared error of the mean to expect from its design, in response
    /// units. Unlike <see cref="Rmse"/>, it allows for the parameters being estimated.
    /// </summary>
    public double? ExpectedError { get; private init; }

    /// <summary>For such a plan, the standard deviation of the predicted mean over the inputs.</summary>
    public double? ResponseDeviation { get; private init; }

    /// <summary>The expected error as a share of that deviation.</summary>
    public double? Share => ExpectedError / ResponseDeviation;

    /// <summary>The target RAUV, if there is one.</summary>
    public double? Target => plan.Target.ToNullable();

    /// <summary>The budget, or else the number below which no design reaches the target.</summary>
    public int LeastRuns => plan.LeastRuns;

    /// <summary>The RAUV that no design of <see cref="LeastRuns"/> runs can beat.</summary>
    public double LeastRauv => plan.LeastRauv;

    /// <summary>A design that reaches the target or spends the budget; null past a million sites.</summary>
    public PlannedDesign? Design { get; }

    /// <summary>Given a target and a budget, the shortest shared lengthscale at which one reaches the other.</summary>
    public double? ShortestLengthscale => plan.ShortestLengthscale.ToNullable();

    /// <summary>The lengthscales behind the figures. Under a prior, the draw at the confidence level.</summary>
    public IReadOnlyList<double> Lengthscales { get; }

    /// <summary>
    /// Under a prior, the runs for the target or the RAUV of the budget in each draw, ascending, and infinite where
    /// the target is out of reach. Otherwise empty.
    /// </summary>
    public IReadOnlyList<double> Samples { get; }

    /// <summary>RAUV against runs.</summary>
    public IReadOnlyList<RauvPoint> Curve { get; }

    /// <summary>Responses that these lengthscales might give, for each input that varies.</summary>
    public IReadOnlyList<PriorDraws> Draws { get; }

    /// <summary>What the reader should know.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>
    /// Plans with the model's lengthscales or, if it gives none, over its priors on them. It allows for noise if the
    /// model gives log-noise coefficients and a variance.
    /// </summary>
    /// <exception cref="ArgumentException">A parameter is missing, or the target is out of reach.</exception>
    public static Plan For(
        InputSpace inputs,
        ModelOptions model,
        PlanOptions? options = null,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        options ??= new();
        if ((options.Error ?? options.Share) is not null)
        {
            throw new ArgumentException(
                "A target error or share needs a fitted model, which shows how much the response varies.");
        }

        var (space, normal) = (Required(inputs).Value, Required(model).ToNormal());
        return new(Watched(
            () => Core.Plan.ofModel(options.ToCore(), Stream(options.Seed), space, normal), progress, cancellation));
    }

    /// <summary>Plans with the parameters of a fit. A small pilot flatters, and the plan warns of that.</summary>
    /// <exception cref="ArgumentException">The target is out of reach.</exception>
    public static Plan For(
        Emulator emulator,
        PlanOptions? options = null,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        options ??= new();
        var posterior = Core.EmulatorModule.posterior(Required(emulator).Value);
        var deviation = Core.ExpectedError.responseDeviation(posterior);
        var error = options switch
        {
            { Error: not null, Share: not null } =>
                throw new ArgumentException("Give a target error or a target share, not both."),
            { Share: { } share and not (> 0 and < 1) } =>
                throw new ArgumentException($"A target share must be between 0 and 1, but is {share}."),
            _ => options.Error ?? (deviation > 0 ? options.Share * deviation : null),
        };
        Core.PlanResult Make() => error is { } target
            ? Core.Plan.forError(target, options.ToCore(), Stream(options.Seed), posterior)
            : Core.Plan.ofFit(options.ToCore(), Stream(options.Seed), posterior);
        var plan = Watched(Make, progress, cancellation);
        return new(plan) { ExpectedError = Core.ExpectedError.ofPlan(posterior, plan), ResponseDeviation = deviation };
    }

    /// <summary>For a plan from a fitted model, its answer in the response's own terms.</summary>
    internal string? Headline => ExpectedError is not { } error ? null : string.Create(
        System.Globalization.CultureInfo.InvariantCulture,
        $"With {Size}, expect an error in the mean of about {error:G3} or less. That is {100 * Share:F0}% of the "
        + $"response's own standard deviation, {ResponseDeviation:G3}, and explains "
        + $"{100 * Math.Max(0, 1 - (Share!.Value * Share.Value)):F1}% of its variance.");

    private string Size =>
        Design is { } design ? $"{design.Sites * design.Replicates} runs at {design.Sites} sites" : $"{Runs} runs";

    /// <inheritdoc/>
    public override string ToString() =>
        Printed.Of(this, nameof(Runs), nameof(Rauv), nameof(ExpectedError), nameof(Design));

    internal static Core.GaussianProcess Assume(InputSpace inputs, ModelOptions model) =>
        Core.Plan.assume(Required(inputs).Value, Required(model).ToNormal());

    private static Core.PlanResult Watched(
        Func<Core.PlanResult> plan, IProgress<WorkProgress>? progress, CancellationToken cancellation)
    {
        progress?.Report(new("Planning", 0, 0));
        return Reporter.During("Planning", plan, progress, cancellation);
    }
}
