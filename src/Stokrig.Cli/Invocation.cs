using System.CommandLine;
using System.Text.Json.Nodes;

namespace Stokrig.Cli;

/// <summary>One call of a command: its parsed words, and where its results and remarks go.</summary>
internal sealed class Invocation(
    ParseResult parsed, TextWriter output, TextWriter error, CancellationToken cancellation)
{
    public const string JsonName = "--json";
    public const string SeedName = "--seed";

    /// <summary>In place of a path: standard input, or standard output.</summary>
    public const string Standard = "-";

    public bool WantsJson => parsed.GetValue<bool>(JsonName);

    public long Seed => parsed.GetValue<long>(SeedName);

    public CancellationToken Cancellation => cancellation;

    public T? Get<T>(Option<T> option) => parsed.GetValue(option);

    public T? Get<T>(Argument<T> argument) => parsed.GetValue(argument);

    public T Require<T>(Option<T?> option) => parsed.GetRequiredValue(option)!;

    public T Require<T>(Argument<T> argument) => parsed.GetRequiredValue(argument);

    /// <summary>
    /// Refuses, before any work, an output that cannot be written or would replace another of its files.
    /// </summary>
    public static void CheckOutput(string? output, params IEnumerable<string?> others)
    {
        var target = output is null or Standard ? null : AtomicFile.Destination(output);
        if (target is not null && !AtomicFile.IsDevice(target)
            && others.OfType<string>().Any(other => Paths.AreSame(Path.GetFullPath(other), target)))
        {
            throw new ArgumentException($"Cannot write '{output}': this command uses that file for something else.");
        }
    }

    /// <summary>A remark on standard error.</summary>
    public void Note(string text) => error.WriteLine(text);

    public void Warn(params IEnumerable<string> warnings)
    {
        foreach (var warning in warnings)
        {
            error.WriteLine($"warning: {warning}");
        }
    }

    /// <summary>
    /// Writes the result to a file, or to standard output if there is no path: as JSON if asked, else as text.
    /// </summary>
    public void Print(string? path, Func<JsonObject> json, Action<TextWriter> text) =>
        Write(path, WantsJson ? writer => writer.WriteLine(Json.Format(json())) : text);

    /// <summary>Writes to a file, or to standard output if there is no path.</summary>
    public void Write(string? path, Action<TextWriter> write)
    {
        if (path is null or Standard)
        {
            write(output);
            output.Flush();
        }
        else
        {
            AtomicFile.WriteText(path, write);
        }
    }

    /// <summary>Writes a file in a study's folder. If another program has it open, that is only a warning.</summary>
    public void Publish(Action write)
    {
        try
        {
            write();
        }
        catch (FileInUseException inUse)
        {
            Warn(inUse.Message);
        }
    }

    /// <summary>Writes a file's text to standard output.</summary>
    public void Emit(string text) => output.Write(text);

    /// <summary>
    /// Runs long work, under a progress bar if standard error is a terminal, and otherwise with a log.
    /// </summary>
    public T WithProgress<T>(Func<IProgress<WorkProgress>?, T> work)
    {
        if (ReferenceEquals(error, Console.Error) && !Console.IsErrorRedirected)
        {
            return ProgressBar.Show(error, work);
        }

        using var log = new ProgressLog(Note, TimeProvider.System);
        return work(log);
    }
}
