using System.Collections.ObjectModel;
using static Stokrig.Interop;

namespace Stokrig.Studies;

/// <summary>A simulator, its inputs, and how to model and run it. Load one from a file, or make one in code.</summary>
public sealed record Study
{
    /// <summary>The inputs: those given, or else the in-process simulator's own.</summary>
    public InputSpace? Inputs { get => field ?? Simulator?.Inputs; init; }

    /// <summary>A simulator that runs in this process, such as a builtin.</summary>
    public Simulator? Simulator { get; init; }

    /// <summary>A simulator that is a separate program.</summary>
    public SimulatorCommand? Command { get; init; }

    /// <summary>The name of the response, or of the first of several.</summary>
    public string Response { get => Responses[0]; init => GivenResponses = value is null ? [] : [value]; }

    /// <summary>The names of the responses: those given, or else the in-process simulator's own, or else "y".</summary>
    public IReadOnlyList<string> Responses
    {
        get => GivenResponses is [] ? Simulator?.Responses ?? ["y"] : GivenResponses;
        init => GivenResponses = value;
    }

    /// <summary>The families of particular responses, in place of the model's.</summary>
    public IReadOnlyDictionary<string, Family> Families
    {
        get;
        init => field = new Dictionary<string, Family>(Required(value), StringComparer.OrdinalIgnoreCase).AsReadOnly();
    } = ReadOnlyDictionary<string, Family>.Empty;

    /// <summary>The model to fit or assume.</summary>
    public ModelOptions Model { get; init => field = Required(value); } = new();

    /// <summary>How a sequential study spends its runs.</summary>
    public RunSettings Run { get; init => field = Required(value); } = new();

    /// <summary>What the runs are for.</summary>
    public Goal Goal { get; init => field = Required(value); } = Goal.Accuracy;

    internal IReadOnlyList<string> GivenResponses { get; private init => field = Frozen(value); } = Frozen<string>([]);

    /// <summary>Reads a TOML study file. Paths in it are relative to the file.</summary>
    /// <exception cref="InvalidDataException">A key is unknown or a value invalid.</exception>
    public static Study Load(string path) => StudyFile.Read(Required(path));

    /// <summary>The inputs, for work that cannot do without them.</summary>
    /// <exception cref="ArgumentException">The study has none.</exception>
    public InputSpace RequireInputs() => Inputs ?? throw new ArgumentException(
        "The study has no inputs. Give it an [inputs] table, or a builtin under [simulator].");

    /// <summary>The model of one response.</summary>
    public ModelOptions ModelFor(string response) =>
        Families.TryGetValue(Required(response), out var family) ? Model with { Family = family } : Model;

    /// <summary>The options of a sequential design that follows this study.</summary>
    public SequentialOptions ToSequentialOptions(long seed = 1) => new()
    {
        Model = Model,
        Goal = Goal,
        Initial = Run.Initial,
        InitialReplicates = Run.Replicates,
        Horizon = Run.Horizon,
        Candidates = Run.Candidates,
        Seed = seed,
    };

    /// <summary>The position of a response, letter case aside.</summary>
    internal int IndexOf(string response) =>
        Responses.ToList()
            .FindIndex(name => name.Equals(response, StringComparison.OrdinalIgnoreCase)) is >= 0 and var index
            ? index
            : throw new ArgumentException(
                $"The study has no response '{response}'. It has {ColumnRoles.Listed(Responses)}.");

    /// <summary>Refuses a family that is given for none of these responses.</summary>
    internal void CheckFamilies(IReadOnlyList<string> responses)
    {
        if (Families.Keys.Except(responses, StringComparer.OrdinalIgnoreCase).FirstOrDefault() is { } unknown)
        {
            throw new ArgumentException(
                $"A family is given for '{unknown}', but the responses are {ColumnRoles.Listed(responses)}.");
        }
    }

    /// <summary>This study, if its simulator suits its inputs.</summary>
    internal Study Checked()
    {
        var inputs = RequireInputs();
        if (Simulator is not null && Command is not null)
        {
            throw new ArgumentException("A study has either an in-process simulator or a command, not both.");
        }

        if (Simulator is { Inputs: var own } && (own.Count != inputs.Count || !own.Zip(inputs).All(Narrows)))
        {
            var ranges = own.Select(input => FormattableString.Invariant(
                $"{input.Name} ({(input.IsInteger ? "integer, " : "")}{input.Min} to {input.Max})"));
            throw new ArgumentException(
                $"The inputs may only narrow those of '{Simulator.Name}', in order: {string.Join(", ", ranges)}.");
        }

        if (Simulator is { Responses.Count: 1 } && Responses.Count > 1)
        {
            throw new ArgumentException($"'{Simulator.Name}' has one response, but {Responses.Count} are named.");
        }

        if (Simulator is { Responses: [_, _, ..] given } && !given.SequenceEqual(Responses))
        {
            throw new ArgumentException(
                $"The simulator gives {ColumnRoles.Listed(given)}, so the study cannot name other responses.");
        }

        Simulator.CheckResponses(Responses);
        _ = Command is null ? null : new Attempts(this, ".");
        return this;
    }

    private static bool Narrows((Input Own, Input Given) pair) =>
        pair.Own.Name.Equals(pair.Given.Name, StringComparison.OrdinalIgnoreCase)
        && pair.Given.Min >= pair.Own.Min && pair.Given.Max <= pair.Own.Max
        && pair.Given.Levels.SequenceEqual(pair.Own.Levels)
        && (pair.Given.IsInteger || !pair.Own.IsInteger);
}
