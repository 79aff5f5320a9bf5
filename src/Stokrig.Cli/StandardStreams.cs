using System.Text;

namespace Stokrig.Cli;

/// <summary>
/// Standard output and error. Files and pipes get UTF-8. A Windows console gets UTF-16, which needs no change to its
/// code page.
/// </summary>
internal static class StandardStreams
{
    public static (TextWriter Output, TextWriter Error) Open()
    {
        static StreamWriter Utf8(Stream stream) => new(stream, bufferSize: 1 << 16) { NewLine = "\n" };
        if (!OperatingSystem.IsWindows())
        {
            return (Utf8(Console.OpenStandardOutput()), Console.Error);
        }

        var (output, error) = (Utf8(Console.OpenStandardOutput()), Utf8(Console.OpenStandardError()));
        error.AutoFlush = true;
        Console.OutputEncoding = Encoding.Unicode;
        return (
            Console.IsOutputRedirected ? output : Console.Out,
            Console.IsErrorRedirected ? TextWriter.Synchronized(error) : Console.Error);
    }
}
