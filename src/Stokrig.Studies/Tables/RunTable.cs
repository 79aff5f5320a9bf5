using static Stokrig.Interop;

namespace Stokrig.Studies;

/// <summary>
/// The runs in a table. Columns that only count or identify runs are not inputs, and runs whose status says that they
/// did not finish are left out.
/// </summary>
public sealed class RunTable
{
    private readonly Table table;
    private readonly RunTableOptions options;
    private readonly RowChoice rows;
    private readonly ColumnRoles roles;
    private readonly List<string> warnings;
    private readonly List<Input> categorical;
    private readonly (int Input, double Zero)[] ladders;

    private RunTable(Table table, RunTableOptions options)
    {
        (this.table, this.options, rows) = (table, options, new(table, options));
        (roles, warnings) = (rows.Roles, rows.Warnings);
        if (options.Variance is not null && roles.Responses.Length > 1)
        {
            throw new ArgumentException("A column of variances belongs to one response; fit each on its own.");
        }

        var unscaled = options.Inputs is null ? roles.Inputs : [];
        categorical = new LevelFinder(table, rows).Find(unscaled, roles.Responses);
        var found = unscaled.Except(categorical.Select(input => input.Name)).Where(_ => rows.Sample.IsWhole)
            .Select(name => Ladder.Of(rows.Sample[name])).OfType<Ladder>().ToList();
        ladders = [.. found.Select(ladder => (Array.IndexOf(roles.Inputs, ladder.Name), ladder.Zero))];
        warnings.AddRange(found.Select(ladder => ladder.Warning));
    }

    /// <summary>Every named column, in the table's order, with what it was taken for.</summary>
    public IReadOnlyList<TableColumn> Columns => Frozen(roles.All);

    /// <summary>What was passed over in reading, such as rows that were dropped.</summary>
    public IReadOnlyList<string> Warnings => Frozen(warnings.Distinct());

    /// <summary>The choices that were made in reading and are most likely right, such as columns set aside.</summary>
    public IReadOnlyList<string> Notes => Frozen(rows.Notes);

    /// <summary>The runs, grouped into sites; of the first response, if there are several.</summary>
    public Runs Runs => Responses[0];

    /// <summary>
    /// The runs of each response, in one space. A row that lacks one response still serves the others.
    /// </summary>
    public IReadOnlyList<Runs> Responses { get; private set; } = [];

    /// <summary>Reads a table, keeping only the responses and the seed of each row.</summary>
    /// <exception cref="InvalidDataException">The table has a fault, which the message locates.</exception>
    public static RunTable Read(string path, RunTableOptions? options = null) =>
        Read(Table.Open(path), options ?? new());

    /// <summary>
    /// Reads several tables as one. Those with the same columns are stacked. Others are joined by a run column or by
    /// position, the settings first and the results last.
    /// </summary>
    /// <exception cref="InvalidDataException">A table has a fault, or their rows cannot be paired.</exception>
    public static RunTable ReadJoined(IEnumerable<string> paths, RunTableOptions? options = null) =>
        Read(TableJoin.Of([.. Required(paths)]), options ?? new());

    /// <summary>
    /// Reads each run of a table as it stands, for validating an emulator. Its other columns are ignored.
    /// </summary>
    /// <exception cref="InvalidDataException">The table has a fault, which the message locates.</exception>
    public static TestRuns ReadTest(
        string path, Emulator emulator, string? response = null, bool dropMissing = false) =>
        ReadTest(Table.Open(path), Required(emulator), new() { Response = response, DropMissing = dropMissing }, false);

    internal static RunTable Read(Table table, RunTableOptions options)
    {
        var reading = new RunTable(table, options);
        List<Runs> each = [.. reading.roles.Responses.Select(reading.Audited)];
        reading.Responses = options.Inputs is not null
            ? Frozen(each)
            : Frozen(Runs.InOneSpace(
                each, reading.categorical.FindAll(input => reading.roles.Inputs.Contains(input.Name))));
        reading.CheckInputs();
        return reading;
    }

    /// <summary>
    /// The same for one of several responses, whose column may have gaps, if <paramref name="isOneOfSeveral"/>.
    /// </summary>
    internal static TestRuns ReadTest(Table table, Emulator emulator, RunTableOptions options, bool isOneOfSeveral)
    {
        var reading = new RunTable(table, options with
        {
            Inputs = emulator.Inputs,
            Response = options.Response ?? (isOneOfSeveral ? emulator.Response : table.Find(emulator.Response)),
        });
        var response = reading.roles.Responses[0];
        if (options.Response is null && !response.Equals(emulator.Response, StringComparison.OrdinalIgnoreCase))
        {
            reading.warnings.Add($"There is no column '{emulator.Response}', so '{response}' is the response.");
        }

        var (points, responses) = (new List<IReadOnlyList<double>>(), new List<double>());
        reading.Stream(response, isOneOfSeveral, values =>
        {
            points.Add(Frozen(values[..^1].ToArray()));
            responses.Add(values[^1]);
        });
        return new(Frozen(points), Frozen(responses), reading.Warnings);
    }

    private void CheckInputs()
    {
        warnings.AddRange(Runs.Inputs.Where(input => input.IsLog && options.Inputs is null).Select(input =>
            $"Column '{input.Name}' spans many decades, so it is put on a log scale. A study file can overrule that."));
        warnings.AddRange(options.Inputs is null ? LevelFinder.Slips(Runs) : []);
        if (roles.AreGuessed && Runs.Inputs.Varying.Count > 100)
        {
            throw TooWide(Runs.Inputs.Varying.Count);
        }

        warnings.AddRange(roles.Doubt is null ? [] : [roles.Doubt]);
    }

    private InvalidDataException TooWide(int inputs) => new(
        $"{table.Path} has {inputs} inputs; an emulator takes at most 100. "
        + (roles.Doubt ?? "If most are outputs, name the inputs by --inputs."));

    /// <summary>Reads the runs and, only if some look misleading, reads them again without those.</summary>
    private Runs Audited(string response)
    {
        var before = warnings.Count;
        var runs = Group(response, null);
        if (!options.KeepAll && new RunAudit(runs) is { IsClean: false } audit)
        {
            var filter = new RowFilter(audit, [.. roles.Inputs, response], RepeatsOf(response, audit));
            warnings.RemoveRange(before, warnings.Count - before);
            runs = Group(response, filter);
            warnings.AddRange(filter.Warnings());
        }

        return runs;
    }

    private Repeats RepeatsOf(string response, RunAudit audit)
    {
        var (suspects, origin) = (new Dictionary<int, string>(), default(RowOrigin));
        void Add(ReadOnlySpan<double> values)
        {
            if (origin.Seed is null && audit.Copies.Contains(values[roles.Inputs.Length]))
            {
                suspects[origin.Row] = string.Join(' ', values.ToArray());
            }
        }

        if (audit.Copies.Count > 0)
        {
            Stream(response, roles.Responses.Length > 1, Add, own => origin = own);
        }

        return Repeats.Among(table, suspects, audit.HasScatter);
    }

    private Runs Group(string response, RowFilter? filter)
    {
        var inputs = roles.Inputs.Length <= 1000 ? roles.Inputs : throw TooWide(roles.Inputs.Length);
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
                throw Fault(
                    response, $"{values[d]} is too large for a response. If it marks a failed run, empty the cell.");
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

        Stream(response, roles.Responses.Length > 1, Add, own => origin = own);
        return builder.Build();
    }

    private double[] WithoutZeros(double[] values)
    {
        foreach (var (j, zero) in ladders)
        {
            values[j] = values[j] == 0 ? zero : values[j];
        }

        return values;
    }

    /// <summary>Streams the inputs, a response and any variance and count of the rows that count.</summary>
    private void Stream(string response, bool mayBeMissing, RowAction action, Action<RowOrigin>? origin = null)
    {
        string[] columns = [.. roles.Inputs, response, .. new[] { options.Variance, options.Count }.OfType<string>()];
        var (read, gaps) = (0, 0);
        void Count(ReadOnlySpan<double> values)
        {
            if (double.IsNaN(values[roles.Inputs.Length]))
            {
                gaps++;
                return;
            }

            read++;
            action(ladders is [] ? values : WithoutZeros(values.ToArray()));
        }

        var dropped = table.Read(columns, Count, new Reading
        {
            DropMissing = options.DropMissing,
            Optional = mayBeMissing ? [response] : [],
            Inputs = [.. options.Inputs ?? Enumerable.Empty<Input>(), .. categorical],
            Keeps = rows.Keeps,
            Origin = origin,
        });
        if (gaps > 0)
        {
            warnings.Add(read > 0
                ? $"'{response}' is missing in {gaps} of the {read + gaps} runs, so its emulator describes only runs "
                    + "that give it."
                : throw new InvalidDataException($"{table.Path}, column '{response}': every value is missing."));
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
