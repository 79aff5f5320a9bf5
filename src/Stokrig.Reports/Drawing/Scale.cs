using System.Globalization;
using OxyPlot;
using OxyPlot.Axes;

namespace Stokrig.Reports;

/// <summary>What one axis of a chart shows.</summary>
internal sealed record Scale(string Title)
{
    public double Min { get; init; } = double.NaN;

    public double Max { get; init; } = double.NaN;

    public bool IsLog { get; init; }

    public bool IsWhole { get; init; }

    /// <summary>Names for the positions 0, 1 and so on, from the top or from the left.</summary>
    public IReadOnlyList<string>? Categories { get; init; }

    public static Scale Of(Input input) => new(input.Name)
    {
        IsLog = input.IsLog,
        IsWhole = input.IsInteger,
        Categories = input.IsCategorical ? input.Levels : null,
    };

    /// <summary>The input's whole range, with a margin so that points on its edge stay visible.</summary>
    public static Scale Spanning(Input input, double margin = 0.04) =>
        Of(input) with
        {
            Min = At(input, -margin),
            Max = At(input, 1 + margin),
        };

    /// <summary>The value at a share of an input's range, not rounded.</summary>
    public static double At(Input input, double share) =>
        input.IsLog
            ? input.Min * Math.Pow(input.Max / input.Min, share)
            : input.Min + (share * (input.Max - input.Min));

    /// <summary>The shortest form that still tells neighbouring ticks apart.</summary>
    public static string Tick(double value, double step)
    {
        var digits = value == 0 || !(step > 0) ? 1 : (int)Math.Ceiling(Math.Log10(Math.Abs(value) / step)) + 2;
        var rounded = Math.Abs(value) < 1e-6 * step ? 0 : value;
        var format = Math.Abs(rounded) is 0 or (>= 1e-3 and < 1e6)
            ? "0.##########"
            : $"0.{new string('#', Math.Clamp(digits, 1, 15))}e0";
        return rounded.ToString(format, CultureInfo.InvariantCulture);
    }

    public Axis ToAxis(AxisPosition position)
    {
        Axis axis = IsLog ? new LogarithmicAxis() : new LinearAxis();
        axis.Position = position;
        axis.Title = Words.Label(Title);
        axis.ClipTitle = false;
        axis.AxisTitleDistance = 8;
        (axis.Minimum, axis.Maximum) = (Min, Max);
        axis.MinimumPadding = axis.MaximumPadding = 0.04;
        axis.MinimumMajorStep = IsWhole && !IsLog ? 1 : 0;
        axis.IntervalLength = position == AxisPosition.Bottom ? 56 : 38;
        axis.MinorTickSize = 0;
        axis.TicklineColor = Palette.Grey;
        axis.MajorGridlineStyle = LineStyle.Solid;
        axis.MajorGridlineColor = Palette.Faint;
        axis.LabelFormatter = value => Tick(value, IsLog ? value : axis.ActualMajorStep);
        if (Categories is { } names)
        {
            (axis.Minimum, axis.Maximum, axis.MajorStep, axis.MinorStep) = (-0.6, names.Count - 0.4, 1, 1);
            (axis.StartPosition, axis.EndPosition) = position == AxisPosition.Left ? (1, 0) : (0, 1);
            axis.MajorGridlineStyle = LineStyle.None;
            axis.LabelFormatter = value => Words.Label(names.ElementAtOrDefault((int)Math.Round(value)) ?? "", 18);
        }

        return axis;
    }
}
