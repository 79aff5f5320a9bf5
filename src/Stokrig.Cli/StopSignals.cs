using System.Runtime.InteropServices;

namespace Stokrig.Cli;

/// <summary>
/// Turns the first interrupt or termination signal into a cancellation. A second one ends the process.
/// </summary>
internal sealed class StopSignals(CancellationTokenSource cancellation) : IDisposable
{
    private readonly PosixSignalRegistration[] registrations =
    [
        .. new[] { PosixSignal.SIGINT, PosixSignal.SIGTERM }.Select(signal =>
            PosixSignalRegistration.Create(signal, context =>
            {
                context.Cancel = !cancellation.IsCancellationRequested;
                cancellation.Cancel();
            })),
    ];

    public void Dispose() => Array.ForEach(registrations, registration => registration.Dispose());
}
