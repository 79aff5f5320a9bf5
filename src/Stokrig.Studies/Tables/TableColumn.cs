namespace Stokrig.Studies;

/// <summary>What a column of a table of runs is taken for.</summary>
public enum ColumnRole
{
    /// <summary>Nothing: it is ignored, empty or a remark.</summary>
    Unused,

    /// <summary>It numbers or names runs, replicates or settings.</summary>
    Counter,

    /// <summary>The seed of each run.</summary>
    Seed,

    /// <summary>Whether each run finished.</summary>
    Status,

    /// <summary>The time within a run, by which one row is chosen for each.</summary>
    Time,

    /// <summary>An input of the emulator.</summary>
    Input,

    /// <summary>An output that is emulated.</summary>
    Response,

    /// <summary>An output that is not.</summary>
    Output,

    /// <summary>The variance or the number of the runs that a row summarises.</summary>
    Summary,
}

/// <summary>A column of a table of runs.</summary>
/// <param name="Name">Its name, as the table spells it.</param>
/// <param name="Role">What it is taken for.</param>
/// <param name="Reason">The grounds, in a few words.</param>
public sealed record TableColumn(string Name, ColumnRole Role, string Reason);
