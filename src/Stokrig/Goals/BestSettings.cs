using static Stokrig.AnswerWords;
using static Stokrig.Interop;

namespace Stokrig;

/// <summary>Settings that an emulator recommends, and what to expect there.</summary>
public sealed class Recommendation
{
    private readonly Core.Recommendation value;

    internal Recommendation(Core.Recommendation value) => (this.value, Point) = (value, Frozen(value.Point));

    /// <summary>The settings.</summary>
    public IReadOnlyList<double> Point { get; }

    /// <summary>
    /// The mean of the response there. Its limits allow for the settings having been chosen as the best.
    /// </summary>
    public IntervalEstimate Mean => IntervalEstimate.From(value.Mean);

    /// <summary>The same for what was optimised: the mean, or a quantile.</summary>
    public IntervalEstimate Objective => IntervalEstimate.From(value.Objective);

    /// <summary>How sure the emulators are that every limit of the goal is kept there.</summary>
    public double Feasibility => value.Feasibility;

    /// <summary>Whether they are 90% sure of each. If not, no settings were, and these come closest.</summary>
    public bool IsFeasible => value.IsFeasible;

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this);
}

/// <summary>The best settings with a categorical input held at one level.</summary>
/// <param name="Input">The name of the input.</param>
/// <param name="Level">The level.</param>
/// <param name="Best">Its best settings.</param>
/// <param name="WinChance">The chance that the best settings of all have this level.</param>
public sealed record LevelBest(string Input, string Level, Recommendation Best, double WinChance);

/// <summary>The answer to a goal that minimises or maximises.</summary>
public sealed class BestSettings : IGoalAnswer
{
    internal BestSettings(EmulatorSet emulators, Goal goal, CancellationToken cancellation)
    {
        var aim = goal.ToCore(emulators.Inputs, emulators.Responses);
        var found = Cancellable(() => Core.Best.find(aim, emulators.Posteriors), cancellation);
        (Emulators, Goal, Best) = (emulators, goal, new(found.Best));
        Levels = Frozen(found.Levels.Select(own => new LevelBest(own.Input, own.Level, new(own.Best), own.WinChance)));
    }

    /// <inheritdoc/>
    public Goal Goal { get; }

    /// <inheritdoc/>
    public EmulatorSet Emulators { get; }

    /// <summary>The best settings of all.</summary>
    public Recommendation Best { get; }

    /// <summary>The best at each level of each categorical input.</summary>
    public IReadOnlyList<LevelBest> Levels { get; }

    /// <inheritdoc/>
    public string Summary
    {
        get
        {
            var (at, value) = (Settings(Emulators.Inputs, Best.Point), Range(Best.Objective, "95% limits "));
            var extreme = Goal.Kind == GoalKind.Minimise ? "least" : "greatest";
            var scope = Goal.Limits.Count > 0 ? " within the limits" : "";
            var opening = Best.IsFeasible
                ? $"The {extreme} {Objective}{scope} is {value}, at {at}."
                : $"No settings were found that surely keep the limits. The closest are {at}, where the "
                    + $"{Objective} is {value}.";
            var winners = Levels.Where(level => Best.IsFeasible && level.Level == Chosen(level.Input)).Select(level =>
                $"The chance that '{level.Level}' is the best {level.Input} is {Chance(level.WinChance)}.");
            return string.Join(" ", [opening, .. Goal.Limits.Select(Describe), .. winners]);
        }
    }

    /// <inheritdoc/>
    public IReadOnlyList<string> Warnings => field ??= Frozen(Cautions());

    /// <inheritdoc/>
    public override string ToString() => Summary;

    internal Emulator Optimised => Emulators[Goal.IndexOf(Goal.Response, Emulators.Responses)];

    /// <summary>"mean of cost", or "0.9 quantile of cost".</summary>
    internal string Objective =>
        $"{(Goal.Probability is { } p ? $"{Given(p)} quantile" : "mean")} of {Optimised.Response}";

    /// <summary>What a limit bounds at each point: the chance that one run keeps it, or else the mean.</summary>
    internal IEnumerable<double> Bounded(ResponseLimit limit, IEnumerable<IReadOnlyList<double>> points) =>
        Emulators[limit.Response].PredictMany(points).Select(own => limit.Probability is null
            ? own.Mean
            : (limit.Min is { } min ? own.Exceeds(Math.BitDecrement(min)) : 1)
                - (limit.Max is { } max ? own.Exceeds(max) : 0));

    private string Chosen(string name) => Emulators.Inputs.Zip(Best.Point)
        .Where(each => each.First.Name == name).Select(each => each.First.Format(each.Second)).First();

    private string Describe(ResponseLimit limit)
    {
        var bounds = (limit.Min, limit.Max) switch
        {
            ({ } min, { } max) => $"from {Given(min)} to {Given(max)}",
            ({ } min, _) => $"at least {Given(min)}",
            (_, var max) => $"at most {Given(max!.Value)}",
        };
        var there = Bounded(limit, [Best.Point]).Single();
        return limit.Probability is { } asked
            ? $"There, {limit.Response} is {bounds} in {Chance(there)} of runs{ChanceLimits(limit)}; "
                + $"{Percent(asked)} was asked."
            : $"There, the mean of {limit.Response} is {Number(there)}; {bounds} was asked.";
    }

    /// <summary>The limits of the chance that one run at the best settings keeps a single bound.</summary>
    private string ChanceLimits(ResponseLimit limit)
    {
        static string Between(double lower, double upper) =>
            Chance(lower) == Chance(upper) ? "" : $" (95% limits {Chance(lower)} to {Chance(upper)})";

        var there = Emulators[limit.Response].Predict(Best.Point);
        return (limit.Min, limit.Max) switch
        {
            ({ } min, null) when there.ExceedsInterval(Math.BitDecrement(min)) is var (lower, upper) =>
                Between(lower, upper),
            (null, { } max) when there.ExceedsInterval(max) is var (lower, upper) => Between(1 - upper, 1 - lower),
            _ => "",
        };
    }

    private IEnumerable<string> Cautions()
    {
        if (!Best.IsFeasible)
        {
            yield return "The settings given may break the limits: the chance that they keep them is "
                + $"{Chance(Best.Feasibility)}. Loosen a limit, widen the ranges or add runs.";
        }

        string[] atEdge =
        [
            .. Emulators.Inputs.Zip(Best.Point)
                .Where(each => !each.First.IsCategorical && each.First.Min < each.First.Max
                    && (each.Second == each.First.Min || each.Second == each.First.Max))
                .Select(each => each.First.Name),
        ];
        if (atEdge.Length > 0 && Goal.Candidates.Count == 0)
        {
            yield return $"The settings are at an end of the range of {List(atEdge)}; better ones may lie beyond it.";
        }

        foreach (var doubt in Doubts(this))
        {
            yield return doubt;
        }
    }
}
