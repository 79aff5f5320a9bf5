namespace Stokrig.Studies;

/// <summary>
/// What an attempt at a run needs before its program starts and after it ends, wherever it runs: its words, its folder
/// with the input files, and the reading of its result.
/// </summary>
internal sealed class Attempts
{
    public const string Folder = "attempts";

    private readonly SimulatorCommand command;
    private readonly IReadOnlyList<string> responses;
    private readonly Placeholders places;
    private readonly List<InputFile> files;
    private readonly string root;
    private readonly bool hasFolder;

    public Attempts(Study study, string storeFolder)
    {
        var inputs = study.RequireInputs();
        (command, responses, places) = (study.Command!, study.Responses, new(inputs));
        root = Path.GetFullPath(Path.Combine(storeFolder, Folder));
        files = [.. command.Templates.Select(
            each => InputFile.Read(each.Key, Paths.Full(command.WorkingDirectory, each.Value)))];
        List<string> used = [.. command.Words.SelectMany(word => places.In("The command", word))];
        Lines = new(inputs, responses);
        if (command.IsWorker && (used is not [] || files is not [] || command.Output is not null))
        {
            throw new ArgumentException(
                "A worker reads each run from its input and prints the answer, so it cannot have "
                + (used is [var place, ..] ? $"{{{place}}} in its command." : "templates or an output file."));
        }

        hasFolder = used.Contains(Placeholders.Folder) && !inputs.Names.Contains(Placeholders.Folder);
        if (!hasFolder && (files is not [] || command.Output is not null))
        {
            throw new ArgumentException(
                "Templates and the output file are in {dir}, a folder for one attempt, so the command must pass it on, "
                + $"as in \"{{dir}}/{files.FirstOrDefault()?.Name ?? command.Output}\". No input may then be named "
                + "dir.");
        }

        if (OperatingSystem.IsWindows()
            && BatchFile.Is(ProgramPath.TryOnPath(Program(command.Words[0]), command.WorkingDirectory) ?? ""))
        {
            inputs.Where(input => used.Contains(input.Name)).SelectMany(input => input.Levels).Concat(command.Words)
                .ToList().ForEach(BatchFile.Check);
        }

        used.AddRange(files.SelectMany(file => places.In($"The template of '{file.Name}'", file.Text)));
        Unused = command.IsWorker ? [] : [.. inputs.Varying.Select(input => input.Name).Except(used)];
    }

    /// <summary>What a worker reads and prints.</summary>
    public WorkerLines Lines { get; }

    /// <summary>The words that start a worker, which are the same for every run.</summary>
    public string[] WorkerWords => Words(places.Unescape);

    /// <summary>The inputs that vary but never reach the program.</summary>
    public IReadOnlyList<string> Unused { get; }

    /// <summary>Makes the attempt's folder afresh, and gives the command's words.</summary>
    public string[] Prepare(StoredRun run)
    {
        var folder = FolderOf(run);
        if (hasFolder)
        {
            if (Directory.Exists(folder))
            {
                Directory.Delete(folder, recursive: true);
            }

            Directory.CreateDirectory(folder);
            files.ForEach(file => file.Write(places, run, folder));
        }

        return Words(word => places.Fill(word, run, folder, value => value));
    }

    /// <summary>Reads what a program left: its exit code, and its output or the end of it.</summary>
    public Outcome Read(StoredRun run, int exitCode, string output, bool isCut)
    {
        if (exitCode != 0)
        {
            return Outcome.Failure($"The program exited with code {exitCode}.") with { ExitCode = exitCode };
        }

        if (command.Output is not { } name)
        {
            return ResultText.OfOutput(output, isCut, responses);
        }

        try
        {
            var file = new FileInfo(Paths.Real(Path.Combine(FolderOf(run), name)));
            return file is { Exists: true, Length: > 0 and <= ResultText.MostBytes }
                ? ResultText.OfFile(name, ProgramText.Read(file.FullName), responses)
                : Outcome.Failure($"The program left no '{name}' in its folder, or one that is empty or over 16 MB.");
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return Outcome.Failure($"Its '{name}' cannot be read. {failure.Message}");
        }
    }

    /// <summary>The outcome of a failed attempt, with the folder that is kept for it.</summary>
    public Outcome Located(StoredRun run, Outcome outcome) => hasFolder && outcome.Error is { } error
        ? Outcome.Failure(error, $"Its files are kept in {FolderOf(run)}")
        : outcome;

    /// <summary>Removes the folder of an attempt that has been stored with every response.</summary>
    public void Tidy(StoredRun run, Outcome outcome)
    {
        try
        {
            if (hasFolder && outcome.Error is null && !outcome.Responses.Contains(null))
            {
                Directory.Delete(FolderOf(run), recursive: true);
            }
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // The result is stored, so a folder that is still in use may stay.
        }
    }

    private string Program(string word) => ProgramPath.InFolder(word, command.WorkingDirectory);

    private string[] Words(Func<string, string> fill) =>
        [Program(fill(command.Words[0])), .. command.Words.Skip(1).Select(fill)];

    private string FolderOf(StoredRun run) => Path.Combine(root, $"{run.Id}-{run.Attempts + 1}");
}
