using MathNet.Numerics.Statistics;

namespace Stokrig.Benchmarks;

/// <summary>Regret is the true mean at the recommended settings, less the least there is.</summary>
internal sealed class OptimumExperiment()
    : Experiment("goals/optimum", "Regret of studies that minimise, beside a Latin hypercube (--problem NAME)")
{
    public override void Run(Settings settings)
    {
        var seeds = Enumerable.Range(settings.Number("--seed", 101), settings.Repetitions(12)).ToList();
        Header("Problem", "Inputs", "Runs", "Median regret", "Latin hypercube", "Limits hold", "Sites");
        foreach (var problem in GoalProblem.Chosen(settings))
        {
            var least = problem.Least();
            double Truth(BestSettings found) => problem.Mean([.. found.Best.Point]);
            var studies = seeds.AsParallel().Select(seed => (BestSettings)problem.Study(Goal.Minimise(), seed).Answer!)
                .ToList();
            var oneShot = seeds.AsParallel().Select(seed => problem.OneShot(seed).Best(Goal.Minimise())).ToList();
            var held =
                studies.Count(found => found.Best.Mean.Lower <= Truth(found) && Truth(found) <= found.Best.Mean.Upper);
            Row(
                problem.Name,
                $"{problem.Dimension}",
                $"{problem.Budget}",
                $"{studies.Select(Truth).Median() - least:G2}",
                $"{oneShot.Select(Truth).Median() - least:G2}",
                $"{held} of {seeds.Count}",
                $"{studies.Average(found => found.Emulators[0].Runs.Sites.Count):F0}");
        }
    }
}
