using static Stokrig.Interop;

namespace Stokrig.Studies;

/// <summary>Which columns of a table hold what.</summary>
public sealed record RunTableOptions
{
    /// <summary>
    /// The inputs. By default, every numeric column without another role, over the range of its values.
    /// </summary>
    public InputSpace? Inputs { get; init; }

    /// <summary>The column of the response, or of site means. By default, the last that has no other role.</summary>
    public string? Response { get; init; }

    /// <summary>The column of each row's sample variance or known noise variance, if rows are summaries.</summary>
    public string? Variance { get; init; }

    /// <summary>The column of each row's number of runs. It needs <see cref="Variance"/>.</summary>
    public string? Count { get; init; }

    /// <summary>Whether to drop rows with an empty, NA, NaN or infinite cell, and not refuse them.</summary>
    public bool DropMissing { get; init; }

    /// <summary>
    /// Whether to keep rows that look like copies of others, or hold a placeholder such as -9999. By default they are
    /// left out, and named in a warning.
    /// </summary>
    public bool KeepAll { get; init; }
}

/// <summary>
/// The runs in a table. Columns named run, seed and status are not inputs, and only rows whose status is "done" count.
/// </summary>
public sealed class RunTable
{
    private static readonly string[] Bookkeeping = ["run", "seed", "status"];

    private readonly Table table;
    private readonly RunTableOptions options;
    private readonly List<string> warnings = [];
    private readonly string[] inputs;
    private readonly string response;

    private RunTable(Table table, RunTableOptions options)
    {
        (this.table, this.options) = (table, options);
        var path = table.Path;
        if (options is { Count: not null, Variance: null })
        {
            throw new ArgumentException("Counts of runs need a column of their variances too.");
        }

        string?[] taken =
            [.. Bookkeeping, options.Response, options.Variance, options.Count, .. options.Inputs?.Names ?? []];
        var others = table.Columns.Except(taken.OfType<string>().Select(table.Find).OfType<string>()).ToList();
        var numeric = others.Except(table.TextColumns).ToList();
        response = options.Response is { } named ? table.Find(named) ?? named : numeric.LastOrDefault()
            ?? throw new InvalidDataException($"{path} has no column of numbers left to be the response.");
        inputs = [.. options.Inputs?.Names ?? numeric.Where(name => name != response)];
        if (inputs.Length == 0 || inputs.Contains(response, StringComparer.OrdinalIgnoreCase))
        {
            throw new InvalidDataException($"{path} needs columns of inputs besides the response, '{response}'.");
        }

        if (options.Inputs is null)
        {
            warnings.AddRange(others.Intersect(table.TextColumns)
                .Select(name => $"Column '{name}' holds no numbers, so it is not used."));
        }
    }

    /// <summary>What was passed over in reading, such as rows that were dropped.</summary>
    public IReadOnlyList<string> Warnings => Frozen(warnings);

    /// <summary>The runs, grouped into sites.</summary>
    public Runs Runs { get; private set; } = null!;

    /// <summary>Reads a table, keeping only the response and the seed of each row.</summary>
    /// <exception cref="InvalidDataException">The table has a fault, which the message locates.</exception>
    public static RunTable Read(string path, RunTableOptions? options = null)
    {
        var reading = new RunTable(Table.Open(path), options ?? new());
        reading.Runs = reading.Audited();
        return reading;
    }

    /// <summary>
    /// Reads each run of a table as it stands, for validating an emulator. Its other columns are ignored.
    /// </summary>
    /// <exception cref="InvalidDataException">The table has a fault, which the message locates.</exception>
    public static TestRuns ReadTest(string path, Emulator emulator, string? response = null, bool dropMissing = false)
    {
        var table = Table.Open(path);
        var reading = new RunTable(table, new()
        {
            Inputs = Required(emulator).Inputs,
            Response = response ?? table.Find(emulator.Response),
            DropMissing = dropMissing,
        });
        if (response is null && !reading.response.Equals(emulator.Response, StringComparison.OrdinalIgnoreCase))
        {
            reading.warnings.Add($"There is no column '{emulator.Response}', so '{reading.response}' is the response.");
        }

        var (points, responses) = (new List<IReadOnlyList<double>>(), new List<double>());
        reading.Stream([], values =>
        {
            points.Add(Frozen(values[..^1].ToArray()));
            responses.Add(values[^1]);
        });
        return new(Frozen(points), Frozen(responses), reading.Warnings);
    }

    /// <summary>Reads the runs and, only if some look misleading, reads them again without those.</summary>
    private Runs Audited()
    {
        var before = warnings.Count;
        var runs = Group(null);
        if (!options.KeepAll && new RunAudit(runs) is { IsClean: false } audit)
        {
            var filter = new RowFilter(audit, [.. inputs, response]);
            warnings.RemoveRange(before, warnings.Count - before);
            runs = Group(filter);
            warnings.AddRange(filter.Warnings());
        }

        warnings.AddRange(runs.Inputs.Where(input => input.IsLog && options.Inputs is null).Select(input =>
            $"Column '{input.Name}' spans many decades, so it is put on a log scale. A study file can overrule that."));
        return runs;
    }

    private Runs Group(RowFilter? filter)
    {
        if (inputs.Length > 1000)
        {
            throw new InvalidDataException($"{table.Path} has {inputs.Length} inputs; an emulator takes at most 100.");
        }

        var builder = options.Inputs is { } space
            ? new Runs.Builder(space, response)
            : new Runs.Builder(inputs, response);
        var d = inputs.Length;
        var origin = default(RowOrigin);
        InvalidDataException Fault(string? column, FormattableString problem) =>
            new($"{table.Path}, row {origin.Row}, column '{column}': {FormattableString.Invariant(problem)}");
        void AddSummary(ReadOnlySpan<double> values)
        {
            var (variance, count) = (values[d + 1], options.Count is null ? 1 : values[d + 2]);
            if (variance < 0)
            {
                throw Fault(options.Variance, $"a variance cannot be negative, but this is {variance}.");
            }

            if (!double.IsInteger(count) || count is < 1 or > int.MaxValue)
            {
                throw Fault(options.Count, $"{count} is not a count of runs.");
            }

            builder.AddSummary(values[..d], values[d], variance, (int)count);
        }

        void Add(ReadOnlySpan<double> values)
        {
            if (filter?.Keeps(values, origin) == false)
            {
                return;
            }

            if (Math.Abs(values[d]) > 1e60)
            {
                throw Fault(response, $"{values[d]} is too large for a response. If it marks a failed run, empty the cell.");
            }

            if (options.Variance is not null)
            {
                AddSummary(values);
            }
            else if (origin.Seed is { } seed)
            {
                builder.Add(values[..d], values[d], seed);
            }
            else
            {
                builder.Add(values[..d], values[d]);
            }
        }

        Stream([.. new[] { options.Variance, options.Count }.OfType<string>()], Add, own => origin = own);
        return builder.Build();
    }

    /// <summary>Streams the inputs, the response and any further columns of the rows that count.</summary>
    private void Stream(string[] further, RowAction action, Action<RowOrigin>? origin = null)
    {
        string[] columns = [.. inputs, response, .. further];
        var status = table.Find("status");
        var filters = status is not null && !inputs.Append(response).Contains(status, StringComparer.OrdinalIgnoreCase);
        var (read, passed) = (0, 0);
        void Count(ReadOnlySpan<double> values)
        {
            read++;
            action(values);
        }

        var dropped = table.Read(
            columns, Count, options.DropMissing, filters ? (status!, "done") : null, () => passed++, origin);
        if (passed > 0 && read + dropped == 0)
        {
            warnings.Add($"No row's {status} is 'done', so that column is ignored and every row is used.");
            dropped = table.Read(columns, action, options.DropMissing, origin: origin);
        }
        else if (passed > 0)
        {
            warnings.Add($"{passed} rows whose {status} is not 'done' are passed over.");
        }

        if (dropped > 0)
        {
            warnings.Add($"{dropped} {(dropped == 1 ? "row" : "rows")} with a missing value dropped.");
        }
    }
}

/// <summary>Runs to validate on.</summary>
/// <param name="Points">The point of each run.</param>
/// <param name="Responses">The response of each run.</param>
/// <param name="Warnings">What was passed over in reading.</param>
public sealed record TestRuns(
    IReadOnlyList<IReadOnlyList<double>> Points, IReadOnlyList<double> Responses, IReadOnlyList<string> Warnings);
