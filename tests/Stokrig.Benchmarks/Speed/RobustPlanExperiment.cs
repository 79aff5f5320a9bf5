namespace Stokrig.Benchmarks;

internal sealed class RobustPlanExperiment() : Experiment("speed/robust-plan", "10,000 draws, Harari et al. table 2")
{
    private static readonly (string Name, int Published, (double Low, double High)[] Thetas)[] Cases =
    [
        ("Moderate", 140, [(0.8, 1.2), (0.25, 0.55), (0.25, 0.55), (0.8, 1.2), (2, 4)]),
        ("High", 214, [(0.5, 1.5), (0.1, 0.7), (0.1, 0.7), (0.5, 1.5), (1, 5)]),
        ("Very high", 157, [.. Enumerable.Repeat((0.001, 5.0), 5)]),
    ];

    public override void Run(Settings settings)
    {
        Header("Uncertainty", "Kernel", "95% size", "Paper", "Seconds", "CPU seconds", "Peak MB");
        foreach (var (name, published, thetas) in Cases)
        {
            Measure(name, Kernel.Gaussian, $"{published}", thetas);
        }

        Measure(Cases[0].Name, Kernel.Matern52, "", Cases[0].Thetas);
    }

    private static void Measure(string name, Kernel kernel, string published, (double Low, double High)[] thetas)
    {
        // The paper's priors are uniform on θ = 2 lengthscale².
        var priors = thetas.Select(range => Prior.Discrete(Enumerable.Range(0, 720).Select(
            i => Math.Sqrt((range.Low + ((range.High - range.Low) * (i + 0.5) / 720)) / 2))));
        var model = new ModelOptions { Kernel = kernel, Priors = new() { Lengthscales = [.. priors] } };
        var before = Environment.CpuUsage.TotalTime;
        var (plan, seconds) = Timed(() => Plan.For(InputSpace.UnitBox(5), model, new() { Target = 0.05 }));
        var cpu = (Environment.CpuUsage.TotalTime - before).TotalSeconds;
        Row(name, kernel.Name, $"{plan.Runs}", published, $"{seconds:F2}", $"{cpu:F2}", $"{PeakMegabytes:F0}");
    }
}
