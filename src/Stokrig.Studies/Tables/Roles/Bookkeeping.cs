using System.Text.RegularExpressions;

namespace Stokrig.Studies;

/// <summary>What the usual names of columns suggest. Case, spaces and punctuation aside.</summary>
internal static partial class Bookkeeping
{
    /// <summary>Names that a store gives its own columns.</summary>
    public static bool IsOwn(string name) => name.Trim().ToUpperInvariant() is "RUN" or "SEED" or "STATUS";

    public static bool IsSeed(string name) => Seed().IsMatch(Letters(name));

    public static bool IsSeed(SampleColumn column) =>
        IsSeed(column.Name) && (column.IsWhole || Letters(column.Name) is "seed" or "selfseed");

    /// <summary>Whether a column of this name may number runs, replicates or settings.</summary>
    public static bool MayCount(string name) =>
        Counter().IsMatch(Letters(name)) || Replicate().IsMatch(Letters(name)) || IsLabel(name);

    /// <summary>Whether it may number the rows or the settings, but may also be an input.</summary>
    public static bool IsLabel(string name) => Label().IsMatch(Letters(name));

    public static bool IsAgent(string name) => Letters(name).StartsWith("agent", StringComparison.Ordinal);

    /// <summary>Names that real inputs and outputs have too must be borne out by the values.</summary>
    public static bool IsCounter(SampleColumn column)
    {
        var letters = Letters(column.Name);
        return column.Name.Trim().Equals("run", StringComparison.OrdinalIgnoreCase) || (column.IsWhole && (
            letters is "sim" or "simulation" ? !column.IsText
            : Replicate().IsMatch(letters) ? column.CountsUp
            : IsLabel(column.Name) ? column.Values.IsUnique && (column.IsText || column.CountsUp)
            : Counter().IsMatch(letters)));
    }

    /// <summary>How surely a name is that of the time within a run, from 0 upward; null if it is not.</summary>
    public static int? TimeRank(string name) =>
        Step().IsMatch(Letters(name)) ? 0 : Period().IsMatch(Letters(name)) ? 1 : null;

    /// <summary>Whether it says when, where or by whom a run was made. A small number may be an input.</summary>
    public static bool IsRemark(SampleColumn column) =>
        Remark().IsMatch(Letters(column.Name)) && column.Numbers.All(number => number >= 1e9);

    /// <summary>Whether it may be how long a run took.</summary>
    public static bool IsRunTime(string name) => RunTime().IsMatch(Letters(name));

    /// <summary>Whether it is a word for a result.</summary>
    public static bool IsResult(string name) => Result().IsMatch(Letters(name));

    /// <summary>Whether it has a prefix by which tools mark their inputs, such as params_ or config/.</summary>
    public static bool IsMarkedInput(string name) => InputPrefix().IsMatch(name);

    public static string Letters(string name) =>
        string.Concat(InputPrefix().Replace(name, "").Where(char.IsLetterOrDigit)).ToLowerInvariant();

    [GeneratedRegex(@"^((hyper)?param(eter)?s[_./:]|(param|config|inputs?|hparams)[./:])", RegexOptions.IgnoreCase)]
    private static partial Regex InputPrefix();

    [GeneratedRegex("^((random|rand|rng|sim|run|self)?seed(number|value|set|id)?|rng|randomstate)$")]
    private static partial Regex Seed();

    [GeneratedRegex(
        "^(id|pid|uuid|siminputrow|(run|rep|replicate|replication|repetition|reali[sz]ation|row)(id|no|nr|nb|num|number"
        + "|index|idx)?|(repeat|iter|iteration|trial)(id|no|nr|nb|num|number|index|idx)"
        + "|(sim|simulation|eval|job|task|sample|agent)(id|no|nr|number|index|idx))$")]
    private static partial Regex Counter();

    [GeneratedRegex("^(iter|iteration|trial|repeat|replica|sim|simulation|ensemble|member)$")]
    private static partial Regex Replicate();

    [GeneratedRegex(
        "^(number|no|nr|index|idx|name|label|sample|job|task|eval"
        + "|(scenario|case|experiment|exp|design|designpoint|point|config|setting|arm)(id|no|nr|number|index|name)?)$")]
    private static partial Regex Label();

    [GeneratedRegex("^(t|(sim|simulation|model)?(time|step|tick|timestep|clock))$")]
    private static partial Regex Step();

    [GeneratedRegex(
        "^(time(s|ms|sec|min|h|days)|ticks|cycle|epoch|round|generation|period|second|minute|hour|day|week|month|year"
        + "|trainingiteration)$")]
    private static partial Regex Period();

    [GeneratedRegex(
        "^(timestamp|date|datetime(start|complete)?|created(at)?|host(name)?|nodeip|user|notes?|comments?|remarks?"
        + "|tags|logdir|generation(method|node))$")]
    private static partial Regex Remark();

    [GeneratedRegex("^(elapsed(time)?|(run|wall|wallclock|cpu|exec|execution)time)(s|sec|seconds|ms)?$")]
    private static partial Regex RunTime();

    [GeneratedRegex("^(y|value|result|objective|response|output|outcome|fitness)$")]
    private static partial Regex Result();
}
