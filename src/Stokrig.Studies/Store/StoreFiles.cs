namespace Stokrig.Studies;

/// <summary>
/// Tells what studies have written from the files of a simulator. The former change all the time. And to open study.db
/// and close it again would drop this process's lock on it (sqlite.org/howtocorrupt.html, 2.2).
/// </summary>
internal sealed class StoreFiles(string storeFolder, string simulatorFolder)
{
    private static readonly string[] Stems =
    [
        RunStore.DatabaseFile, StudyStatus.FileName, RunExport.RunsFile, RunExport.FailuresFile, RunStore.ModelFile,
        RunStore.ReportFile, RunStore.PosteriorFile,
    ];

    private readonly string store = Paths.Real(Path.GetFullPath(storeFolder));
    private readonly string simulator = Paths.Real(simulatorFolder);

    /// <summary>
    /// Whether a file is output. All in a study's folder is, unless the simulator lies there too or the search began
    /// inside it. Then only the store's own files are; and of another study, whose results the simulator may read,
    /// only the database.
    /// </summary>
    /// <param name="path">The file.</param>
    /// <param name="origin">The folder that was searched for it, or the file itself if it was named.</param>
    public bool IsOutput(string path, string origin)
    {
        var (file, start) = (Paths.Real(path), Paths.Real(origin));
        for (var folder = Path.GetDirectoryName(file); folder is not null; folder = Path.GetDirectoryName(folder))
        {
            var isOurs = Paths.IsWithin(folder, store) && Paths.IsWithin(store, folder);
            if (!isOurs && !File.Exists(Path.Combine(folder, StudyStatus.FileName)))
            {
                continue;
            }

            var name = Path.GetRelativePath(folder, file);
            var isEntered = Paths.IsWithin(simulator, folder)
                || Paths.IsWithin(Path.GetDirectoryName(start) ?? "", folder);
            if (!isEntered || (isOurs ? IsOwn(name) : name == RunStore.DatabaseFile))
            {
                return true;
            }
        }

        return false;
    }

    private static bool IsOwn(string name) => name.Split(Path.DirectorySeparatorChar) switch
    {
        [Attempts.Folder or JobFiles.Folder, _, _, ..] => true,
        [_] => Stems.Any(stem => name.StartsWith(stem, StringComparison.Ordinal)),
        _ => false,
    };
}
