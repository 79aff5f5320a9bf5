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

    /// <summary>The name of the response: the one given, or else the in-process simulator's own, or else "y".</summary>
    public string Response { get => GivenResponse ?? Simulator?.Response ?? "y"; init => GivenResponse = value; }

    /// <summary>The model to fit or assume.</summary>
    public ModelOptions Model { get; init => field = Required(value); } = new();

    /// <summary>How a sequential study spends its runs.</summary>
    public RunSettings Run { get; init => field = Required(value); } = new();

    internal string? GivenResponse { get; private init; }

    /// <summary>Reads a TOML study file. Paths in it are relative to the file.</summary>
    /// <exception cref="InvalidDataException">A key is unknown or a value invalid.</exception>
    public static Study Load(string path) => StudyFile.Read(Required(path));

    /// <summary>The inputs, for work that cannot do without them.</summary>
    /// <exception cref="ArgumentException">The study has none.</exception>
    public InputSpace RequireInputs() => Inputs ?? throw new ArgumentException(
        "The study has no inputs. Give it an [inputs] table, or a builtin under [simulator].");

    /// <summary>The options of a sequential design that follows this study.</summary>
    public SequentialOptions ToSequentialOptions(long seed = 1) => new()
    {
        Model = Model,
        Initial = Run.Initial,
        InitialReplicates = Run.Replicates,
        Horizon = Run.Horizon,
        Candidates = Run.Candidates,
        Seed = seed,
    };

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

        _ = Command is null ? null : new CommandTemplate(Command.Words, inputs);
        return this;
    }

    private static bool Narrows((Input Own, Input Given) pair) =>
        pair.Own.Name.Equals(pair.Given.Name, StringComparison.OrdinalIgnoreCase)
        && pair.Given.Min >= pair.Own.Min && pair.Given.Max <= pair.Own.Max
        && (pair.Given.IsInteger || !pair.Own.IsInteger);
}
