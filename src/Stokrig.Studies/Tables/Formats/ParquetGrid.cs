using System.Globalization;
using System.Reflection;
using Parquet;
using Parquet.Schema;

namespace Stokrig.Studies;

/// <summary>
/// The cells of a Parquet file. A column of a row group is read when it is first asked for. The fields of a struct are
/// joined to its name by a point; lists and maps are left out. Row 0 is the header.
/// </summary>
internal sealed class ParquetGrid : Grid
{
    private readonly string name;
    private readonly ParquetReader reader;
    private readonly DataField[] fields;
    private readonly Func<int, object?>?[] columns;
    private ParquetRowGroupReader? group;
    private int row = -1, groups, place;

    private ParquetGrid(string name, Stream stream)
    {
        this.name = name;
        try
        {
            reader = Guarded(() => Wait(() => ParquetReader.CreateAsync(stream, leaveStreamOpen: false)));
            fields = Guarded(() => reader.Schema.DataFields.Where(field => field.MaxRepetitionLevel == 0).ToArray());
            columns = new Func<int, object?>?[fields.Length];
            if (Guarded(() => reader.RowGroups.Sum(each => Math.Abs((double)each.RowCount))) > TableSource.MostRows)
            {
                throw TableSource.TooLong(name);
            }
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    public override int Row => row;

    public override int Width => fields.Length;

    /// <summary>Only this class names the Parquet library, which is thus not loaded for other tables.</summary>
    public static Func<Grid> Opener(string name, Func<Stream> open) => () => new ParquetGrid(name, open());

    public override bool Next()
    {
        (row, place) = (row + 1, place + 1);
        while (row > 0 && (group is null || place >= group.RowCount))
        {
            if (groups == reader.RowGroupCount)
            {
                return false;
            }

            (group, place) = (Guarded(() => reader.OpenRowGroupReader(groups++)), 0);
            Array.Clear(columns);
        }

        return true;
    }

    public override ReadOnlySpan<char> Text(int column) => Value(column) switch
    {
        null => [],
        string text => text.AsSpan().Trim(),
        bool flag => flag ? "true" : "false",
        DateTime moment => moment.ToString("O", CultureInfo.InvariantCulture),
        var other => Convert.ToString(other, CultureInfo.InvariantCulture),
    };

    // By way of its shortest text, a single-precision 0.1 stays 0.1.
    public override double? Stored(int column) => Value(column) switch
    {
        double number when double.IsFinite(number) => number,
        float or decimal when Cell.TryParsePlain(Text(column), out var number) => number,
        _ => null,
    };

    public override bool IsText(int column) => Value(column) is string;

    public override void Dispose() => Task.Run(() => reader.DisposeAsync().AsTask()).GetAwaiter().GetResult();

    // On the thread pool, so that a caller's synchronisation context cannot deadlock.
    private static T Wait<T>(Func<Task<T>> work) => Task.Run(work).GetAwaiter().GetResult();

    /// <summary>What gives a column's value in each row of the group.</summary>
    private static async Task<Func<int, object?>> ReadValues<T>(ParquetRowGroupReader group, DataField field)
        where T : struct
    {
        var (values, places) = (new T[group.RowCount], new int[group.RowCount]);
        await group.ReadRawAsync<T>(field, values, places, null, default).ConfigureAwait(false);

        // Nulls take no place among the values, and show as a lower definition level.
        for (int k = 0, next = 0; k < places.Length; k++)
        {
            places[k] = places[k] == field.MaxDefinitionLevel ? next++ : -1;
        }

        return row => places[row] < 0 ? null : values[places[row]];
    }

    private string NameOf(int column) => string.Join('.', fields[column].Path.ToList());

    private object? Value(int column) =>
        column >= Width ? null
        : row == 0 ? Cell.Protect(NameOf(column))
        : (columns[column] ?? Load(column))(place) switch
        {
            ReadOnlyMemory<char> text => text.ToString(),
            ReadOnlyMemory<byte> => "(bytes)",
            var other => other,
        };

    private Func<int, object?> Load(int column) => columns[column] = Guarded(
        () => Wait(() => (Task<Func<int, object?>>)typeof(ParquetGrid)
            .GetMethod(nameof(ReadValues), BindingFlags.NonPublic | BindingFlags.Static)!
            .MakeGenericMethod(fields[column].ClrType).Invoke(null, [group, fields[column]])!),
        $", at column '{NameOf(column)}'");

    // A damaged file can raise nearly any exception from the decoders.
    private T Guarded<T>(Func<T> read, string where = "")
    {
        try
        {
            return read();
        }
        catch (Exception failure) when (failure is not OutOfMemoryException)
        {
            throw new InvalidDataException(
                $"{name} cannot be read as Parquet{where}: {failure.Message} If it is whole, save it as CSV.", failure);
        }
    }
}
