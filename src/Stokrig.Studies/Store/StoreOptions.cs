using static Stokrig.Interop;

namespace Stokrig.Studies;

/// <summary>How a store is opened and its runs are made.</summary>
public sealed record StoreOptions
{
    /// <summary>What the runs are for, such as "simulate". A folder serves one kind of work.</summary>
    public string Kind { get; init => field = Required(value); } = "simulate";

    /// <summary>The seed from which every run's own seed follows.</summary>
    public long Seed { get; init; } = 1;

    /// <summary>The most runs under way at once. By default 1 on this machine, and 1,000 in Slurm's queue.</summary>
    public int? Jobs
    {
        get;
        init => field = value is < 1 or > 100_000
            ? throw new ArgumentException($"The number of jobs must be from 1 to 100,000, but is {value}.")
            : value;
    }

    /// <summary>Whether to keep the stored runs and go on although the simulator or a range has changed.</summary>
    public bool AcceptChanges { get; init; }

    /// <summary>Whether runs that were given up are tried again.</summary>
    public bool RetryFailed { get; init; }

    /// <summary>Told in a sentence of anything unusual, such as a Slurm outage or rows that an import leaves out.
    /// </summary>
    public Action<string>? Log { get; init; }
}
