using static Stokrig.Interop;

namespace Stokrig;

/// <summary>
/// Runs of a simulator, grouped into at most two million sites. Points within 1e-6 of each input's range of one another
/// are one site.
/// </summary>
public sealed class Runs
{
    /// <summary>The most separate responses of a table or a study.</summary>
    internal const int MostResponses = Core.Limits.MostResponses;

    internal Runs(Core.Runs runs, string response)
    {
        (Value, Response) = (runs, response);
        Inputs = new(Core.RunsModule.space(runs));
    }

    /// <summary>The inputs.</summary>
    public InputSpace Inputs { get; }

    /// <summary>The name of the response.</summary>
    public string Response { get; }

    /// <summary>The number of runs, replicates included.</summary>
    public long Count => Core.RunsModule.count(Value);

    /// <summary>The sites.</summary>
    public IReadOnlyList<Site> Sites =>
        field ??= Frozen(Core.RunsModule.sites(Value).Zip(Core.RunsModule.samples(Value), (site, sample) =>
            new Site(site, sample?.Value)));

    internal Core.Runs Value { get; }

    internal int SiteCount => Core.RunsModule.siteArray(Value).Length;

    /// <summary>At most so many sites, evenly taken.</summary>
    internal IReadOnlyList<Site> SitesUpTo(int most) => new Runs(Core.RunsModule.thin(most, Value), Response).Sites;

    /// <summary>Runs from one point and one response each.</summary>
    /// <param name="points">The points.</param>
    /// <param name="responses">The responses.</param>
    /// <param name="inputs">
    /// The space; by default the smallest that holds the points, with inputs x1, x2 and so on.
    /// </param>
    /// <param name="response">The name of the response.</param>
    /// <exception cref="ArgumentException">A value is not finite, or the sizes do not agree.</exception>
    public static Runs Create(
        IEnumerable<IReadOnlyList<double>> points,
        IEnumerable<double> responses,
        InputSpace? inputs = null,
        string response = "y")
    {
        var (rows, values) = (Rows(points), Vector(responses));
        var runs = inputs is null
            ? Core.RunsModule.ofRows(rows, values)
            : Core.RunsModule.create(inputs.Value, rows, values);
        return new(runs, Required(response));
    }

    /// <summary>
    /// Several responses' runs in the smallest space that holds them all, in which some inputs are categorical.
    /// </summary>
    internal static IReadOnlyList<Runs> InOneSpace(IReadOnlyList<Runs> several, IReadOnlyList<Input> categorical)
    {
        if (several.Count == 1 && categorical.Count == 0)
        {
            return several;
        }

        var sites = several.SelectMany(runs => Core.RunsModule.siteArray(runs.Value))
            .Select(site => Tuple.Create(site, (Microsoft.FSharp.Core.FSharpOption<Core.Sample>?)null));
        var space = categorical.Aggregate(
            Core.RunsModule.enclose([.. several[0].Inputs.Names], [.. sites]),
            (plain, input) => Core.SpaceModule.withLevels(input.Name, input.Levels, plain));
        return Frozen(several.Select(runs => new Runs(Core.RunsModule.within(space, runs.Value), runs.Response)));
    }

    /// <summary>
    /// Collects runs one at a time, in 8 bytes each, or 16 with a seed. It is not thread-safe.
    /// </summary>
    public sealed class Builder
    {
        private readonly string[] names;
        private readonly string response;
        private readonly InputSpace? inputs;
        private readonly Core.Tally tally;

        /// <summary>Collects runs in a given space.</summary>
        public Builder(InputSpace inputs, string response = "y")
            : this(Required(inputs).Names, response) => this.inputs = inputs;

        /// <summary>
        /// Collects runs in the smallest space that holds them. An input seen only at whole numbers is taken to be an
        /// integer, and one that is spread over three decades or more is put on a log scale.
        /// </summary>
        public Builder(IEnumerable<string> inputNames, string response = "y")
        {
            (names, this.response) = ([.. Required(inputNames)], Required(response));
            tally = new(names.Length);
        }

        /// <summary>Adds one run.</summary>
        public void Add(ReadOnlySpan<double> point, double response) =>
            tally.Add(point, response, Core.SampleModule.NoSeed);

        /// <summary>Adds one run, with the seed that it was made with.</summary>
        public void Add(ReadOnlySpan<double> point, double response, long seed) => tally.Add(point, response, seed);

        /// <summary>Adds several runs at one point.</summary>
        /// <param name="point">The point.</param>
        /// <param name="mean">Their mean.</param>
        /// <param name="variance">
        /// Their sample variance, or for <see cref="NoiseModel.Known"/> the variance of one run.
        /// </param>
        /// <param name="count">Their number.</param>
        public void AddSummary(ReadOnlySpan<double> point, double mean, double variance, int count) =>
            tally.AddSite(Core.SiteModule.ofSummary(point.ToArray(), mean, variance, count));

        /// <summary>The runs added so far.</summary>
        public Runs Build()
        {
            var sites = tally.Sites;
            return new(
                Core.RunsModule.ofSamples(inputs?.Value ?? Core.RunsModule.enclose(names, sites), sites), response);
        }
    }

    /// <inheritdoc/>
    public override string ToString() => $"{Count} runs of {Response} at {SiteCount} sites in {Inputs}";
}
