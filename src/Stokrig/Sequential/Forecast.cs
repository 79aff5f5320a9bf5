using static Stokrig.Interop;
using Forecasts = Stokrig.Core.ForecastModule;

namespace Stokrig;

/// <summary>
/// The IMSPE that further runs would leave, which does not depend on their responses. IMSPE is the variance of the
/// mean averaged over the input box, in response units squared.
/// </summary>
public sealed class Forecast
{
    private readonly Core.Forecast forecast;

    internal Forecast(Core.Forecast forecast) => this.forecast = forecast;

    /// <summary>The IMSPE now.</summary>
    public double Imspe => Forecasts.imspe(forecast);

    /// <summary>The forecast with one more run assumed, in O(n²).</summary>
    public Forecast With(IReadOnlyList<double> point) => new(Forecasts.add(Vector(point), forecast));

    /// <summary>How far one more run at a point would lower the IMSPE.</summary>
    public double Gain(IReadOnlyList<double> point) => Forecasts.gain(Vector(point), forecast);

    /// <summary>The gradient of that gain in the point scaled to [0,1].</summary>
    public IReadOnlyList<double> GainGradient(IReadOnlyList<double> point) =>
        Frozen(Forecasts.gainGradient(Vector(point), forecast));

    /// <summary>The site where one more run would lower the IMSPE most, and by how much.</summary>
    public (IReadOnlyList<double> Point, double Gain) BestReplicate()
    {
        var (point, gain) = Forecasts.bestReplicate(forecast);
        return (Frozen(point), gain);
    }

    /// <summary>The noise variance at a point from which the best replicate beats a run there.</summary>
    public double ReplicationThreshold(IReadOnlyList<double> point) =>
        Forecasts.replicationThreshold(Vector(point), forecast);

    /// <summary>The best spread of a total number of runs over the present sites.</summary>
    public IReadOnlyList<(IReadOnlyList<double> Point, int Runs)> Allocate(int totalRuns) =>
        Frozen(Forecasts.allocate(totalRuns, forecast).Select(share => (Frozen(share.Item1), share.Item2)));

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this);
}
