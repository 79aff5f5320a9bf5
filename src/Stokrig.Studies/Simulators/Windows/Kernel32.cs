using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Stokrig.Studies;

/// <summary>The calls of Windows that .NET does not wrap.</summary>
internal static class Kernel32
{
    [DllImport("kernel32")]
    public static extern int GetACP();

    [DllImport("kernel32")]
    public static extern int GetOEMCP();

    [DllImport("kernel32")]
    public static extern SafeWaitHandle CreateJobObjectW(nint attributes, nint name);

    [DllImport("kernel32")]
    public static extern bool SetInformationJobObject(SafeWaitHandle job, int kind, uint[] information, int bytes);

    [DllImport("kernel32")]
    public static extern bool AssignProcessToJobObject(SafeWaitHandle job, SafeProcessHandle process);

    [DllImport("kernel32")]
    public static extern bool TerminateJobObject(SafeWaitHandle job, uint exitCode);
}
