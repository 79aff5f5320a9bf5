using static Stokrig.Interop;

namespace Stokrig;

/// <summary>
/// Passes an emulator between the F# core and this library, which saves it and reports on it. These are the only
/// members here that name a type of the core.
/// </summary>
public static class CoreBridge
{
    /// <summary>An emulator of the core, with a name for its response.</summary>
    public static Emulator FromCore(Core.Emulator emulator, string response = "y") =>
        new(Required(emulator), Required(response));

    /// <summary>The core's own form of an emulator.</summary>
    public static Core.Emulator ToCore(Emulator emulator) => Required(emulator).Value;
}
