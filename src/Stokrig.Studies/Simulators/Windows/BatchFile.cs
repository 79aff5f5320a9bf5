using System.Diagnostics;

namespace Stokrig.Studies;

/// <summary>
/// Starts a .bat or .cmd file. Windows gives its words to cmd.exe, which would take R&amp;D for two commands.
/// </summary>
internal static class BatchFile
{
    public static bool Is(string program) =>
        OperatingSystem.IsWindows() && Path.GetExtension(program).ToUpperInvariant() is (".BAT" or ".CMD");

    /// <summary>Refuses a word that no quoting keeps whole.</summary>
    public static void Check(string word)
    {
        if (word.AsSpan().ContainsAny("\"%\r\n"))
        {
            throw new ArgumentException(
                $"A batch file cannot be given '{Cell.Excerpt(word)}', as cmd.exe does not pass on a double quote, a "
                + "percent sign or a line break. Change it, or pass it in a template.");
        }
    }

    // Within quotes nothing else has a meaning, once /v:off has disarmed the exclamation mark.
    public static ProcessStartInfo Start(string[] words) =>
        new(Path.Combine(Environment.SystemDirectory, "cmd.exe"))
        {
            Arguments = $"/d /v:off /s /c \"{string.Join(' ', words.Select(Quote))}\"",
        };

    private static string Quote(string word)
    {
        Check(word);
        return word != "" && word.All(letter => char.IsAsciiLetterOrDigit(letter) || @"+-./:\_".Contains(letter))
            ? word
            : $"\"{word}\"";
    }
}
