namespace Stokrig.Studies;

/// <summary>
/// What an attempt at a run needs before its program starts and after it ends, wherever it runs: its words, its folder
/// with the input files, and the reading of its result.
/// </summary>
internal sealed class Attempts
{
    private const long MostResultBytes = 1 << 24;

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
        root = Path.GetFullPath(Path.Combine(storeFolder, "attempts"));
        files = [.. command.Templates.Select(
            each => InputFile.Read(each.Key, Path.Combine(command.WorkingDirectory, each.Value)))];
        List<string> used = [.. command.Words.SelectMany(word => places.In("The command", word))];
        hasFolder = used.Contains(Placeholders.Folder) && !inputs.Names.Contains(Placeholders.Folder);
        if (!hasFolder && (files is not [] || command.Output is not null))
        {
            throw new ArgumentException(
                "Templates and the output file are in {dir}, a folder for one attempt, so the command must pass it on, "
                + $"as in \"{{dir}}/{files.FirstOrDefault()?.Name ?? command.Output}\". No input may then be named "
                + "dir.");
        }

        used.AddRange(files.SelectMany(file => places.In($"The template of '{file.Name}'", file.Text)));
        Unused = [.. inputs.Varying.Select(input => input.Name).Except(used)];
    }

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

        string[] words = [.. command.Words.Select(word => places.Fill(word, run, folder, value => value))];
        return [ProgramPath.InFolder(words[0], command.WorkingDirectory), .. words[1..]];
    }

    /// <summary>Reads what a program left.</summary>
    public Outcome Read(StoredRun run, int exitCode, string output, string errorOutput)
    {
        if (exitCode != 0)
        {
            return Outcome.Failure($"The program exited with code {exitCode}.", errorOutput);
        }

        if (command.Output is not { } name)
        {
            return ResultText.OfOutput(output, responses).With(errorOutput);
        }

        var file = new FileInfo(Path.Combine(FolderOf(run), name));
        return file is { Exists: true, Length: > 0 and <= MostResultBytes }
            ? ResultText.OfFile(name, File.ReadAllText(file.FullName), responses).With(errorOutput)
            : Outcome.Failure(
                $"The program left no '{name}' in its folder, or one that is empty or over 16 MB.", errorOutput);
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

    private string FolderOf(StoredRun run) => Path.Combine(root, $"{run.Id}-{run.Attempts + 1}");
}
