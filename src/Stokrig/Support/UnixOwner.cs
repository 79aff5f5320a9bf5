using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Stokrig;

/// <summary>A file's owner and group, for which .NET has no calls.</summary>
internal static class UnixOwner
{
    private const uint Unchanged = uint.MaxValue;

    /// <summary>Gives a new file the owner and group of another, as far as this user may.</summary>
    /// <returns>False if its group is known to differ still.</returns>
    public static bool TryCopy(string from, string to, SafeFileHandle opened)
    {
        if (Of(from) is not { } wanted || Of(to) is not { } now || wanted == now)
        {
            return true;
        }

        var descriptor = (int)opened.DangerousGetHandle();
        return fchown(descriptor, wanted.User, wanted.Group) == 0 || fchown(descriptor, Unchanged, wanted.Group) == 0
            || wanted.Group == now.Group;
    }

    // The layout of Linux's stat depends on the processor, and that of statx does not. The places count 32-bit words.
    private static (uint User, uint Group)? Of(string path)
    {
        const int CurrentFolder = -100, UserAndGroup = 0x18;
        var (name, facts) = (Encoding.UTF8.GetBytes(path + '\0'), new uint[64]);
        try
        {
            return OperatingSystem.IsLinux() && statx(CurrentFolder, name, 0, UserAndGroup, facts) == 0
                ? (facts[5], facts[6])
                : OperatingSystem.IsMacOS() && RuntimeInformation.ProcessArchitecture == Architecture.Arm64
                    && stat(name, facts) == 0 ? (facts[4], facts[5])
                : null;
        }
        catch (Exception failure) when (failure is EntryPointNotFoundException or DllNotFoundException)
        {
            return null;
        }
    }

    [DllImport("libc")]
    private static extern int statx(int folder, byte[] path, int flags, uint mask, [Out] uint[] facts);

    [DllImport("libc")]
    private static extern int stat(byte[] path, [Out] uint[] facts);

    [DllImport("libc")]
    private static extern int fchown(int descriptor, uint user, uint group);
}
