using System.Globalization;
using Tomlyn;
using Tomlyn.Model;

namespace Stokrig.Studies;

/// <summary>Reads a study file.</summary>
internal static class StudyFile
{
    private const int Version = 1;
    private const int MostBytes = 1 << 22;

    private static readonly string[] CommandKeys =
        ["worker", "timeout", "retries", "slurm", "templates", "output", "watch"];

    public static Study Read(string path)
    {
        var root = new Section(path, "", Parse(path));
        if (root.Whole("version", 1) is > Version and var newer)
        {
            throw root.Fault("version", $"is {newer}, but this Stokrig reads version {Version}. Upgrade it.");
        }

        root.Allow("version", "inputs", "simulator", "model", "run", "goal");
        var folder = Path.GetDirectoryName(Paths.Full(path))!;
        var simulator = root.Child("simulator").Allow(["command", "builtin", "response", .. CommandKeys]);
        var builtin = simulator.Parsed("builtin", Simulator.Builtin);
        if (builtin is not null && simulator.Keys.Except(["builtin", "response"]).FirstOrDefault() is { } key)
        {
            throw simulator.Fault(key, "does not go with 'builtin'.");
        }

        var inputs = ReadInputs(root) ?? builtin?.Inputs;
        var study = new Study
        {
            Inputs = inputs,
            Simulator = builtin,
            Command = ReadCommand(simulator, folder),
            Model = ModelSection.Read(root.Child("model")),
            Run = ReadRun(root.Child("run"), inputs, folder),
            Goal = GoalSection.Read(root.Child("goal")),
            Responses = simulator.Texts("response"),
            Families = ModelSection.ReadFamilies(root.Child("model")),
        };
        return inputs is null ? study : root.Checked("simulator", study.Checked);
    }

    private static TomlTable Parse(string path)
    {
        using var stream = File.Exists(Paths.Full(path))
            ? Paths.OpenShared(Paths.Full(path))
            : throw new FileNotFoundException($"There is no study file '{path}'.", path);
        var bytes = GC.AllocateUninitializedArray<byte>(MostBytes);
        var length = stream.ReadAtLeast(bytes, MostBytes, throwOnEndOfStream: false);
        if (length == MostBytes || TextEncoding.Detect(bytes.AsSpan(0, length)) is not { } encoding)
        {
            throw new InvalidDataException($"{path} is not a study file, which is TOML text of under 4 MB.");
        }

        try
        {
            return TomlText.Parse(encoding.GetString(bytes, 0, length).TrimStart('\uFEFF'));
        }
        catch (TomlException failure)
        {
            // Later errors mostly follow from the first.
            var first = failure.Message.Trim().Split('\n')[0].Trim();
            throw new InvalidDataException($"{path} is not valid TOML: {first}", failure);
        }
    }

    private static InputSpace? ReadInputs(Section root)
    {
        var section = root.Child("inputs");
        var inputs = section.Keys.Select(name =>
        {
            var input = section.Child(name).Allow("min", "max", "integer", "log", "values");
            if (input["values"] is not null)
            {
                return input.Keys.FirstOrDefault(key => key != "values") is { } other
                    ? throw input.Fault(other, "does not go with 'values'.")
                    : input.Checked("values", () => Input.Categorical(name, input.Levels("values")));
            }

            double Bound(string key) => input.Number(key) ?? throw input.Fault(key, "is missing.");
            return new Input(name, Bound("min"), Bound("max"))
            {
                IsInteger = input.Flag("integer"),
                IsLog = input.Flag("log"),
            };
        }).ToList();
        return inputs is [] ? null : root.Checked("inputs", () => new InputSpace(inputs));
    }

    private static SimulatorCommand? ReadCommand(Section simulator, string folder)
    {
        var slurm = simulator.Child("slurm").Allow("partition", "time", "memory", "account", "cpus", "options");
        if (simulator.Words("command") is not { } words)
        {
            return simulator.Keys.FirstOrDefault(CommandKeys.Contains) is { } key
                ? throw simulator.Fault(key, "needs a 'command'.")
                : null;
        }

        string? Amount(string key) =>
            slurm[key] is long whole ? whole.ToString(CultureInfo.InvariantCulture) : slurm.Text(key);

        var command = simulator.Checked("command", () => new SimulatorCommand(words));
        command = simulator.Checked("retries", () => command with
        {
            Retries = simulator.Whole("retries", 0) ?? command.Retries,
        });
        var templates = simulator.Child("templates");
        command = simulator.Checked("templates", () => command with
        {
            Templates = templates.Keys.ToDictionary(name => name, name => templates[name] is TomlTable
                ? throw templates.Fault(name, "needs quotes around a name with a dot, as in { \"a.json\" = \"a.in\" }.")
                : templates.Text(name)!),
        });
        command = simulator.Checked(
            "output", () => command with { Output = simulator.Text("output"), Watch = simulator.Texts("watch") });
        return simulator.Checked("timeout", () => command with
        {
            WorkingDirectory = folder,
            IsWorker = simulator.Flag("worker"),
            Timeout = simulator.Positive("timeout") is { } limit ? TimeSpan.FromSeconds(Math.Min(limit, 1e9)) : null,
            Slurm = simulator["slurm"] is null ? null : new()
            {
                Partition = slurm.Text("partition"),
                Time = Amount("time"),
                Memory = Amount("memory"),
                Account = slurm.Text("account"),
                Cpus = slurm.Whole("cpus", 1),
                Options = slurm.Words("options") ?? [],
            },
        });
    }

    private static RunSettings ReadRun(Section run, InputSpace? inputs, string folder)
    {
        run.Allow("budget", "initial", "replicates", "horizon", "ratio", "batch", "candidates");
        var horizon = run["horizon"] is long or double
            ? run.Checked("horizon", () => Horizon.Fixed(run.Whole("horizon", -1)!.Value))
            : run.Parsed("horizon", Horizon.Parse);
        if (run.Number("ratio") is { } ratio)
        {
            horizon = run["horizon"] is string name && name.Trim().Equals("target", StringComparison.OrdinalIgnoreCase)
                ? run.Checked("ratio", () => Horizon.Target(ratio))
                : throw run.Fault("ratio", "needs horizon = \"target\".");
        }

        if (run["batch"] is string word && !word.Trim().Equals("rolling", StringComparison.OrdinalIgnoreCase))
        {
            throw run.Fault("batch", $"must be a whole number or \"rolling\", but is \"{Cell.Excerpt(word)}\".");
        }

        var isRolling = run["batch"] is string;
        return new()
        {
            Budget = run.Whole("budget", 1),
            Initial = run.Whole("initial", 1),
            Replicates = run.Whole("replicates", 1) ?? 1,
            Horizon = horizon ?? Horizon.Adapt,
            Batch = isRolling ? null : run.Whole("batch", 1),
            IsRolling = isRolling,
            Candidates = run.Text("candidates") is { } table
                ? Table.PointsIn(
                    Paths.Full(folder, table), inputs ?? throw run.Fault("candidates", "needs [inputs]."))
                : [],
        };
    }
}
