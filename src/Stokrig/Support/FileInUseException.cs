namespace Stokrig;

/// <summary>Windows will not replace or delete a file that a program such as Excel has open.</summary>
internal sealed class FileInUseException(string path, string consequence, Exception cause)
    : IOException($"'{path}' is open in another program or is read-only, so {consequence}.", cause);
