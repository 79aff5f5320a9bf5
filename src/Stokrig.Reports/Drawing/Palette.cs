using OxyPlot;

namespace Stokrig.Reports;

/// <summary>Colours that stay distinct under the common forms of colour blindness.</summary>
internal static class Palette
{
    public static readonly OxyColor Blue = OxyColor.FromRgb(0, 94, 166);
    public static readonly OxyColor MidBlue = OxyColor.FromRgb(140, 184, 222);
    public static readonly OxyColor PaleBlue = OxyColor.FromRgb(219, 233, 246);
    public static readonly OxyColor Orange = OxyColor.FromRgb(213, 94, 0);
    public static readonly OxyColor Ink = OxyColor.FromRgb(34, 40, 49);
    public static readonly OxyColor Grey = OxyColor.FromRgb(130, 138, 148);
    public static readonly OxyColor Faint = OxyColor.FromRgb(236, 238, 241);

    public static readonly OxyColor[] Lines =
    [
        Blue,
        Orange,
        OxyColor.FromRgb(0, 158, 115),
        OxyColor.FromRgb(204, 121, 167),
        Grey,
        OxyColor.FromRgb(230, 159, 0),
        OxyColor.FromRgb(86, 180, 233),
        Ink,
    ];
}
