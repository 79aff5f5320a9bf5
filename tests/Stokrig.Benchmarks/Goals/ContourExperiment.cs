using MathNet.Numerics.Statistics;

namespace Stokrig.Benchmarks;

/// <summary>The level is that which a quarter of the box is below.</summary>
internal sealed class ContourExperiment()
    : Experiment("goals/contour", "Share of the box on the wrong side, beside a Latin hypercube (--problem NAME)")
{
    public override void Run(Settings settings)
    {
        var seeds = Enumerable.Range(settings.Number("--seed", 101), settings.Repetitions(12)).ToList();
        Header("Problem", "Wrong side", "Expected", "Latin hypercube", "Limits of the share hold");
        foreach (var problem in GoalProblem.Chosen(settings))
        {
            var points = problem.Points(8192);
            var goal = Goal.Contour(points.Select(problem.Mean).Quantile(0.25));
            double Wrong(Crossing found) => found.ChancesAbove(points)
                .Zip(points, (chance, x) => chance > 0.5 == problem.Mean(x) > goal.Level ? 0.0 : 1).Average();
            var studies = seeds.AsParallel().Select(seed => (Crossing)problem.Study(goal, seed).Answer!).ToList();
            Row(
                problem.Name,
                $"{studies.Average(Wrong):P1}",
                $"{studies.Average(found => found.Misclassified):P1}",
                $"{seeds.AsParallel().Average(seed => Wrong(problem.OneShot(seed).Contour(goal))):P1}",
                $"{studies.Count(found => found.Above is { Lower: <= 0.75, Upper: >= 0.75 })} of {seeds.Count}");
        }
    }
}
