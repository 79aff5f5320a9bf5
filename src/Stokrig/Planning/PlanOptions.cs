namespace Stokrig;

/// <summary>What a plan is asked: runs for a target, accuracy for a budget or, given both, a lengthscale.</summary>
public sealed record PlanOptions
{
    /// <summary>The RAUV to reach. With neither a target nor a budget it is 0.05.</summary>
    public double? Target { get; init; }

    /// <summary>For a fitted model, the root mean squared error of the mean to reach, in response units.</summary>
    public double? Error { get; init; }

    /// <summary>The same as a share of the response's own standard deviation over the inputs.</summary>
    public double? Share { get; init; }

    /// <summary>The budget of runs.</summary>
    public int? Runs { get; init; }

    /// <summary>The runs at each site; chosen from the noise if not given.</summary>
    public int? Replicates { get; init; }

    /// <summary>The number of draws from a prior on the lengthscales; 10,000 by default.</summary>
    public int Samples { get; init; } = Core.Plan.standard.Samples;

    /// <summary>The share of those draws that the plan must serve; 0.95 by default.</summary>
    public double Confidence { get; init; } = Core.Plan.standard.Confidence;

    /// <summary>The seed of every random choice.</summary>
    public long Seed { get; init; } = 1;

    internal Core.PlanOptions ToCore() =>
        new(Target.ToOption(), Runs.ToOption(), Replicates.ToOption(), Samples, Confidence);
}
