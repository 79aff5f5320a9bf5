using static Stokrig.Interop;

namespace Stokrig;

/// <summary>The root average unexplained variability, √(IMSPE / process variance), which plans aim at.</summary>
public static class Rauv
{
    /// <summary>That of a design, a point for each run, under the model's assumed parameters.</summary>
    public static double OfDesign(InputSpace inputs, ModelOptions model, IEnumerable<IEnumerable<double>> design) =>
        Core.Rauv.ofDesign(Plan.Assume(inputs, model), Rows(design));

    /// <summary>That of a design, a point for each run, under the parameters of a fit.</summary>
    public static double OfDesign(Emulator emulator, IEnumerable<IEnumerable<double>> design) =>
        Core.Rauv.ofDesign(Core.PosteriorModule.prior(PosteriorOf(emulator)), Rows(design));

    /// <summary>The root mean squared error at held-out sites, over the process standard deviation.</summary>
    /// <param name="emulator">The fitted model.</param>
    /// <param name="test">Runs that it has not seen. Replicates let the noise in them be taken off.</param>
    /// <param name="variance">The process variance; by default the model's own.</param>
    public static double Empirical(Emulator emulator, Runs test, double? variance = null) =>
        Core.Rauv.empirical(variance.ToOption(), Required(test).Value, PosteriorOf(emulator));

    private static Core.Posterior PosteriorOf(Emulator emulator) =>
        Core.EmulatorModule.posterior(Required(emulator).Value);
}
