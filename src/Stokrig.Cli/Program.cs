using System.CommandLine;

namespace Stokrig.Cli;

internal static class Program
{
    /// <summary>The commands, in the order that a study needs them.</summary>
    public static StokrigCommand[] Commands() =>
    [
        new ScreenCommand(), new PlanCommand(), new DesignCommand(), new ScoreCommand(), new CompareCommand(),
        new SimulateCommand(), new FitCommand(), new PredictCommand(), new ValidateCommand(), new ParametersCommand(),
        new NextCommand(), new RunCommand(), new StatusCommand(), new BestCommand(), new ContourCommand(),
        new CalibrateCommand(), new ReportCommand(),
    ];

    /// <summary>Runs one command line. Exit codes: 0 done, 1 the work failed, 2 bad input.</summary>
    public static int Run(string[] arguments, TextWriter output, TextWriter error, CancellationToken cancellation)
    {
        var root = new Command("stokrig", "Emulate a stochastic simulator and design its runs.")
        {
            new System.CommandLine.Help.HelpOption(),
            new VersionOption(),
        };
        foreach (var command in Commands())
        {
            root.Subcommands.Add(command);
        }

        var parsed = root.Parse(arguments is [] ? ["--help"] : arguments, new() { ResponseFileTokenReplacer = null });
        var chosen = parsed.CommandResult.Command as StokrigCommand;
        if (parsed.Errors.Count > 0)
        {
            error.WriteLine($"error: {string.Join(" ", parsed.Errors.Select(problem => problem.Message))}");
            error.WriteLine(chosen is null
                ? "See 'stokrig --help'."
                : $"Example: {chosen.Example}\nSee 'stokrig {chosen.Name} --help'.");
            return 2;
        }

        if (chosen is null || parsed.Action is not null)
        {
            var code = parsed.Invoke(new() { Output = output, Error = error });
            output.Write(chosen is null ? "" : $"Example:\n  {chosen.Example}\n");
            return code;
        }

        try
        {
            chosen.Execute(new Invocation(parsed, output, error, cancellation));
            return 0;
        }
        catch (Exception failure)
        {
            error.WriteLine(failure switch
            {
                OperationCanceledException => "Stopped.",
                OutOfMemoryException => "error: There is not enough memory. Allow more, or use fewer runs.",
                _ => $"error: {failure.Message}",
            });
            return IsBadInput(failure) ? 2 : 1;
        }
    }

    private static bool IsBadInput(Exception failure) =>
        failure is ArgumentException or InvalidDataException or FileNotFoundException or DirectoryNotFoundException
            or UnauthorizedAccessException;

    private static int Main(string[] arguments)
    {
        using var cancellation = new CancellationTokenSource();
        using var signals = new StopSignals(cancellation);
        var (output, error) = StandardStreams.Open();
        using var flushed = output;
        try
        {
            return Run(arguments, output, error, cancellation.Token);
        }
        catch (IOException) when (cancellation.IsCancellationRequested)
        {
            // The terminal has gone, and with it any way to say so.
            return 1;
        }
    }
}
