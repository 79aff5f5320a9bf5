using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Text;

namespace Stokrig.Studies;

/// <summary>
/// The processes that an attempt has started. They inherit a mark in their environment, by which Linux can find even
/// those whose parent has gone.
/// </summary>
internal static class Descendants
{
    public const string Variable = "STOKRIG_ATTEMPT";

    /// <summary>Marks a program that is about to start, and gives its mark.</summary>
    public static string Mark(ProcessStartInfo start) => start.Environment[Variable] = Guid.NewGuid().ToString("N");

    /// <summary>Ends every process with a mark.</summary>
    public static void End(string mark)
    {
        var entry = Encoding.ASCII.GetBytes($"{Variable}={mark}\0");
        bool EndIfMarked(string folder)
        {
            try
            {
                if (!int.TryParse(Path.GetFileName(folder), CultureInfo.InvariantCulture, out var id)
                    || File.ReadAllBytes(Path.Combine(folder, "environ")).AsSpan().IndexOf(entry) < 0)
                {
                    return false;
                }

                using var process = Process.GetProcessById(id);
                process.Kill();
                return true;
            }
            catch (Exception failure) when (failure
                is IOException or UnauthorizedAccessException or ArgumentException or InvalidOperationException
                or Win32Exception)
            {
                // It has ended, or is another user's.
                return false;
            }
        }

        // One that is ended may just have started another.
        var sweeps = OperatingSystem.IsLinux() ? 10 : 0;
        while (sweeps-- > 0 && Directory.GetDirectories("/proc").Where(EndIfMarked).ToList() is [_, ..])
        {
            Thread.Sleep(5);
        }
    }
}
