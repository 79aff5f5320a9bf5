using System.Diagnostics;
using Microsoft.Win32.SafeHandles;

namespace Stokrig.Studies;

/// <summary>A Windows process and all that it starts, even those whose parent has gone.</summary>
internal sealed class JobObject : IDisposable
{
    // It is never closed, so Windows ends its members when this process ends, in whatever way.
    private static readonly Lazy<SafeWaitHandle> Lifetime = new(() =>
    {
        // JOBOBJECT_EXTENDED_LIMIT_INFORMATION, in 32-bit words.
        const int ExtendedLimits = 9, LimitFlags = 4, KillOnClose = 0x2000;
        var (job, limits) = (Kernel32.CreateJobObjectW(0, 0), new uint[Environment.Is64BitProcess ? 36 : 28]);
        limits[LimitFlags] = KillOnClose;
        Kernel32.SetInformationJobObject(job, ExtendedLimits, limits, sizeof(uint) * limits.Length);
        return job;
    });

    private readonly SafeWaitHandle own = Kernel32.CreateJobObjectW(0, 0);
    private readonly SafeWaitHandle lifetime = Lifetime.Value;

    /// <summary>Adds a process that has just started. It fails, harmlessly, if that has ended already.</summary>
    public void Add(Process process)
    {
        Kernel32.AssignProcessToJobObject(lifetime, process.SafeHandle);
        Kernel32.AssignProcessToJobObject(own, process.SafeHandle);
    }

    public void End() => Kernel32.TerminateJobObject(own, 1);

    public void Dispose() => own.Dispose();
}
