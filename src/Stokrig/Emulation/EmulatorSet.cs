using System.Collections;
using Microsoft.FSharp.Core;
using Microsoft.FSharp.Collections;
using static Stokrig.Interop;

namespace Stokrig;

/// <summary>
/// The emulators of one simulator's responses, each with its own family and verdict. They share their inputs and one
/// model file. It is immutable and thread-safe.
/// </summary>
public sealed class EmulatorSet : IReadOnlyList<Emulator>
{
    private readonly IReadOnlyList<Emulator> emulators;

    /// <summary>Gathers emulators with the same inputs and distinct responses.</summary>
    /// <exception cref="ArgumentException">There are none, their inputs differ, or a response is repeated.</exception>
    public EmulatorSet(params IEnumerable<Emulator> emulators)
    {
        this.emulators = Frozen(Required(emulators).Select(emulator => Required(emulator)));
        Check([.. this.emulators.Select(emulator => emulator.Runs)]);
        Responses = Frozen(this.emulators.Select(emulator => emulator.Response));
    }

    /// <summary>The number of responses.</summary>
    public int Count => emulators.Count;

    /// <summary>The names of the responses, in order.</summary>
    public IReadOnlyList<string> Responses { get; }

    /// <summary>The inputs.</summary>
    public InputSpace Inputs => emulators[0].Inputs;

    /// <summary>
    /// The goal of the study that made the runs, or the one given by <see cref="WithGoal"/>. A model file keeps it,
    /// unless it is the user's own.
    /// </summary>
    public Goal Goal { get; private init; } = Goal.Accuracy;

    internal FSharpList<Core.Posterior> Posteriors =>
        emulators.Select(emulator => emulator.Value.Posterior).ToCoreList();

    internal string Listed => string.Join(", ", Responses.Select(name => $"'{name}'"));

    /// <summary>The emulator at a position.</summary>
    public Emulator this[int index] => emulators[index];

    /// <summary>The emulator of a response, letter case aside.</summary>
    /// <exception cref="ArgumentException">There is no such response.</exception>
    public Emulator this[string response] =>
        emulators.FirstOrDefault(each => each.Response.Equals(Required(response), StringComparison.OrdinalIgnoreCase))
        ?? throw new ArgumentException($"The model has no response '{response}'. It has {Listed}.");

    /// <summary>Fits each response's runs as <see cref="Emulator"/> does, side by side.</summary>
    /// <param name="responses">The runs of each response, in one space. They need not be at the same sites.</param>
    /// <param name="options">The options for a response, given its name.</param>
    /// <param name="progress">Told of the responses fitted.</param>
    /// <param name="cancellation">Stops the work.</param>
    public static EmulatorSet Fit(
        IEnumerable<Runs> responses,
        Func<string, ModelOptions>? options = null,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        Runs[] all = [.. Required(responses).Select(runs => Required(runs))];
        Check(all);
        Simulator.CheckResponses(all.Select(runs => runs.Response));
        if (all is [var only])
        {
            return new(Emulator.Fit(only, options?.Invoke(only.Response), progress, cancellation));
        }

        var (chosen, gate, done) = (Array.ConvertAll(all, runs => options?.Invoke(runs.Response)), new Lock(), 0);
        Emulator FitOne(int k)
        {
            try
            {
                var fitted = Emulator.Fit(all[k], chosen[k], null, cancellation);
                lock (gate)
                {
                    progress?.Report(new("Fitting", ++done, all.Length));
                }

                return fitted;
            }
            catch (ArgumentException refusal)
            {
                throw new ArgumentException($"Response '{all[k].Response}': {refusal.Message}", refusal);
            }
        }

        progress?.Report(new("Fitting", 0, all.Length));
        return new(Core.Threads.init(all.Length, FuncConvert.FromFunc<int, Emulator>(FitOne)));
    }

    /// <summary>
    /// Reads a model file of one response or several, given any kernel, basis or family of the user's own.
    /// </summary>
    /// <exception cref="InvalidDataException">The file is damaged, foreign or from a newer release.</exception>
    public static EmulatorSet Load(string path, Kernel? kernel = null, NoiseModel? noise = null, Family? family = null)
    {
        using var stream = File.Exists(Required(path))
            ? File.OpenRead(path)
            : throw new FileNotFoundException($"There is no model file '{path}'.", path);
        return new ModelReader($"'{path}'", kernel, noise, family).Read(stream);
    }

    /// <summary>Reads a model file from a stream.</summary>
    /// <exception cref="InvalidDataException">The file is damaged, foreign or from a newer release.</exception>
    public static EmulatorSet Load(
        Stream stream, Kernel? kernel = null, NoiseModel? noise = null, Family? family = null) =>
        new ModelReader("The stream", kernel, noise, family).Read(Required(stream));

    /// <summary>
    /// Runs to make together, each chosen as if those before it had been made. Unless the options have a goal, they
    /// lower the sum of the responses' IMSPEs, each as a share of the variance of that response's runs.
    /// </summary>
    public IReadOnlyList<Suggestion> Suggest(
        int count, SuggestionOptions? options = null, CancellationToken cancellation = default)
    {
        options ??= new();
        IEnumerable<Core.Decision> Propose() => Core.Lookahead.propose(
            options.Goal.ToCore(Inputs, Responses),
            options.Horizon.Value,
            RegionOf(options.Candidates),
            Rows(options.Pending).ToCoreList(),
            count,
            Stream(options.Seed),
            [.. emulators.Select(emulator => emulator.Value)]);
        return Frozen(Cancellable(Propose, cancellation).Select(decision => new Suggestion(decision, options.Goal)));
    }

    /// <summary>The same emulators with a goal, which the methods below answer unless they are given another.</summary>
    public EmulatorSet WithGoal(Goal goal) => new(emulators) { Goal = Required(goal) };

    /// <summary>The best settings under a goal that minimises or maximises. The result is deterministic.</summary>
    public BestSettings Best(Goal? goal = null, CancellationToken cancellation = default) =>
        new(this, goal ?? Goal, cancellation);

    /// <summary>Which parts of the box are above the level of a contour. The result is deterministic.</summary>
    public Crossing Contour(Goal? goal = null, CancellationToken cancellation = default) =>
        new(this, goal ?? Goal, cancellation);

    /// <summary>The posterior of the inputs under a goal that calibrates.</summary>
    public InputPosterior Calibrate(
        Goal? goal = null,
        int draws = InputPosterior.DefaultDraws,
        long seed = 1,
        CancellationToken cancellation = default) => new(this, goal ?? Goal, draws, seed, cancellation);

    /// <summary>Writes one model file, replacing any file at the path whole or not at all.</summary>
    public void Save(string path) => AtomicFile.Write(path, Save);

    /// <summary>Writes a model file to a stream.</summary>
    public void Save(Stream stream) => ModelWriter.Write(Required(stream), this);

    /// <inheritdoc/>
    public IEnumerator<Emulator> GetEnumerator() => emulators.GetEnumerator();

    /// <inheritdoc/>
    public override string ToString() => $"{emulators}";

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>The answer to its own goal, if that has one.</summary>
    internal IGoalAnswer? Answer(long seed, CancellationToken cancellation) => Goal.Kind switch
    {
        GoalKind.Minimise or GoalKind.Maximise => Best(null, cancellation),
        GoalKind.Contour => Contour(null, cancellation),
        GoalKind.Calibrate => Calibrate(seed: seed, cancellation: cancellation),
        _ => null,
    };

    private static void Check(Runs[] all)
    {
        if (all is [] || all.Any(runs => !runs.Inputs.SequenceEqual(all[0].Inputs)))
        {
            throw new ArgumentException(all is []
                ? "There must be at least one response."
                : "The responses must have the same inputs, with the same ranges and levels.");
        }

        if (all.GroupBy(runs => runs.Response, StringComparer.OrdinalIgnoreCase)
            .FirstOrDefault(same => same.Count() > 1)
            is { } repeated)
        {
            throw new ArgumentException($"Two responses are named '{repeated.Key}', letter case aside.");
        }
    }
}
