using static Stokrig.AnswerWords;
using static Stokrig.Interop;

namespace Stokrig;

/// <summary>What observations say of one input.</summary>
/// <param name="Name">The name of the input.</param>
/// <param name="Estimate">Its posterior median, with its central 95% interval.</param>
/// <param name="IsNarrowed">Whether its own posterior differs clearly from its prior.</param>
/// <param name="Matters">
/// Whether it bears on the match. One that does so and is not narrowed is fixed only in combination with others.
/// </param>
public sealed record InputFinding(string Name, IntervalEstimate Estimate, bool IsNarrowed, bool Matters);

/// <summary>How one observed response can be matched.</summary>
public sealed class OutputFinding
{
    private readonly Core.OutputFinding value;

    internal OutputFinding(Observation observation, Core.OutputFinding value) =>
        (Observation, this.value, Simulated) = (observation, value, Frozen(value.Simulated));

    /// <summary>What was observed.</summary>
    public Observation Observation { get; }

    /// <summary>Whether some settings match it, the other responses aside.</summary>
    public bool IsReachable => value.IsReachable;

    /// <summary>Whether it is a cause of there being no match.</summary>
    public bool IsAtFault => value.IsAtFault;

    /// <summary>The least and the greatest limit of the 95% interval for one run, over the prior.</summary>
    public (double Lower, double Upper) Reach => value.Reach.ToValueTuple();

    /// <summary>One emulated run at each of 500 draws from the posterior.</summary>
    public IReadOnlyList<double> Simulated { get; }

    /// <summary>
    /// The share of its variance at the draws that is the emulator's own, and that more runs would remove.
    /// </summary>
    public double EmulatorShare => value.EmulatorShare;

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this, nameof(Observation), nameof(IsReachable), nameof(Reach));
}

/// <summary>The answer to a calibration.</summary>
public sealed class InputPosterior : IGoalAnswer
{
    internal const int DefaultDraws = 2000;

    private readonly Core.InputPosterior value;

    internal InputPosterior(EmulatorSet emulators, Goal goal, int draws, long seed, CancellationToken cancellation)
    {
        var aim = goal.ToCore(emulators.Inputs, emulators.Responses);
        value = Cancellable(
            () => Core.Calibrate.posterior(draws, Stream(seed), aim, emulators.Posteriors), cancellation);
        (Emulators, Goal, Draws) = (emulators, goal, FrozenRows(value.Draws));
        Inputs = Frozen(value.Inputs.Select(own =>
            new InputFinding(own.Name, IntervalEstimate.From(own.Estimate), own.IsNarrowed, own.Matters)));
        Outputs = Frozen(goal.Observations.Zip(value.Outputs, (seen, own) => new OutputFinding(seen, own)));
    }

    /// <inheritdoc/>
    public Goal Goal { get; }

    /// <inheritdoc/>
    public EmulatorSet Emulators { get; }

    /// <summary>Whether any settings in the box match the observations.</summary>
    public bool Matches => Draws.Count > 0;

    /// <summary>Equally weighted points from the posterior. There are none if nothing matches.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Draws { get; }

    /// <summary>The share of the prior that history matching does not rule out.</summary>
    public double NotRuledOut => value.NotRuledOut;

    /// <summary>What is found of each input that varies, if anything matches.</summary>
    public IReadOnlyList<InputFinding> Inputs { get; }

    /// <summary>The same for each observed response.</summary>
    public IReadOnlyList<OutputFinding> Outputs { get; }

    /// <inheritdoc/>
    public string Summary => string.Join(" ", Matches ? Findings() : Faults());

    /// <inheritdoc/>
    public IReadOnlyList<string> Warnings => field ??= Frozen([.. Cautions(), .. Doubts(this)]);

    /// <inheritdoc/>
    public override string ToString() => Summary;

    /// <summary>Each level of a categorical input with its posterior probability, the likeliest first.</summary>
    internal IEnumerable<(string Level, double Chance)> ByLevel(Input input)
    {
        var j = Emulators.Inputs.ToList().IndexOf(input);
        return input.Levels.Select((level, k) => (level, Chance: Draws.Average(draw => draw[j] == k ? 1.0 : 0)))
            .OrderByDescending(each => each.Chance);
    }

    /// <summary>An input's median and limits, or its likeliest levels.</summary>
    internal string Describe(InputFinding found, string label = "") =>
        Emulators.Inputs.First(input => input.Name == found.Name) is { IsCategorical: true } input
            ? string.Join(" or ", ByLevel(input).Where(each => each.Chance >= 0.01)
                .Select(each => $"{each.Level} ({Chance(each.Chance)})"))
            : Range(found.Estimate, label);

    private IEnumerable<string> Findings()
    {
        IEnumerable<string> Names(Func<InputFinding, bool> test) => Inputs.Where(test).Select(own => own.Name);
        if (Inputs.Where(own => own.IsNarrowed).ToList() is [_, ..] narrowed)
        {
            var each = narrowed.Select(own => $"{own.Name} = {Describe(own, "95% limits ")}");
            yield return $"The observations point to {List(each)}.";
        }

        if (Names(own => own is { Matters: true, IsNarrowed: false }).ToList() is [_, ..] joint)
        {
            yield return $"The observations constrain {List(joint)} only in combination with other inputs.";
        }

        if (Names(own => !own.Matters).ToList() is [_, ..] free)
        {
            yield return $"The observations do not constrain {List(free)}.";
        }

        yield return NotRuledOut < 0.001
            ? "Over 99.9% of the settings that the prior allows are ruled out."
            : $"{Percent(1 - NotRuledOut)} of the settings that the prior allows are ruled out.";
    }

    private IEnumerable<string> Faults()
    {
        yield return "No settings in the box match the observations.";
        foreach (var own in Outputs.Where(own => !own.IsReachable))
        {
            yield return $"The observed {own.Observation.Response}, {Given(own.Observation.Value)}, cannot be matched: "
                + $"runs give from about {Number(own.Reach.Lower)} to {Number(own.Reach.Upper)}"
                + (own.Observation.Value > own.Reach.Lower && own.Observation.Value < own.Reach.Upper
                    ? ", but not that value."
                    : ".");
        }

        if (Outputs.All(own => own.IsReachable))
        {
            var names = List(Outputs.Where(own => own.IsAtFault).Select(own => own.Observation.Response));
            yield return $"Each can be matched alone, but not all together: the closest settings miss on {names}.";
        }

        yield return "Check the observations and their units, widen the ranges, or allow for error by sd or model_sd.";
    }

    private IEnumerable<string> Cautions()
    {
        foreach (var own in Outputs.Where(own => Matches && own.EmulatorShare > 0.5))
        {
            yield return $"The emulator's own uncertainty is {Chance(own.EmulatorShare)} of the "
                + $"variance of {own.Observation.Response} at the draws, so more runs would narrow the posterior.";
        }

        if (Matches && !value.IsMixed)
        {
            yield return "The posterior is so thin that most draws are copies, and they may miss a part of it. "
                + "Allow for error in the observations by sd or model_sd.";
        }

        if (!value.IsCorrelationKnown)
        {
            yield return "Too few runs can be matched across the responses to estimate their correlation, so it is "
                + "taken to be zero. If they are correlated, the posterior may be too narrow.";
        }
    }
}
