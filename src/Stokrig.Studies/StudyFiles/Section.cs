using System.Globalization;
using Tomlyn.Model;

namespace Stokrig.Studies;

/// <summary>One table of a study file, whose values are read by type and whose faults name their key.</summary>
internal sealed class Section(string file, string prefix, TomlTable table)
{
    public IEnumerable<string> Keys => table.Select(pair => pair.Key);

    public object? this[string key] => table.TryGetValue(key, out var value) ? value : null;

    public InvalidDataException Fault(string key, string problem) => new($"{file}: '{prefix}{key}' {problem}");

    /// <summary>Refuses any other key.</summary>
    public Section Allow(params string[] known) => Keys.FirstOrDefault(key => !known.Contains(key)) is { } unknown
        ? throw Fault(
            unknown,
            $"is not a known key. Did you mean '{Spelling.Nearest(unknown, known)}'? "
            + $"The keys here are {string.Join(", ", known)}.")
        : this;

    /// <summary>The table under a key; an empty one if the key is absent.</summary>
    public Section Child(string key) => new(file, $"{prefix}{key}.", Get<TomlTable>(key, "a table") ?? []);

    public string? Text(string key) => Get<string>(key, "text in quotes");

    public bool Flag(string key) => this[key] is { } value && (value as bool? ?? throw Wrong(key, "true or false"));

    public double? Number(string key) => this[key] is { } value ? AsNumber(key, value) : null;

    public double? Positive(string key) => Number(key) is <= 0 ? throw Wrong(key, "positive") : Number(key);

    public int? Whole(string key, int least) => this[key] switch
    {
        null => null,
        long or double when Number(key) is { } n && double.IsInteger(n) && n >= least && n <= int.MaxValue => (int)n,
        _ => throw Wrong(key, $"a whole number of at least {least}"),
    };

    /// <summary>The items of an array, or a single value as the only item.</summary>
    public IEnumerable<object?> Items(string key) => this[key] switch
    {
        null => [],
        TomlArray array => array,
        TomlTableArray tables => tables,
        var single => [single],
    };

    public double[] Numbers(string key) => [.. Items(key).Select(item => AsNumber(key, item))];

    public string[]? Words(string key) => Get<TomlArray>(key, "a list of words, such as [\"a\", \"b\"]")?
        .Select(item => item is string or long or double
            ? Convert.ToString(item, CultureInfo.InvariantCulture)!
            : throw Wrong(key, "a list of words in quotes"))
        .ToArray();

    /// <summary>One text or a list of them, none of them empty.</summary>
    public string[] Texts(string key) =>
    [
        .. Items(key).Select(item => item is not string text ? throw Wrong(key, "text in quotes, or a list of such")
            : string.IsNullOrWhiteSpace(text) ? throw Fault(key, "is empty.")
            : text),
    ];

    /// <summary>Texts, numbers, or true and false, each as text.</summary>
    public string[] Levels(string key) =>
    [
        .. Get<TomlArray>(key, "a list, such as [\"none\", \"ring\"]")!.Select(item => item switch
        {
            bool flag => flag ? "true" : "false",
            string or long or double => Convert.ToString(item, CultureInfo.InvariantCulture)!,
            _ => throw Wrong(key, "a list of texts, of numbers, or of true and false"),
        }),
    ];

    /// <summary>The member of an enumeration that a text names; its first if the key is absent.</summary>
    public T Choice<T>(string key)
        where T : struct, Enum
    {
        var names = Array.ConvertAll(Enum.GetNames<T>(), name => name.ToLowerInvariant());
        return Text(key)?.Trim().ToLowerInvariant() is not { } text ? default
            : names.Contains(text) ? Enum.Parse<T>(text, ignoreCase: true)
            : throw Wrong(key, $"one of {string.Join(", ", names)}");
    }

    /// <summary>Makes a key's value, turning the library's refusal into one that names the file and the key.</summary>
    public T Checked<T>(string key, Func<T> make)
    {
        try
        {
            return make();
        }
        catch (ArgumentException refusal)
        {
            throw Fault(key, $"is invalid. {refusal.Message}");
        }
    }

    public T? Parsed<T>(string key, Func<string, T> parse)
        where T : class => Text(key) is { } text ? Checked(key, () => parse(text)) : null;

    public Section Within(string key, TomlTable item) => new(file, $"{prefix}{key}.", item);

    private T? Get<T>(string key, string expected)
        where T : class => this[key] is { } value ? value as T ?? throw Wrong(key, expected) : null;

    private double AsNumber(string key, object? value) => value switch
    {
        long whole => whole,
        double number when double.IsFinite(number) => number,
        _ => throw Wrong(key, "a finite number"),
    };

    private InvalidDataException Wrong(string key, string expected) => Fault(key, this[key] switch
    {
        string text => $"must be {expected}, but is \"{Cell.Excerpt(text)}\".",
        long or double => string.Create(CultureInfo.InvariantCulture, $"must be {expected}, but is {this[key]}."),
        _ => $"must be {expected}.",
    });
}
