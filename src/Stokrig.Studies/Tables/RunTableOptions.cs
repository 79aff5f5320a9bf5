using static Stokrig.Interop;

namespace Stokrig.Studies;

/// <summary>Which columns of a table hold what.</summary>
public sealed record RunTableOptions
{
    /// <summary>
    /// The inputs. By default, those that the table's tool marks, or else the columns that are neither bookkeeping nor
    /// clearly outputs; each over the range of its values.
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
    /// The time at which runs are taken, in a table that has a row for each; with <see cref="Time"/>, and in a table of
    /// NetLogo, nlrx or Mesa, by default each run's last.
    /// </summary>
    public double? Step { get; init; }

    /// <summary>
    /// The column of time by which one row is taken for each run. With <see cref="Step"/> it is by default one with a
    /// name such as step, tick, time or day.
    /// </summary>
    public string? Time { get; init; }

    /// <summary>The column of the response, or of site means. By default, the last that has no other role.</summary>
    public string? Response { get; init; }

    /// <summary>The column of each row's sample variance or known noise variance, if rows are summaries.</summary>
    public string? Variance { get; init; }

    /// <summary>The column of each row's number of runs. It needs <see cref="Variance"/>.</summary>
    public string? Count { get; init; }

    /// <summary>Whether to drop rows with an empty, NA, NaN or infinite cell, and not refuse them.</summary>
    public bool DropMissing { get; init; }

    /// <summary>
    /// Whether to keep rows that look like copies or summaries of others, hold a placeholder such as -9999, or have a
    /// status such as FAILED. By default they are left out, and named in a warning.
    /// </summary>
    public bool KeepAll { get; init; }
}
