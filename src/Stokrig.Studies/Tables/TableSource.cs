namespace Stokrig.Studies;

/// <summary>A file recognised as a table: how to open its grid again, and the layout found in it.</summary>
/// <param name="Open">Opens the grid before its first row.</param>
/// <param name="Layout">Its header.</param>
/// <param name="Separator">The separator of a text file.</param>
/// <param name="IsLegacy">Whether the encoding is a guess.</param>
internal sealed record TableSource(Func<Grid> Open, Layout Layout, char? Separator = null, bool IsLegacy = false)
{
    public const int MostRows = 20_000_000;

    private const string Separators = ",;\t| ";

    /// <summary>Where the outputs start, in a table that was assembled from a tool's own files.</summary>
    public int? FirstOutput { get; init; }

    /// <summary>The columns that came from a table of results, which was joined to one of settings.</summary>
    public string[] Results { get; init; } = [];

    /// <summary>How several files were made one table.</summary>
    public string[] Notes { get; init; } = [];

    /// <summary>Which of their rows were left out.</summary>
    public string[] Warnings { get; init; } = [];

    /// <param name="path">A file, a folder of OMNeT++ results, or - for standard input.</param>
    /// <param name="inputs">The inputs of a table of points, by whose names its header is known.</param>
    public static TableSource Recognise(string path, InputSpace? inputs)
    {
        if (Directory.Exists(path))
        {
            return Directory.GetFiles(path, "*.sca") is [_, ..] files
                ? OfScalarFiles(path, files.Order(StringComparer.Ordinal))
                : throw new FileNotFoundException(
                    $"'{path}' is a folder with no OMNeT++ .sca files. Name a table.", path);
        }

        var bytes = ByteSource.Of(path);
        var head = bytes.Head;
        if (WorkbookGrid.Recognises(head))
        {
            var open = bytes.Seekable(path);
            var repaired = head[0] == 'P' ? WorkbookRepair.Of(path, open()) : null;
            return OfWorkbook(
                path, repaired is null ? open : () => new MemoryStream(repaired, writable: false), inputs);
        }

        // A header may start with a parameter of that name, but then goes on as text.
        if (head.AsSpan().StartsWith("PAR1"u8) && head is [_, _, _, _, < 0x20 and not (9 or 10 or 13), ..])
        {
            return UnderFirstRow(path, ParquetGrid.Opener(path, bytes.Seekable(path)));
        }

        if (bytes.UnreadFormat() is { } format)
        {
            throw new InvalidDataException($"{path} is {format}.");
        }

        var encoding = TextEncoding.Detect(head);
        var start = encoding?.GetString(head, 0, Math.Min(head.Length, 1000)).TrimStart('\uFEFF') ?? "";
        if (JsonLinesGrid.IsOtherJson(start) && !JsonLinesGrid.Recognises(start))
        {
            throw new InvalidDataException(
                $"{path} is JSON, but not JSON Lines. Write each run's object on a line of its own, as jq -c '.[]' "
                + "does with a list.");
        }

        if (encoding is null
            || (head.Length == ByteSource.HeadBytes && !head.AsSpan().ContainsAny((byte)'\n', (byte)'\r')))
        {
            throw new InvalidDataException(
                $"{path} is not a table: it is not lines of text, a workbook or a Parquet file.");
        }

        bytes.CheckLines(path);
        TextReader Text() => new StreamReader(bytes.Open(), encoding, true, 1 << 16);
        var source = JsonLinesGrid.Recognises(start)
            ? UnderFirstRow(path, JsonLinesGrid.Opener(path, Text))
            : OfText(path, Text, inputs);
        return source with { IsLegacy = encoding == TextEncoding.Legacy };
    }

    /// <summary>The table of a grid whose first row is known to be its header.</summary>
    public static TableSource UnderFirstRow(string path, Func<Grid> open)
    {
        using var grid = open();
        var layout = Layout.UnderFirstRow(path, grid);
        return layout.Problem is { } problem ? throw new InvalidDataException(problem) : new(open, layout);
    }

    /// <summary>OMNeT++ writes a file for each run.</summary>
    public static TableSource OfScalarFiles(string path, IEnumerable<string> files)
    {
        var scalars = new OmnetScalars(path);
        foreach (var file in files)
        {
            using var text = new StreamReader(ByteSource.Of(file).Open());
            scalars.AddScalarFile(text);
        }

        return OfScalars(path, scalars);
    }

    public static InvalidDataException TooLong(string path) =>
        new($"{path} has over 20 million rows, which is the most that a table may have.");

    private static TableSource OfScalars(string path, OmnetScalars scalars)
    {
        var (text, firstOutput) = scalars.ToTable();
        var source = UnderFirstRow(path, () => new TextGrid(path, new StringReader(text), ','));
        return source with { FirstOutput = firstOutput };
    }

    private static TableSource OfText(string path, Func<TextReader> open, InputSpace? inputs)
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
            ? OfSeparated(path, () => new StringReader(inner), null)
            : OfSeparated(path, open, inputs);
    }

    private static TableSource OfSeparated(string path, Func<TextReader> open, InputSpace? inputs)
    {
        TableSource Try(char separator, bool allowsText)
        {
            Grid Open() => new TextGrid(path, open(), separator);
            using var grid = Open();
            return new(Open, Layout.Find(path, grid, allowsRowNames: separator != ',', allowsText, inputs), separator);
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
        if (best.Layout is { Problem: not null, Score: 0 } && inputs?.Varying.All(input => input.IsCategorical) == true)
        {
            // Points whose inputs are all categorical hold no number.
            best = declared.TrimEnd(' ').Select(separator => Try(separator, allowsText: true))
                .Prepend(best).MaxBy(source => source.Layout.Names.Length)!;
        }

        return best.Layout.Problem is { } problem ? throw new InvalidDataException(problem) : best;
    }

    private static TableSource OfWorkbook(string path, Func<Stream> open, InputSpace? inputs)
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
                var layout = Layout.Find(path, grid, allowsRowNames: false, inputs: inputs);
                sheets.Add((grid.Sheet, layout.Names.Length < 2 && BehaviorSpace.Unwrap(Open) is { } inner
                    ? OfSeparated(path, () => new StringReader(inner), null)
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
