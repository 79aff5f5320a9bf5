namespace Stokrig;

/// <summary>What is expected at one point.</summary>
/// <param name="Mean">The expected response.</param>
/// <param name="MeanVariance">The uncertainty of that mean, which more runs reduce.</param>
/// <param name="NoiseVariance">The variance of one run about the true mean.</param>
public readonly record struct Prediction(double Mean, double MeanVariance, double NoiseVariance)
{
    /// <summary>The lower end of the 95% interval for one new run.</summary>
    public double Lower => Interval.Item1;

    /// <summary>The upper end of that interval.</summary>
    public double Upper => Interval.Item2;

    private Tuple<double, double> Interval => Core.PredictionModule.interval(new(Mean, MeanVariance, NoiseVariance));

    internal static Prediction From(Core.Prediction prediction) =>
        new(prediction.Mean, prediction.MeanVariance, prediction.NoiseVariance);
}
