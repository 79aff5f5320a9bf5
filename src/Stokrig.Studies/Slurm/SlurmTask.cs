namespace Stokrig.Studies;

/// <summary>One task of a job array.</summary>
/// <param name="Name">The array's unique job name, stored before submission so that it can be found.</param>
/// <param name="Index">The task's index.</param>
/// <param name="Job">The job's id, with ";cluster" if it has one, once sbatch is known to have accepted it.</param>
internal sealed record SlurmTask(string Name, int Index, string? Job);
