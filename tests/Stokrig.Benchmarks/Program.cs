namespace Stokrig.Benchmarks;

internal static class Program
{
    private static int Main(string[] arguments)
    {
        var all = typeof(Program).Assembly.GetTypes()
            .Where(type => type.IsSubclassOf(typeof(Experiment)) && !type.IsAbstract)
            .Select(type => (Experiment)Activator.CreateInstance(type)!)
            .OrderBy(experiment => experiment.Name)
            .ToList();
        var chosen = arguments is [var name, ..] ? all.Where(experiment => experiment.IsIn(name)).ToList() : [];
        if (chosen.Count == 0)
        {
            Console.Error.WriteLine("Usage: dotnet fsi build.fsx bench NAME|GROUP [--option value]...");
            all.ForEach(experiment => Console.Error.WriteLine($"  {experiment.Name,-24}{experiment.Description}"));
            return 2;
        }

        var settings = new Settings(arguments[1..]);
        foreach (var experiment in chosen)
        {
            Console.WriteLine($"## {experiment.Name}: {experiment.Description}\n");
            experiment.Run(settings);
            Console.WriteLine();
        }

        return 0;
    }
}
