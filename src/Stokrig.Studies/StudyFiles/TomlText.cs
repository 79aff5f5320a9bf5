using Tomlyn;
using Tomlyn.Model;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace Stokrig.Studies;

/// <summary>Parses TOML, as far as its first error.</summary>
/// <remarks>
/// Tomlyn's serializer lets the later of two equal keys win. Its validator compares keys by a hash alone, and so now
/// and then calls two distinct ones equal. Repeated keys are therefore found here.
/// </remarks>
internal static class TomlText
{
    /// <exception cref="TomlException">The text is not valid TOML.</exception>
    public static TomlTable Parse(string text)
    {
        // The serializer stops at an error, whereas the syntax tree would hold them all.
        var root = TomlSerializer.Deserialize<TomlTable>(text) ?? [];
        var (document, keys) = (SyntaxParser.ParseStrict(text, "", validate: false), new Key());
        Define(keys, document.KeyValues);
        foreach (var table in document.Tables)
        {
            Define(Define(keys, table.Name!, table is TableArraySyntax ? Kind.Tables : Kind.Table), table.Items);
        }

        return root;
    }

    private static void Define(Key table, IEnumerable<KeyValueSyntax> pairs)
    {
        foreach (var pair in pairs)
        {
            Define(table, pair.Key!, Kind.Value);
            CheckWithin(pair.Value);
        }
    }

    private static void CheckWithin(ValueSyntax? value)
    {
        if (value is InlineTableSyntax inline)
        {
            Define(new(), inline.Items.Select(item => item.KeyValue!));
        }

        foreach (var item in (value as ArraySyntax)?.Items ?? Enumerable.Empty<ArrayItemSyntax>())
        {
            CheckWithin(item.Value);
        }
    }

    private static Key Define(Key table, KeySyntax dotted, Kind kind)
    {
        string[] names = [Name(dotted.Key), .. dotted.DotKeys.Select(part => Name(part.Key))];
        var key = table;
        foreach (var (k, name) in names.Index())
        {
            key = key.Inner.TryGetValue(name, out var known) ? known : key.Inner[name] = new();
            var isTaken = k < names.Length - 1 ? key.Kind == Kind.Value
                : kind == Kind.Value ? known is not null
                : key.Kind is not null && (key.Kind, kind) != (Kind.Tables, Kind.Tables);
            if (isTaken)
            {
                var taken = Cell.Excerpt(string.Join('.', names[..(k + 1)]));
                throw new TomlException($"{dotted.Span.Start} : error : The key '{taken}' is already defined.");
            }
        }

        // Each table of an array has keys of its own.
        if (kind == Kind.Tables)
        {
            key.Inner.Clear();
        }

        key.Kind = kind;
        return key;
    }

    private static string Name(BareKeyOrStringValueSyntax? key) =>
        (key as BareKeySyntax)?.Key?.Text ?? (key as StringValueSyntax)?.Value ?? "";

    private enum Kind
    {
        Value,
        Table,
        Tables,
    }

    private sealed class Key
    {
        /// <summary>Null for a table that has only been passed through.</summary>
        public Kind? Kind { get; set; }

        public Dictionary<string, Key> Inner => field ??= [];
    }
}
