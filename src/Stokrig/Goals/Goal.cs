using Microsoft.FSharp.Collections;
using Microsoft.FSharp.Core;
using static Stokrig.Interop;
using Goals = Stokrig.Core.StudyGoalModule;

namespace Stokrig;

/// <summary>The kinds of goal.</summary>
public enum GoalKind
{
    /// <summary>An emulator that is accurate everywhere.</summary>
    Accuracy,

    /// <summary>The settings with the least response.</summary>
    Minimise,

    /// <summary>The settings with the greatest response.</summary>
    Maximise,

    /// <summary>Where the response crosses a level.</summary>
    Contour,

    /// <summary>The settings that match observations.</summary>
    Calibrate,

    /// <summary>A loss of the user's own.</summary>
    Custom,
}

/// <summary>Bounds that a response must keep.</summary>
/// <param name="Response">The name of the response.</param>
/// <param name="Min">Its least value, if any.</param>
/// <param name="Max">Its greatest value, if any.</param>
/// <param name="Probability">The least chance that one run keeps them. Without it, they bound the mean.</param>
public sealed record ResponseLimit(string Response, double? Min = null, double? Max = null, double? Probability = null);

/// <summary>One run of a response at the unknown inputs, plus two independent normal errors.</summary>
/// <param name="Response">The name of the response.</param>
/// <param name="Value">What was observed.</param>
/// <param name="Sd">The standard deviation of the measurement's error.</param>
/// <param name="ModelSd">That of the gap between the simulator, at the right inputs, and reality.</param>
public sealed record Observation(string Response, double Value, double Sd = 0, double ModelSd = 0);

/// <summary>
/// What a study is for. It is immutable. A response need be named only if there are several, and invalid numbers raise
/// an <see cref="ArgumentException"/>.
/// </summary>
public sealed record Goal
{
    private Goal(GoalKind kind, string? response) => (Kind, Response) = (kind, response);

    /// <summary>An emulator that is accurate everywhere, by IMSPE.</summary>
    public static Goal Accuracy { get; } = new(GoalKind.Accuracy, null);

    /// <summary>Its kind.</summary>
    public GoalKind Kind { get; }

    /// <summary>The response that it is about, if one was named.</summary>
    public string? Response { get; }

    /// <summary>The probability of the quantile that is optimised, or the chance whose contour is sought.</summary>
    public double? Probability { get; private init; }

    /// <summary>The level of a contour.</summary>
    public double? Level { get; private init; }

    /// <summary>The limits that the best settings must keep.</summary>
    public IReadOnlyList<ResponseLimit> Limits { get; private init; } = Frozen<ResponseLimit>([]);

    /// <summary>The observations of a calibration.</summary>
    public IReadOnlyList<Observation> Observations { get; private init; } = Frozen<Observation>([]);

    internal IReadOnlyList<(string Input, Prior Prior)> Priors { get; private init; } =
        Frozen<(string Input, Prior Prior)>([]);

    internal IReadOnlyList<IReadOnlyList<double>> Candidates { get; private init; } = Frozen<IReadOnlyList<double>>([]);

    internal bool Optimises => Kind is GoalKind.Minimise or GoalKind.Maximise;

    private Func<IReadOnlyList<double>, double, double, double>? Loss { get; init; }

    /// <summary>The responses that it refers to. Null stands for the only one.</summary>
    private IEnumerable<string?> Named =>
        (Kind == GoalKind.Calibrate ? Observations.Select(each => (string?)each.Response) : [Response])
        .Concat(Limits.Select(limit => limit.Response));

    /// <summary>The settings with the least mean of a response, or the least quantile of its runs.</summary>
    public static Goal Minimise(string? response = null, double? quantile = null) =>
        new Goal(GoalKind.Minimise, response) { Probability = quantile }.Checked();

    /// <summary>The settings with the greatest mean of a response, or the greatest quantile of its runs.</summary>
    public static Goal Maximise(string? response = null, double? quantile = null) =>
        new Goal(GoalKind.Maximise, response) { Probability = quantile }.Checked();

    /// <summary>
    /// Where the mean of a response crosses a level or, given a probability, where the chance that one run exceeds the
    /// level crosses that.
    /// </summary>
    public static Goal Contour(double level, string? response = null, double? probability = null) =>
        new Goal(GoalKind.Contour, response) { Level = level, Probability = probability }.Checked();

    /// <summary>The inputs that gave some observations.</summary>
    public static Goal Calibrate(params IEnumerable<Observation> observations) =>
        new Goal(GoalKind.Calibrate, null) { Observations = Frozen(observations) }.Checked();

    /// <summary>A goal of your own: runs are chosen to lower the average of a loss over the box.</summary>
    /// <param name="loss">
    /// Given a point, the mean that is now predicted there and a variance of that mean, the loss that is expected once
    /// the variance has fallen to that.
    /// </param>
    /// <param name="response">The response.</param>
    public static Goal Custom(Func<IReadOnlyList<double>, double, double, double> loss, string? response = null) =>
        new(GoalKind.Custom, response) { Loss = Required(loss) };

    /// <summary>The same optimum, among settings that also keep a limit.</summary>
    public Goal SubjectTo(ResponseLimit limit) =>
        (this with { Limits = Frozen([.. Limits, Required(limit)]) }).Checked();

    /// <summary>The same optimum, among these points only. With none, it may be anywhere.</summary>
    public Goal Among(IEnumerable<IReadOnlyList<double>> candidates) =>
        (this with { Candidates = FrozenRows(candidates) }).Checked();

    /// <summary>
    /// The same calibration with a prior for an input, cut off at its range. Otherwise it is uniform on its own scale.
    /// </summary>
    public Goal WithPrior(string input, Prior prior) =>
        (this with { Priors = Frozen([.. Priors, (Required(input), Required(prior))]) }).Checked();

    /// <summary>Its kind, in lower case.</summary>
    public override string ToString() => Kind.ToString().ToLowerInvariant();

    /// <summary>The position of a named response, or of the only one.</summary>
    internal static int IndexOf(string? response, IReadOnlyList<string> responses)
    {
        var listed = string.Join(", ", responses.Select(name => $"'{name}'"));
        var index = responses.ToList().FindIndex(name => name.Equals(response, StringComparison.OrdinalIgnoreCase));
        return index >= 0 ? index
            : response is not null
                ? throw new ArgumentException($"The goal is about '{response}', but the responses are {listed}.")
            : responses.Count == 1 ? 0
            : throw new ArgumentException($"The goal must name its response, one of {listed}.");
    }

    /// <summary>Whether these are responses enough to answer it.</summary>
    internal bool Suits(IReadOnlyList<string> responses) => Named
        .All(name => name is null ? responses.Count == 1 : responses.Contains(name, StringComparer.OrdinalIgnoreCase));

    /// <summary>The emulators that its answer rests on.</summary>
    internal IEnumerable<Emulator> Sources(EmulatorSet emulators) =>
        Named.Select(name => emulators[IndexOf(name, emulators.Responses)]).Distinct();

    /// <summary>An optimum is sought only where runs may go, unless it has candidates of its own.</summary>
    internal Goal Within(IReadOnlyList<IReadOnlyList<double>> candidates) =>
        Optimises && Candidates.Count == 0 ? Among(candidates) : this;

    internal Core.StudyGoal ToCore(InputSpace inputs, IReadOnlyList<string> responses)
    {
        var goal = ToCore(name => IndexOf(name, responses));
        Goals.check(inputs.Value, responses.Count, goal);
        return goal;
    }

    private static double Deviation(Observation observation) => observation is { Sd: >= 0, ModelSd: >= 0 }
        ? double.Hypot(observation.Sd, observation.ModelSd)
        : throw new ArgumentException($"The sd of the observed '{observation.Response}' must not be negative.");

    private Goal Checked()
    {
        List<string?> names = [];
        ToCore(name =>
        {
            names.Add(name?.ToUpperInvariant());
            return names.IndexOf(names[^1]);
        });
        return this;
    }

    private Core.StudyGoal ToCore(Func<string?, int> position)
    {
        var goal = Kind switch
        {
            GoalKind.Minimise => Goals.minimise(position(Response)),
            GoalKind.Maximise => Goals.maximise(position(Response)),
            GoalKind.Contour => Probability is { } chance
                ? Goals.exceedance(position(Response), Level!.Value, chance)
                : Goals.contour(position(Response), Level!.Value),
            GoalKind.Calibrate => Goals.calibrate(Observations
                .Select(each => Tuple.Create(position(Required(Required(each).Response)), each.Value, Deviation(each)))
                .ToCoreList()),
            GoalKind.Custom => Goals.ofLoss(
                position(Response),
                FuncConvert.FromFunc((FSharpList<double> point, double mean, double variance) =>
                    Loss!(Frozen(point), mean, variance))),
            _ => Goals.accuracy,
        };
        goal = Optimises && Probability is { } quantile ? Goals.withQuantile(quantile, goal) : goal;
        goal = Candidates.Count > 0 ? Goals.within(RegionOf(Candidates), goal) : goal;
        goal = Priors.Aggregate(goal, (sofar, each) => Goals.withPrior(each.Input, each.Prior.Value, sofar));
        return Limits.Aggregate(goal, (sofar, limit) => Goals.subjectTo(
            position(Required(limit.Response)),
            limit.Min.ToOption(),
            limit.Max.ToOption(),
            limit.Probability.ToOption(),
            sofar));
    }
}
