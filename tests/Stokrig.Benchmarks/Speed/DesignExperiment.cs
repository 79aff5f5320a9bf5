namespace Stokrig.Benchmarks;

internal sealed class DesignExperiment() : Experiment("speed/design", "One-shot optimal designs")
{
    public override void Run(Settings settings)
    {
        var (square, model) = (InputSpace.UnitBox(2), LocalDesignExperiment.Process);
        var local = DesignCriterion.Fisher(square, model);
        var bayesian = DesignCriterion.Fisher(square, model with
        {
            Priors = new()
            {
                Lengthscales = [Prior.LogNormal(0.2, 0.5)],
                LogNoise = [Prior.Normal(-4.6, 1), Prior.Normal(-1.6, 1), Prior.Normal(-1.6, 1)],
            },
        });
        var wide = new ModelOptions
        {
            Parameters = new()
            {
                Lengthscales = [0.4, 0.5, 0.6, 0.7, 0.8, 1, 1.2, 1.5],
                Variance = 1,
                LogNoise = [-4, 1, -1, 0.5, -0.5, 1, 0, 0.3, -0.3],
            },
        };
        var eight = DesignCriterion.Fisher(InputSpace.UnitBox(8), wide);
        var grid = new OptimalDesignOptions { Levels = 32 };
        var greedy = new OptimalDesignOptions { Method = DesignMethod.Greedy, Replicates = 2 };
        (string Name, DesignCriterion Criterion, int Runs, OptimalDesignOptions Options)[] jobs =
        [
            ("32 x 32 grid, default", local, 30, grid),
            ("32 x 32 grid, 16 prior samples, default", bayesian, 30, grid),
            ("2 inputs, no grid, default", local, 30, new()),
            ("2 inputs, IMSPE", DesignCriterion.Imspe(square, model with { Form = KernelForm.Product }), 30, new()),
            ("2 inputs, IMSPE of a radial kernel", DesignCriterion.Imspe(square, model), 30, new()),
            ("8 inputs, greedy in pairs", eight, 100, greedy),
            ("8 inputs, default", eight, 100, new()),
            ("8 inputs, IMSPE", DesignCriterion.Imspe(eight.Inputs, wide), 100, new()),
        ];
        Header("Job", "Runs", "Sites", "Criterion", "Seconds", "CPU seconds", "Peak MB so far");
        var chosen = jobs.Where(job => job.Name.Contains(settings.Text("--only") ?? "", StringComparison.Ordinal));
        foreach (var (name, criterion, runs, options) in chosen)
        {
            var before = Environment.CpuUsage.TotalTime;
            var (design, seconds) = Timed(() => Design.Optimal(criterion, runs, options));
            var used = (Environment.CpuUsage.TotalTime - before).TotalSeconds;
            var (sites, value) = (design.Sites.Count, criterion.Evaluate(design));
            Row(name, $"{runs}", $"{sites}", $"{value:G5}", $"{seconds:F2}", $"{used:F2}", $"{PeakMegabytes:F0}");
        }
    }
}
