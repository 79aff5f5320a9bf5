using System.Diagnostics;

namespace Stokrig.Studies;

/// <summary>
/// Tells whether Ctrl-C or a hang-up has reached the simulators, which may answer it with their result so far.
/// </summary>
/// <remarks>
/// Such a signal goes to a whole process group at once, but .NET reports it to us later, often after a simulator has
/// answered. So an idle cat stands in the group. Once signalled it can echo nothing, and a result that it outlives was
/// complete. On Windows, simulators have their own consoles and get no such signal.
/// </remarks>
internal sealed class SignalWitness : IDisposable
{
    private readonly string? path = OperatingSystem.IsWindows() ? null : ProgramPath.TryOnPath("cat", "/bin");
    private readonly Lock gate = new();
    private Process? witness;
    private int signals;

    /// <summary>A count that differs from any earlier one if a signal has come in between.</summary>
    public int Count()
    {
        lock (gate)
        {
            if (witness is not null && !Echoes(witness))
            {
                signals++;
                Dispose();
            }

            if (witness is null && path is not null)
            {
                witness = Process.Start(
                    new ProcessStartInfo(path) { RedirectStandardInput = true, RedirectStandardOutput = true });
            }

            return signals;
        }
    }

    public void Dispose()
    {
        witness?.StandardInput.BaseStream.Dispose();
        witness?.StandardOutput.Dispose();
        witness?.Dispose();
        witness = null;
    }

    private static bool Echoes(Process cat)
    {
        try
        {
            cat.StandardInput.BaseStream.WriteByte((byte)'\n');
            return cat.StandardOutput.BaseStream.ReadByte() >= 0;
        }
        catch (IOException)
        {
            return false;
        }
    }
}
