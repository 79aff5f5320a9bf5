namespace Stokrig.Cli;

/// <summary>Reads the model file of a command, and picks among its responses.</summary>
internal static class ModelArgument
{
    public const string PickOne = "Which response, if there are several.";

    /// <summary>Every response of the file or of standard input, or only the one named.</summary>
    public static EmulatorSet All(string path, string? response = null)
    {
        using var piped = path == Invocation.Standard && !File.Exists(path) ? Console.OpenStandardInput() : null;
        var all = piped is null ? EmulatorSet.Load(path) : EmulatorSet.Load(piped);
        return response is null ? all : new(all[response]);
    }

    /// <summary>For a command that serves one response at a time.</summary>
    public static Emulator One(string path, string? response) => All(path, response) switch
    {
        [var only] => only,
        var several =>
            throw new ArgumentException($"{path} has the responses {several.Listed}. Choose one by --response."),
    };
}
