using System.Runtime.InteropServices;

namespace Stokrig.Cli;

/// <summary>
/// Turns an interrupt, a termination signal or a hang-up into a cancellation. A second of the first two ends the
/// process; a dropped connection often hangs up twice.
/// </summary>
internal sealed class StopSignals(CancellationTokenSource cancellation) : IDisposable
{
    private readonly PosixSignalRegistration[] registrations =
    [
        .. new[] { PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP }.Select(signal =>
            PosixSignalRegistration.Create(signal, context =>
            {
                context.Cancel = signal == PosixSignal.SIGHUP || !cancellation.IsCancellationRequested;
                cancellation.Cancel();
            })),
    ];

    public void Dispose() => Array.ForEach(registrations, registration => registration.Dispose());
}
