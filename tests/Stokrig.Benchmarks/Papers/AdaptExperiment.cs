namespace Stokrig.Benchmarks;

/// <summary>The paper's (14) shares out N runs, and its (15) draws the horizon from the sites' shortfalls.</summary>
internal sealed class AdaptExperiment()
    : Experiment("papers/adapt", "Binois et al. table 1: readings of the Adapt rule, on SIR")
{
    private const int Budget = 500;

    public override void Run(Settings settings)
    {
        var simulator = Simulator.Builtin("sir");
        var test = new TestSet(simulator, 256, 2000);
        (string Name, Func<int[], Random, int> Draw)[] readings =
        [
            ("Any site's shortfall, as printed", Any),
            ("Always 2", (_, _) => 2),
            ("That of a site that is short", (all, random) =>
                Any([.. all.Where(own => own > 0).DefaultIfEmpty()], random)),
        ];
        Header("Horizon", "Its mean", "% at 0", "n/N", "% single sites (8.8)", "% sites of 5 or more (6.9)", "RMSE");
        foreach (var (name, draw) in readings)
        {
            var studies = Enumerable.Range(1, settings.Repetitions(30)).AsParallel()
                .Select(seed => Study(simulator, draw, seed)).ToList();
            double Percent(Func<Site, bool> counts) =>
                studies.Average(own => 100.0 * own.Emulator.Runs.Sites.Count(counts) / Budget);
            var horizons = studies.SelectMany(own => own.Horizons).ToList();
            Row(
                name,
                $"{horizons.Average():F1}",
                $"{horizons.Average(h => h == 0 ? 100 : 0):F0}",
                $"{Percent(_ => true) / 100:F2}",
                $"{Percent(site => site.Count == 1):F1}",
                $"{Percent(site => site.Count >= 5):F1}",
                $"{studies.Average(own => test.Judge(own.Emulator).Rmse):F2}");
        }
    }

    private static int Any(int[] shortfalls, Random random) => shortfalls[random.Next(shortfalls.Length)];

    private static (Emulator Emulator, List<int> Horizons) Study(
        Simulator simulator, Func<int[], Random, int> draw, int seed)
    {
        var model = new ModelOptions { Kernel = Kernel.Matern52, Family = Family.Normal };
        var options = new SequentialOptions { Model = model, Initial = 10, Seed = seed };
        var (state, random, horizons) =
            (SequentialDesign.Start(simulator.Inputs, options), new Random(seed), new List<int>());
        var (search, searchedAt) = ((Core.Search?)null, 0);
        for (var run = 0; run < Budget; run++)
        {
            IReadOnlyList<double> point;
            if (state.Emulator is { } emulator)
            {
                // The search is made afresh as often as a study refits.
                if (search is null || run > 1.1 * searchedAt)
                {
                    search = Core.SearchModule.ofEmulators(
                        true, Core.Region.Anywhere, Core.RandomStreamModule.ofSeed(run), [CoreBridge.ToCore(emulator)]);
                    searchedAt = run;
                }

                var shortfalls = Core.ForecastModule.shortfalls(search.Forecast);
                horizons.Add(Math.Min(30, draw(shortfalls, random)));
                point = Core.ChoiceModule.point(Core.Lookahead.decide(horizons[^1], search).Choice);
                search = Core.SearchModule.add([.. point], search);
            }
            else
            {
                point = state.Ask()[0].Point;
            }

            state = state.Tell(point, simulator.Run(point, random.NextInt64()));
        }

        return (state.Finish(), horizons);
    }
}
