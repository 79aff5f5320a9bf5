using Stokrig.Studies;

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

    /// <summary>A table of candidates for a model's inputs.</summary>
    public static IReadOnlyList<IReadOnlyList<double>> Candidates(string path, EmulatorSet emulators) =>
        Table.PointsIn(path, emulators.Inputs) is [_, ..] points
            ? points
            : throw new InvalidDataException($"{path} holds no candidates.");

    /// <summary>A study's candidates, which are points of the model only if both have the same inputs.</summary>
    public static IReadOnlyList<IReadOnlyList<double>> Candidates(Study study, EmulatorSet emulators) =>
        study.Run.Candidates.Count == 0 || study.RequireInputs().Zip(emulators.Inputs).All(pair =>
            pair.First.Name.Equals(pair.Second.Name, StringComparison.OrdinalIgnoreCase)
            && pair.First.Levels.SequenceEqual(pair.Second.Levels))
            ? study.Run.Candidates
            : throw new ArgumentException(
                "The study has candidates, so its inputs and their levels must be the model's, in the same order.");

    /// <summary>A study's goal, among its candidates.</summary>
    public static Goal GoalOf(Study study, EmulatorSet emulators) =>
        study.Goal.Optimises ? study.Goal.Within(Candidates(study, emulators)) : study.Goal;

    /// <summary>For a command that serves one response at a time.</summary>
    public static Emulator One(string path, string? response) => All(path, response) switch
    {
        [var only] => only,
        var several =>
            throw new ArgumentException($"{path} has the responses {several.Listed}. Choose one by --response."),
    };
}
