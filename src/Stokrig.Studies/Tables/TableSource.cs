namespace Stokrig.Studies;

/// <summary>A file recognised as a table: how to open its grid again, and the layout found in it.</summary>
/// <param name="Open">Opens the grid before its first row.</param>
/// <param name="Layout">Its header.</param>
/// <param name="Separator">The separator of a text file.</param>
/// <param name="IsLegacy">Whether the encoding is a guess.</param>
internal sealed record TableSource(Func<Grid> Open, Layout Layout, char? Separator = null, bool IsLegacy = false)
{
    public const int MostRows = 20_000_000;

    private const int HeadBytes = 1 << 20;
    private const int MostPipedBytes = 1 << 28;
    private const string Separators = ",;\t| ";

    private static readonly Lazy<Func<Stream>> StandardInput = new(() => Kept("-", Console.OpenStandardInput()));

    /// <summary>Where the outputs start, in a table that was assembled from a tool's own files.</summary>
    public int? FirstOutput { get; private init; }

    public static TableSource Recognise(string path, bool allowsLevelsAlone)
    {
        if (Directory.Exists(path))
        {
            return OfFolder(path);
        }

        var open = Opener(path);
        using var stream = open();
        var head = new byte[Math.Min(HeadBytes, stream.Length)];
        stream.ReadExactly(head);
        if (WorkbookGrid.Recognises(head))
        {
            var repaired = head[0] == 'P' ? WorkbookRepair.Of(path, open()) : null;
            return OfWorkbook(path, repaired is null ? open : () => new MemoryStream(repaired, writable: false));
        }

        var encoding = TextEncoding.Detect(head);
        if (encoding is null || (head.Length == HeadBytes && !head.AsSpan().ContainsAny((byte)'\n', (byte)'\r')))
        {
            throw new InvalidDataException($"{path} is not a table: it is neither lines of text nor a workbook.");
        }

        CheckLength(path, stream);
        return OfText(path, () => new StreamReader(open(), encoding, true, 1 << 16), allowsLevelsAlone) with
        {
            IsLegacy = encoding == TextEncoding.Legacy,
        };
    }

    public static InvalidDataException TooLong(string path) =>
        new($"{path} has over 20 million rows, which is the most that a table may have.");

    private static Func<Stream> Opener(string path)
    {
        if (!File.Exists(path))
        {
            return path == "-" ? StandardInput.Value
                : throw new FileNotFoundException($"There is no file '{path}'.", path);
        }

        var full = Path.GetFullPath(path);
        Stream Open() => new FileStream(full, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
        using var stream = Open();
        return stream.CanSeek ? Open : Kept(path, stream);
    }

    // A pipe can be read only once.
    private static Func<Stream> Kept(string path, Stream stream)
    {
        var copy = new MemoryStream();
        var buffer = new byte[1 << 16];
        while (stream.Read(buffer) is > 0 and var count)
        {
            copy.Write(buffer, 0, count);
            if (copy.Length >= MostPipedBytes)
            {
                throw new InvalidDataException($"{path} is a pipe of over 256 MB. Save it as a file first.");
            }
        }

        return () => new MemoryStream(copy.GetBuffer(), 0, (int)copy.Length, writable: false);
    }

    // Counting line ends is far quicker than parsing, so the refusal comes before any row is kept.
    private static void CheckLength(string path, Stream stream)
    {
        if (stream.Length <= 2L * MostRows)
        {
            return;
        }

        var (buffer, lines) = (new byte[1 << 16], 0L);
        stream.Position = 0;
        while (stream.Read(buffer) is > 0 and var count)
        {
            lines += buffer.AsSpan(0, count).Count((byte)'\n');
            if (lines > MostRows + 1)
            {
                throw TooLong(path);
            }
        }
    }

    // OMNeT++ writes a file for each run.
    private static TableSource OfFolder(string path)
    {
        var (scalars, files) = (new OmnetScalars(path), Directory.GetFiles(path, "*.sca"));
        foreach (var file in files.Order(StringComparer.Ordinal))
        {
            using var text = File.OpenText(file);
            scalars.AddScalarFile(text);
        }

        return files is []
            ? throw new FileNotFoundException($"'{path}' is a folder with no OMNeT++ .sca files. Name a table.", path)
            : OfScalars(path, scalars);
    }

    private static TableSource OfScalars(string path, OmnetScalars scalars)
    {
        var (text, firstOutput) = scalars.ToTable();
        Grid Open() => new TextGrid(path, new StringReader(text), ',');
        using var grid = Open();
        var layout = Layout.UnderFirstRow(path, grid);
        return layout.Problem is { } problem
            ? throw new InvalidDataException(problem)
            : new(Open, layout, ',') { FirstOutput = firstOutput };
    }

    private static TableSource OfText(string path, Func<TextReader> open, bool allowsLevelsAlone)
    {
        T With<T>(Func<TextReader, T> read)
        {
            using var text = open();
            return read(text);
        }

        if (With(OmnetScalars.IsScalarFile))
        {
            return OfScalars(path, With(new OmnetScalars(path).AddScalarFile));
        }

        if (With(OmnetScalars.IsExport))
        {
            using var export = new TextGrid(path, open(), ',');
            return OfScalars(path, new OmnetScalars(path).AddExport(export));
        }

        return BehaviorSpace.Unwrap(() => new TextGrid(path, open(), ',')) is { } inner
            ? OfSeparated(path, () => new StringReader(inner), false)
            : OfSeparated(path, open, allowsLevelsAlone);
    }

    private static TableSource OfSeparated(string path, Func<TextReader> open, bool allowsLevelsAlone)
    {
        TableSource Try(char separator, bool allowsText)
        {
            Grid Open() => new TextGrid(path, open(), separator);
            using var grid = Open();
            return new(Open, Layout.Find(path, grid, allowsRowNames: separator != ',', allowsText), separator);
        }

        using var text = open();
        var declared = text.ReadLine()?.Trim('"') is ['s', 'e', 'p', '=', var given, ..] && Separators.Contains(given)
            ? given.ToString()
            : Separators;
        var best = declared.Select(separator => Try(separator, allowsText: false))
            .Where(source => source.Separator == declared[0] || source.IsPlausible())
            .OrderByDescending(source => source.Layout.Problem is null)
            .ThenByDescending(source => source.Layout.Score)
            .First();
        if (best.Layout is { Problem: not null, Score: 0 } && allowsLevelsAlone)
        {
            // Points whose inputs are all categorical hold no number.
            best = declared.TrimEnd(' ').Select(separator => Try(separator, allowsText: true))
                .Prepend(best).MaxBy(source => source.Layout.Names.Length)!;
        }

        return best.Layout.Problem is { } problem ? throw new InvalidDataException(problem) : best;
    }

    private static TableSource OfWorkbook(string path, Func<Stream> open)
    {
        List<(string Name, TableSource Source)> sheets = [];
        for (int index = 0, count = 1; index < count; index++)
        {
            var sheet = index;
            using var grid = new WorkbookGrid(path, open(), sheet);
            count = grid.Sheets;
            if (count > 0 && !grid.IsHidden)
            {
                Grid Open() => new WorkbookGrid(path, open(), sheet);
                var layout = Layout.Find(path, grid, allowsRowNames: false);
                sheets.Add((grid.Sheet, layout.Names.Length < 2 && BehaviorSpace.Unwrap(Open) is { } inner
                    ? OfSeparated(path, () => new StringReader(inner), false)
                    : new(Open, layout)));
            }
        }

        return sheets.FindAll(sheet => sheet.Source.Layout.Problem is null) switch
        {
            [var only] => only.Source,
            [] => throw new InvalidDataException(
                sheets.Select(sheet => sheet.Source.Layout).MaxBy(layout => layout.Score)?.Problem
                ?? $"{path} has no visible sheet."),
            var several => throw new InvalidDataException(
                $"{path} has tables on several sheets ({string.Join(", ", several.Select(sheet => sheet.Name))}). "
                + "Hide the others, or save the one you mean as CSV."),
        };
    }

    // Rules out readings that split nothing but a header's spaces, or that take "1,2" for one number.
    private bool IsPlausible() => Layout.Problem is not null
        || (Layout.Names is [var only] ? !only.Contains(',') : Separator != ' ' || Layout.IsRectangular);
}
