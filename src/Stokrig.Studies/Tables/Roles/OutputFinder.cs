using MathNet.Numerics.Statistics;

namespace Stokrig.Studies;

/// <summary>
/// Tells the outputs from the inputs by their values. A column is an output if a complete sweep leaves it over and it
/// follows that, or if it clearly follows columns that look designed and does not itself; from there on, so is any that
/// does not look designed. Weaker signs only raise a doubt.
/// </summary>
internal sealed class OutputFinder
{
    /// <summary>In fewer rows an output may well look even.</summary>
    public const int FewestForEvenness = 30;

    private const double Clear = 0.7, Chance = 1e-5, SlightChance = 1e-3;
    private const int FewestSettings = 5, FewestEvenCells = 100;

    private readonly Dependence designed, earlier;
    private readonly Sweep sweep;
    private readonly List<SampleColumn> responses;
    private readonly bool isReversed;
    private int evenCells;

    /// <param name="sweep">The sweep that the first columns make.</param>
    /// <param name="before">The other columns before the responses, in order.</param>
    /// <param name="after">The columns after them.</param>
    /// <param name="responses">The responses.</param>
    /// <param name="isReversed">Whether the table has its outputs first, and so its columns are given backward.</param>
    public OutputFinder(
        Sweep sweep, List<SampleColumn> before, List<SampleColumn> after, List<SampleColumn> responses, bool isReversed)
    {
        (this.sweep, this.responses, this.isReversed) = (sweep, responses, isReversed);
        (designed, earlier) = (new(responses[0].Values.Rows), new(responses[0].Values.Rows));
        if (before.Count + after.Count == 0 || sweep.Columns.Count + before.Count + after.Count == 1)
        {
            return;
        }

        sweep.Columns.ForEach(designed.Add);
        sweep.Columns.ForEach(earlier.Add);
        before.ForEach(column => Judge(column, isLate: false));
        after.ForEach(column => Judge(column, isLate: true));
    }

    /// <summary>The outputs, each with the grounds.</summary>
    public Dictionary<string, string> Outputs { get; } = [];

    /// <summary>Columns that may be outputs, each with the sign of it.</summary>
    public OrderedDictionary<string, string> Doubts { get; } = [];

    /// <summary>Columns of text that do not look designed.</summary>
    public List<string> Texts { get; } = [];

    private void Judge(SampleColumn column, bool isLate)
    {
        var isSet = IsSet(column, isLate);
        if (isSet)
        {
            designed.Add(column);
            evenCells += column.Varies ? column.Values.Rows : 0;
        }
        else if (column.IsText)
        {
            Texts.Add(column.Name);
            return;
        }
        else if (Evidence(column, isLate) is { } grounds)
        {
            Doubts.Keys.ToList().ForEach(name => Outputs[name] = "follows the inputs");
            Doubts.Clear();
            Outputs[column.Name] = grounds;
        }
        else if (Sign(column, isLate) is { } sign)
        {
            Doubts[column.Name] = sign;
        }

        earlier.Add(column);
    }

    /// <summary>Whether its values look set by a design.</summary>
    private bool IsSet(SampleColumn column, bool isLate)
    {
        var isPast = Outputs.Count > 0 || (isLate && column.IsText);
        if (!column.Varies)
        {
            return !isPast;
        }

        if (isPast ? designed.Settings.Crosses(column.Values) : sweep.Resembles(column))
        {
            return true;
        }

        var isExact = column.Values.Recurs && column.Values.Usual.Share == 1;
        var mayBeChance = column.Values.Rows < FewestForEvenness
            ? sweep.IsComplete || isPast
            : isPast && (sweep.IsComplete || column.IsText);
        return column.IsEven && (isExact || !mayBeChance) && earlier.Trend(column, SlightChance) < 0.05
            && (earlier.AmongReplicates(column, SlightChance) < 0.05
                || (!column.IsText && !sweep.IsComplete && column.Values.Count <= earlier.MostValues));
    }

    private string? Evidence(SampleColumn column, bool isLate)
    {
        // A few draws from any law may look even, and draws of correlated inputs follow one another.
        var isDesigned = designed.Settings.Count >= FewestSettings
            && (isLate || evenCells >= FewestEvenCells || sweep.Columns.Any(own => own.Varies));
        var least = isLate ? 0.3 : Clear;
        var mayBeDrawn = !isLate && !isReversed && !column.Values.Recurs
            && designed.Trend(column, SlightChance) + designed.AmongReplicates(column, SlightChance) == 0;
        return sweep.IsComplete && !mayBeDrawn ? "no part of the sweep"
            : Outputs.Count > 0 ? "among the outputs"
            : !isDesigned || (!isLate && designed.Trend(column, Chance) > Clear && designed.FillsBand(column)) ? null
            : column.Values.Count > designed.MostValues && designed.AmongReplicates(column, Chance) > least
                ? "varies between replicates"
            : column.IsEven && !isLate ? null
            : designed.Trend(column, Chance) > least ? "follows the inputs"
            : isLate && !column.IsEven && IsResponseAgain(column) ? "the response in other units"
            : null;
    }

    private string? Sign(SampleColumn column, bool isLate) =>
        earlier.AmongReplicates(column, Chance) > 0.3 && column.Values.Count > earlier.MostValues
            ? "varies between runs at one setting of the earlier columns"
        : earlier.Trend(column, Chance) is > 0.5 and < 1 - 1e-6 ? "is largely predicted by the earlier columns"
        : isLate ? "comes after the response"
        : sweep.IsComplete ? "is no part of the sweep"
        : null;

    private bool IsResponseAgain(SampleColumn column) => responses.Take(12).Any(response =>
        response.Values.Count > FewestSettings && Math.Abs(Correlation.Pearson(response.Ranks, column.Ranks)) > 0.9999);
}
