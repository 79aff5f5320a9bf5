namespace Stokrig.Cli;

/// <summary>Tells the two kinds of file apart, for commands that take either.</summary>
internal static class ModelOrStudy
{
    /// <summary>A model file is named .json or is a JSON object, and no TOML file starts with a brace.</summary>
    public static bool IsModel(string path)
    {
        if (Path.GetExtension(path).ToUpperInvariant() is (".JSON" or ".TOML") and var extension)
        {
            return extension == ".JSON";
        }

        using var reader = File.Exists(path) ? File.OpenText(path) : null;
        return reader is null ? path == Invocation.Standard : reader.Peek() == '{';
    }
}
