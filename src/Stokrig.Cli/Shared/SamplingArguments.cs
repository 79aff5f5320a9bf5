using System.CommandLine;

namespace Stokrig.Cli;

/// <summary>The options of commands that can sample an emulator's parameters.</summary>
internal sealed class SamplingArguments(StokrigCommand command, string description)
{
    private static readonly SamplingOptions Defaults = new();

    private readonly Option<bool> sample = command.AddOption<bool>("--sample", description);
    private readonly Option<int?> chains =
        command.AddOption<int?>("--chains", $"The sampler's chains; by default {Defaults.Chains}.");
    private readonly Option<int?> draws =
        command.AddOption<int?>("--draws", $"The draws from each chain; by default {Defaults.Draws}.");

    public bool IsWanted(Invocation call) =>
        call.Get(sample) || call.Get(chains) is not null || call.Get(draws) is not null;

    /// <summary>Null unless one of these options was given.</summary>
    public Ensemble? Sample(Invocation call, Emulator emulator)
    {
        if (!IsWanted(call))
        {
            return null;
        }

        var options = new SamplingOptions
        {
            Chains = call.Get(chains) ?? Defaults.Chains,
            Draws = call.Get(draws) ?? Defaults.Draws,
            Seed = call.Seed,
        };
        var ensemble = call.WithProgress(progress => emulator.SampleParameters(options, progress, call.Cancellation));
        call.Warn(ensemble.Warnings);
        return ensemble;
    }
}
