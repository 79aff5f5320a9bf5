using static Stokrig.Interop;

namespace Stokrig.Studies;

/// <summary>What each run asks of Slurm. The cluster's defaults hold for what is not given.</summary>
public sealed record SlurmOptions
{
    /// <summary>sbatch's --partition.</summary>
    public string? Partition { get; init; }

    /// <summary>sbatch's --time, such as "30" for minutes or "2:00:00".</summary>
    public string? Time { get; init; }

    /// <summary>sbatch's --mem, such as "4G".</summary>
    public string? Memory { get; init; }

    /// <summary>sbatch's --account.</summary>
    public string? Account { get; init; }

    /// <summary>sbatch's --cpus-per-task.</summary>
    public int? Cpus { get; init; }

    /// <summary>Further arguments of sbatch, such as "--qos=long".</summary>
    public IReadOnlyList<string> Options { get; init => field = Frozen(value); } = Frozen<string>([]);
}
