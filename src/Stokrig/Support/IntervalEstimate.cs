using Microsoft.FSharp.Core;

namespace Stokrig;

/// <summary>A figure with its 95% limits.</summary>
/// <param name="Value">The figure.</param>
/// <param name="Lower">The lower limit.</param>
/// <param name="Upper">The upper limit.</param>
public readonly record struct IntervalEstimate(double Value, double Lower, double Upper)
{
    internal static IntervalEstimate From(Core.IntervalEstimate estimate) =>
        new(estimate.Value, estimate.Lower, estimate.Upper);

    internal static IntervalEstimate? From(FSharpOption<Core.IntervalEstimate>? estimate) =>
        estimate is null ? null : From(estimate.Value);
}
