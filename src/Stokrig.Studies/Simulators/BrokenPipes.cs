using System.Runtime.InteropServices;

namespace Stokrig.Studies;

/// <summary>
/// .NET ignores SIGPIPE, and an ignored signal stays ignored in a child, whose pipelines then never end. A signal that
/// is caught goes back to its default in a child, so here it is caught by a function that does nothing.
/// </summary>
internal static class BrokenPipes
{
    private const int Signal = 13;
    private const nint Ignored = 1;

    private static readonly Lazy<bool> Done = new(Catch);

    private delegate nint SetHandler(int signal, nint handler);

    public static void RestoreForChildren() => _ = Done.Value;

    private static bool Catch()
    {
        if (OperatingSystem.IsWindows()
            || !NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "signal", out var signal)
            || !NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "getpid", out var harmless))
        {
            return false;
        }

        // A host program that has made its own choice keeps it.
        var set = Marshal.GetDelegateForFunctionPointer<SetHandler>(signal);
        var before = set(Signal, harmless);
        return before == Ignored || set(Signal, before) == Ignored;
    }
}
