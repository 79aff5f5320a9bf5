using static Stokrig.Interop;
using Emulators = Stokrig.Core.EmulatorModule;
using Posteriors = Stokrig.Core.PosteriorModule;

namespace Stokrig;

/// <summary>
/// A Gaussian process fitted to the runs of a stochastic simulator. It is immutable and thread-safe, and works in the
/// user's units throughout. Bad input raises an <see cref="ArgumentException"/>.
/// </summary>
public sealed class Emulator
{
    private Diagnostics? crossValidated;

    internal Emulator(Core.Emulator emulator, string response) =>
        (Value, Runs) = (emulator, new(emulator.Posterior.Runs, response));

    /// <summary>The runs that it has seen.</summary>
    public Runs Runs { get; }

    /// <summary>Its inputs.</summary>
    public InputSpace Inputs => Runs.Inputs;

    /// <summary>The name of its response.</summary>
    public string Response => Runs.Response;

    /// <summary>The model that was asked for.</summary>
    public ModelOptions Options => ModelOptions.From(Value);

    /// <summary>What the fit found and chose.</summary>
    public FitSummary Summary => field ??= new(Value);

    /// <summary>Things to know before trusting it, each with what to try.</summary>
    public IReadOnlyList<string> Warnings => Frozen(Value.Summary.Warnings);

    internal Core.Emulator Value { get; }

    /// <summary>Roughly, the total Sobol' index of the mean for each input that varies.</summary>
    internal double[] Importance => field ??= Core.Sensitivity.roughTotals(Value.Posterior);

    /// <summary>Whether it was checked, and found sound or cautious.</summary>
    internal bool IsTrusted => CanBeValidated && CrossValidate().Finding is Finding.Sound or Finding.Cautious;

    /// <summary>Whether there are sites enough for one to be left out.</summary>
    internal bool CanBeValidated => Runs.SiteCount > (Options.Mean == MeanForm.Linear ? Inputs.Varying.Count + 1 : 1);

    /// <summary>Fits runs given as one point and one response each, in the smallest space that holds them.</summary>
    public static Emulator Fit(
        IEnumerable<IReadOnlyList<double>> points, IEnumerable<double> responses, ModelOptions? options = null) =>
        Fit(Runs.Create(points, responses), options);

    /// <summary>
    /// Fits runs from several starts, choosing whatever the options leave open. The result is deterministic.
    /// </summary>
    public static Emulator Fit(
        Runs runs,
        ModelOptions? options = null,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        var (specification, all) = ((options ?? new()).ToSpecification(), Required(runs).Value);
        progress?.Report(new("Fitting", 0, 0));
        var fitted = Reporter.During(
            "Validating", () => Emulators.fitSpecification(specification, all), progress, cancellation);
        return new(fitted, runs.Response);
    }

    /// <summary>Predicts at one point.</summary>
    public Prediction Predict(IReadOnlyList<double> point) => PredictMany([Required(point)])[0];

    /// <summary>Predicts at many points, far faster than one at a time.</summary>
    public IReadOnlyList<Prediction> PredictMany(IEnumerable<IReadOnlyList<double>> points) =>
        Prediction.From(Posteriors.distributions(Rows(points), Value.Posterior));

    /// <summary>
    /// Predicts along a sequence of any length. It is read a few thousand points at a time, as the result is.
    /// </summary>
    public IEnumerable<Prediction> PredictEach(IEnumerable<IReadOnlyList<double>> points) =>
        Required(points).Select(point => Vector(point)).Chunk(8192).SelectMany(PredictMany);

    /// <summary>The joint covariance of the mean at the points, without noise, as a new array.</summary>
    public double[,] Covariance(IEnumerable<IReadOnlyList<double>> points) =>
        Posteriors.covariance(Rows(points), Value.Posterior);

    /// <summary>Posterior draws of the mean function at the points, one list a draw.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Draw(
        IEnumerable<IReadOnlyList<double>> points, int count = 1, long seed = 1) =>
        FrozenRows(Posteriors.sample(count, Stream(seed), Rows(points), Value.Posterior));

    /// <summary>
    /// Draws of one new run at each of the points, one list a draw. The runs of a draw share one mean function.
    /// </summary>
    public IReadOnlyList<IReadOnlyList<double>> DrawRuns(
        IEnumerable<IReadOnlyList<double>> points, int count = 1, long seed = 1) =>
        FrozenRows(Posteriors.sampleRuns(count, Stream(seed), Rows(points), Value.Posterior));

    /// <summary>
    /// An emulator that has also seen this run, in O(n²) for n sites. The parameters stay as they are, unless the run
    /// rules out a family that was chosen automatically: the emulator is then fitted afresh.
    /// </summary>
    public Emulator With(IReadOnlyList<double> point, double response) =>
        new(Emulators.add(Vector(point), response, Value), Response);

    /// <summary>
    /// An emulator with the parameters estimated again, from their present values and under the same choices.
    /// </summary>
    public Emulator Refit(CancellationToken cancellation = default) =>
        new(Emulators.refitWith(Checkpoint(cancellation), Value), Response);

    /// <summary>
    /// Diagnostics from five folds of sites, each predicted by a fit to the others. It costs at most five fits,
    /// and nothing straight after a fit with the default noise, which has made it already.
    /// </summary>
    public Diagnostics CrossValidate(
        IProgress<WorkProgress>? progress = null, CancellationToken cancellation = default) =>
        crossValidated ??= new(
            Reporter.During("Validating", () => Core.AssessmentModule.crossValidate(Value), progress, cancellation));

    /// <summary>
    /// Diagnostics from predicting each site from all the others, in closed form. The parameters have seen every site,
    /// so this flatters the emulator: prefer <see cref="CrossValidate"/>.
    /// </summary>
    public Diagnostics Validate() => new(Core.AssessmentModule.leaveOneOut(Value.Posterior));

    /// <summary>The same, with a way to stop waiting for it.</summary>
    public Diagnostics Validate(CancellationToken cancellation) => Abandonable(Validate, cancellation);

    /// <summary>Diagnostics on test runs, given as one point and one response each.</summary>
    public Diagnostics Validate(IEnumerable<IReadOnlyList<double>> points, IEnumerable<double> responses) =>
        new(Core.AssessmentModule.onRuns(Rows(points), Vector(responses), Value.Posterior));

    /// <summary>The same, with a way to stop waiting for it.</summary>
    public Diagnostics Validate(
        IEnumerable<IReadOnlyList<double>> points, IEnumerable<double> responses, CancellationToken cancellation)
    {
        var (rows, values) = (Rows(points), Vector(responses));
        return Abandonable(() => Validate(rows, values), cancellation);
    }

    /// <summary>The IMSPE now and after further runs. It takes O(n³) to make, and at most 10,000 sites.</summary>
    public Forecast Forecast() => new(Core.ForecastModule.ofPosterior(Value.Posterior));

    /// <summary>Where to run next: a new site or a replicate.</summary>
    public Suggestion SuggestNext(SuggestionOptions? options = null) => Suggest(1, options)[0];

    /// <summary>Several runs to make together. Each is chosen as if those before it had been made.</summary>
    public IReadOnlyList<Suggestion> Suggest(
        int count, SuggestionOptions? options = null, CancellationToken cancellation = default) =>
        new EmulatorSet(this).Suggest(count, options, cancellation);

    /// <summary>Each free parameter with its standard error. A noise process is held at its fitted surface.</summary>
    public IReadOnlyList<ParameterEstimate> EstimateParameters() => EstimateParameters(CancellationToken.None);

    /// <summary>The same, with a way to stop it.</summary>
    public IReadOnlyList<ParameterEstimate> EstimateParameters(CancellationToken cancellation) => Frozen(
        Cancellable(() => Core.Inference.estimates(Value), cancellation)
            .Select(estimate => new ParameterEstimate(estimate)));

    /// <summary>The profile of one parameter, named as in <see cref="EstimateParameters()"/>.</summary>
    public IReadOnlyList<ProfilePoint> Profile(
        string parameter, int points = 21, CancellationToken cancellation = default) =>
        Frozen(Core.Inference.profileWith(Checkpoint(cancellation), Required(parameter), points, Value)
            .Select(point => new ProfilePoint(point.Item1, point.Item2)));

    /// <summary>Draws the free parameters from their posterior by Hamiltonian Monte Carlo.</summary>
    public Ensemble SampleParameters(
        SamplingOptions? options = null,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        options ??= new();
        progress?.Report(new("Sampling", 0, 0));
        return new(Core.EnsembleModule.sampleWith(
            Checkpoint(cancellation), options.Chains, options.Draws, Stream(options.Seed), Value));
    }

    /// <summary>Writes a versioned JSON model file, replacing any file at the path whole or not at all.</summary>
    public void Save(string path) => AtomicFile.Write(path, Save);

    /// <summary>Writes a model file to a stream.</summary>
    public void Save(Stream stream) => new EmulatorSet(this).Save(stream);

    /// <summary>Reads a model file.</summary>
    /// <param name="path">The file.</param>
    /// <param name="kernel">The user's own kernel, if the model was fitted with one.</param>
    /// <param name="noise">The user's own noise basis, if the model was fitted with one.</param>
    /// <exception cref="InvalidDataException">The file is damaged, foreign or from a newer release.</exception>
    public static Emulator Load(string path, Kernel? kernel = null, NoiseModel? noise = null) =>
        Load(path, kernel, noise, null);

    /// <summary>Reads a model file that was fitted with the user's own kernel, noise basis or family.</summary>
    /// <exception cref="InvalidDataException">The file is damaged, foreign or from a newer release.</exception>
    public static Emulator Load(string path, Kernel? kernel, NoiseModel? noise, Family? family) =>
        Only($"'{path}'", EmulatorSet.Load(path, kernel, noise, family));

    /// <summary>Reads a model file from a stream.</summary>
    /// <exception cref="InvalidDataException">The file is damaged, foreign or from a newer release.</exception>
    public static Emulator Load(Stream stream, Kernel? kernel = null, NoiseModel? noise = null) =>
        Load(stream, kernel, noise, null);

    /// <summary>Reads from a stream a model that was fitted with the user's own kernel, basis or family.</summary>
    /// <exception cref="InvalidDataException">The file is damaged, foreign or from a newer release.</exception>
    public static Emulator Load(Stream stream, Kernel? kernel, NoiseModel? noise, Family? family) =>
        Only("The stream", EmulatorSet.Load(stream, kernel, noise, family));

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this, nameof(Runs), nameof(Summary));

    private static Emulator Only(string source, EmulatorSet all) => all.Count == 1
        ? all[0]
        : throw new InvalidDataException($"{source} holds the responses {all.Listed}. Read it by EmulatorSet.Load.");
}
