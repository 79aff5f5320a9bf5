using static Stokrig.Interop;

namespace Stokrig.Studies;

/// <summary>Which columns of a table hold what.</summary>
public sealed record RunTableOptions
{
    /// <summary>
    /// The inputs. By default, those that the table's tool marks, or else every numeric column without another role;
    /// each over the range of its values.
    /// </summary>
    public InputSpace? Inputs { get; init; }

    /// <summary>The columns of the inputs, in place of <see cref="Inputs"/>. One of text is categorical.</summary>
    public IReadOnlyList<string> InputColumns { get; init => field = Frozen(value); } = Frozen<string>([]);

    /// <summary>Columns that are neither inputs nor the response.</summary>
    public IReadOnlyList<string> Ignore { get; init => field = Frozen(value); } = Frozen<string>([]);

    /// <summary>
    /// The columns of several responses, in place of <see cref="Response"/>. A * stands for any text.
    /// </summary>
    public IReadOnlyList<string> Responses { get; init => field = Frozen(value); } = Frozen<string>([]);

    /// <summary>
    /// The step at which runs are taken, in a table of NetLogo, nlrx or Mesa; by default each run's last.
    /// </summary>
    public double? Step { get; init; }

    /// <summary>The column of the response, or of site means. By default, the last that has no other role.</summary>
    public string? Response { get; init; }

    /// <summary>The column of each row's sample variance or known noise variance, if rows are summaries.</summary>
    public string? Variance { get; init; }

    /// <summary>The column of each row's number of runs. It needs <see cref="Variance"/>.</summary>
    public string? Count { get; init; }

    /// <summary>Whether to drop rows with an empty, NA, NaN or infinite cell, and not refuse them.</summary>
    public bool DropMissing { get; init; }

    /// <summary>
    /// Whether to keep rows that look like copies of others, or hold a placeholder such as -9999. By default they are
    /// left out, and named in a warning.
    /// </summary>
    public bool KeepAll { get; init; }
}
