using System.CommandLine;
using Stokrig.Studies;

namespace Stokrig.Cli;

/// <summary>The options that choose one row for each run, in a table that has one for each time.</summary>
internal sealed class StepArguments(StokrigCommand command)
{
    private readonly Option<double?> step = command.AddOption<double?>(
        "--step", "The time to take, if runs have a row for each. For NetLogo, nlrx and Mesa, by default the last.");

    private readonly Option<string?> time = command.AddOption<string?>(
        "--time", "The column of those times. Without --step, each run is taken at its last.");

    public RunTableOptions Options(Invocation call) => new() { Step = call.Get(step), Time = call.Get(time) };
}
