using System.CommandLine;
using Stokrig.Reports;

namespace Stokrig.Cli;

/// <summary>The <c>--report</c> option.</summary>
internal sealed class ReportArgument(StokrigCommand command)
{
    private readonly Option<string?> path =
        command.AddOption<string?>("--report", "Also write an HTML report with plots to this file.");

    /// <summary>Refuses, before any work, a path that cannot be written or that the command otherwise uses.</summary>
    public void Check(Invocation call, params IEnumerable<string?> others) =>
        Invocation.CheckOutput(call.Get(path), others);

    /// <summary>Makes and writes the report, if one was asked for.</summary>
    public void Write(Invocation call, Func<Report> report)
    {
        if (call.Get(path) is { } target)
        {
            report().Save(target);
        }
    }
}
