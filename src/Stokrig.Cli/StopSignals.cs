using System.Runtime.InteropServices;

namespace Stokrig.Cli;

/// <summary>
/// Turns an interrupt, a termination signal or a hang-up into a cancellation. A second of the first two ends the
/// process; a dropped connection often hangs up twice. On Windows, Ctrl-Break arrives as SIGQUIT, the closing of the
/// console as SIGHUP, and a shutdown as SIGTERM.
/// </summary>
internal sealed class StopSignals : IDisposable
{
    private readonly TaskCompletionSource finished = new();
    private readonly PosixSignalRegistration[] registrations;

    public StopSignals(CancellationTokenSource cancellation)
    {
        void Stop(PosixSignalContext context)
        {
            context.Cancel = context.Signal == PosixSignal.SIGHUP || !cancellation.IsCancellationRequested;
            cancellation.Cancel();

            // Windows ends the process as soon as a handler of these returns, and otherwise after a few seconds.
            if (OperatingSystem.IsWindows() && context.Signal is (PosixSignal.SIGHUP or PosixSignal.SIGTERM))
            {
                finished.Task.Wait();
            }
        }

        PosixSignal[] everywhere = [PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP];
        registrations = Array.ConvertAll(
            OperatingSystem.IsWindows() ? [.. everywhere, PosixSignal.SIGQUIT] : everywhere,
            signal => PosixSignalRegistration.Create(signal, Stop));
    }

    public void Dispose()
    {
        finished.TrySetResult();
        Array.ForEach(registrations, registration => registration.Dispose());
    }
}
