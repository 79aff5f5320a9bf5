using OxyPlot;

namespace Stokrig.Reports;

/// <summary>Sizes text for the widest of the common sans-serif fonts, since the reader's is not known.</summary>
internal sealed class TextMeasurer() : PdfRenderContext(1, 1, OxyColors.White)
{
    public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
        new(fontSize * (text ?? "").Sum(Width), 1.15 * fontSize);

    private static double Width(char letter) =>
        letter switch
        {
            ' ' or '.' or ',' or '\'' or 'i' or 'j' or 'l' or 't' or 'f' or 'r' or '-' => 0.4,
            'm' or 'w' or 'M' or 'W' or >= '\u2E80' => 1,
            >= 'A' and <= 'Z' => 0.75,
            _ => 0.64,
        };
}
