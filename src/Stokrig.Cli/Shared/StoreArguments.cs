using System.CommandLine;
using Stokrig.Studies;

namespace Stokrig.Cli;

/// <summary>The options of every command that makes runs, and the life of its store.</summary>
internal sealed class StoreArguments
{
    private readonly Option<int?> jobs = new("--jobs", "-j")
    {
        Description = "The most runs under way at once. [default: 1, or 1000 on Slurm]",
    };

    private readonly Option<bool> retryFailed = new("--retry-failed")
    {
        Description = "Try again the runs that were given up.",
    };

    private readonly Option<bool> acceptChanges = new("--accept-changes")
    {
        Description = "Keep the stored runs although the simulator or a range has changed.",
    };

    /// <summary>Adds the options to a command, before its --json and --seed.</summary>
    public StoreArguments(StokrigCommand command)
    {
        foreach (var option in new Option[] { jobs, retryFailed, acceptChanges })
        {
            command.Options.Insert(command.Options.Count - 2, option);
        }
    }

    /// <summary>Opens the store, does the work under a progress bar, and leaves runs.csv however that ends.</summary>
    public T Use<T>(
        Invocation call, string folder, Study study, string kind, Func<RunStore, IProgress<WorkProgress>?, T> work)
    {
        using var store = RunStore.Open(folder, study, new()
        {
            Kind = kind,
            Seed = call.Seed,
            Jobs = call.Get(jobs),
            RetryFailed = call.Get(retryFailed),
            AcceptChanges = call.Get(acceptChanges),
            Log = call.Note,
        });
        call.Warn(store.Warnings);
        if (store.Runs.Count(run => run.Status == RunStatus.Done) is > 0 and var done)
        {
            call.Note($"Resuming: {folder} holds {done} finished runs.");
        }

        T result;
        try
        {
            result = call.WithProgress(progress => work(store, progress));
        }
        catch
        {
            Salvage(call, store);
            throw;
        }

        call.Publish(store.Export);
        if (store.Runs.Where(run => run.Status == RunStatus.Failed).ToList() is [var first, ..] failed)
        {
            call.Warn($"{failed.Count} of {store.Runs.Count} runs failed; {RunExport.FailuresFile} says why. "
                + $"The first was run {first.Id}: {first.Error}");
        }

        foreach (var (k, name) in study.Responses.Index())
        {
            if (store.Runs.Count(run => run.Status == RunStatus.Done && run.Responses[k] is null) is > 0 and var gaps)
            {
                call.Warn($"{gaps} of {store.Runs.Count} runs gave no '{name}'. Their other responses are kept.");
            }
        }

        return result;
    }

    // The table comes first, as after a hang-up nothing can be printed.
    private static void Salvage(Invocation call, RunStore store)
    {
        try
        {
            store.Export();
        }
        catch (Exception failure) when (failure is IOException or ArgumentException or UnauthorizedAccessException)
        {
            call.Warn($"{RunExport.RunsFile} is out of date: {failure.Message}");
        }

        var runs = store.Ledger.Runs;
        if (runs.Select(run => run.Task?.Job).OfType<string>().Distinct().ToList() is [_, ..] left)
        {
            call.Note("Slurm jobs carry on, and the same command collects them. To end them: "
                + $"{SlurmClient.CancelLine(left)}");
        }

        if (call.Cancellation.IsCancellationRequested)
        {
            call.Note($"{store.Folder} holds {runs.Count(run => run.Status == RunStatus.Done)} finished runs. To "
                + "resume, give the same command.");
        }
    }
}
