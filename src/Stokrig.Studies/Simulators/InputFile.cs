using System.Security;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace Stokrig.Studies;

/// <summary>
/// A template of a file that each attempt is given. The file keeps the template's encoding and line ends.
/// </summary>
internal sealed record InputFile(string Name, string Text, Encoding Encoding)
{
    private const int MostBytes = 1 << 26;

    public static InputFile Read(string name, string path)
    {
        var bytes = !File.Exists(path) ? throw new ArgumentException($"There is no template '{path}'.")
            : new FileInfo(path).Length > MostBytes ? null
            : Paths.ReadShared(path);
        return bytes is not null && TextEncoding.Detect(bytes) is { } encoding
            ? new(name, encoding.GetString(bytes), encoding)
            : throw new ArgumentException($"The template '{path}' is not text of under 64 MB.");
    }

    public void Write(Placeholders places, StoredRun run, string folder)
    {
        var path = Path.Combine(folder, Name);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllBytes(path, Encoding.GetBytes(places.Fill(Text, run, folder, Escape)));
    }

    // A level's quotes and a folder's backslashes must stay text in the formats that have one way to say so.
    private string Escape(string value) => Path.GetExtension(Name).ToUpperInvariant() switch
    {
        ".JSON" => JsonEncodedText.Encode(value, JavaScriptEncoder.UnsafeRelaxedJsonEscaping).Value,
        ".XML" => SecurityElement.Escape(value),
        _ => value,
    };
}
