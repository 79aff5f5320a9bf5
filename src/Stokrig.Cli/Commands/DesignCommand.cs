using System.CommandLine;
using System.Text.Json.Nodes;
using Stokrig.Reports;
using Stokrig.Studies;

namespace Stokrig.Cli;

internal sealed class DesignCommand : DesignStudyCommand
{
    private readonly Option<int?> runs, replicates, levels, restarts, iterations, samples;
    private readonly Option<string?> criterion, method, candidates, extend, optimality, output;
    private readonly Option<bool?> distinct, withMean;
    private readonly Option<double?> weight;
    private readonly ReportArgument report;

    public DesignCommand()
        : base(
            "design",
            "Choose where to run, and how often, before any run exists.",
            "stokrig design study.toml --runs 30 --criterion fisher -o design.csv")
    {
        runs = AddOption<int?>("--runs", "The runs in all. A factorial or a grid of --levels can do without it.");
        criterion = AddOption<string?>(
            "--criterion", "fisher, imspe, compound, maximin, sobol, grid or factorial.", required: true);
        method = AddOption<string?>("--method", "exchange (default), greedy, greedy-pair, annealing or enumeration.");
        replicates = AddOption<int?>("--replicates", "Place runs in groups of this many.");
        distinct = AddOption<bool?>("--distinct", "Give every group a site of its own.");
        levels = AddOption<int?>("--levels", "Keep sites to a grid of this many levels, bounds included.");
        candidates = AddOption<string?>("--candidates", "A table of the only points where sites may go.");
        extend = AddOption<string?>("--extend", "A table of runs that the design begins with.");
        restarts = AddOption<int?>("--restarts", "Independent searches: by default 4 of exchange, 8 of annealing.");
        iterations = AddOption<int?>("--iterations", "The most perturbations in each annealing; 50000 by default.");
        optimality = AddOption<string?>("--optimality", "d (default) or a, of the Fisher information.");
        withMean = AddOption<bool?>("--with-mean", "Count the mean's coefficients among the Fisher parameters.");
        weight = AddOption<double?>("--weight", "Fisher's share of a compound, from 0 to 1; 0.5 by default.");
        samples = AddOption<int?>("--samples", "The most parameter sets to take from the priors.");
        output = AddOutput("The CSV file to write, a row a run.");
        report = new(this);
    }

    private enum Kind
    {
        Fisher,
        Imspe,
        Compound,
        Maximin,
        Sobol,
        Grid,
        Factorial,
    }

    public override void Execute(Invocation call)
    {
        var study = LoadStudy(call);
        var (kind, path) = (Choice<Kind>("--criterion", call.Require(criterion)), call.Get(output));
        var search = Choice<DesignMethod>("--method", call.Get(method) ?? "exchange");
        CheckOptions(call, kind, search);

        // The result begins with the design that it extends, so it may replace that file.
        Invocation.CheckOutput(path, StudyPath(call), call.Get(candidates));
        report.Check(call, path, StudyPath(call), call.Get(candidates), call.Get(extend));
        var measure = Criterion(call, study, kind);
        var design = measure is null ? Fill(call, study.RequireInputs(), kind) : Search(call, study, measure, search);
        var value = measure?.Evaluate(design);
        var worth = value is null ? "" : $"; {Word(kind)} {value:G6}";
        call.Note($"{design.Runs.Count} runs at {design.Sites.Count} sites{worth}.");
        call.Print(path, () => Describe(design, kind, value), writer =>
        {
            var csv = new CsvWriter(writer, design.Inputs.Names);
            foreach (var run in design.Runs)
            {
                csv.AddPoint(design.Inputs, run).EndRow();
            }
        });
        report.Write(
            call, () => Report.Of(design, study.Model.Parameters.IsComplete ? new(design, study.Model) : null));
    }

    private static JsonObject Describe(Design design, Kind kind, double? value)
    {
        var json = Size(design);
        json["criterion"] = Word(kind);
        json["value"] = Json.Number(value);
        json["inputs"] = Json.Array(design.Inputs.Names);
        json["design"] = Json.Array(
            design.Sites,
            site => new JsonObject { ["point"] = Json.Point(design.Inputs, site.Point), ["count"] = site.Count });
        return json;
    }

    private static Design Factorial(InputSpace inputs, int levels, int? sites)
    {
        var full = levels < 2 ? levels : Design.FactorialSize(inputs, levels);
        return sites is not { } count ? Design.Factorial(inputs, levels)
            : levels >= 2 && count % full == 0 ? Design.Factorial(inputs, levels).Replicate((int)(count / full))
            : levels == 2 && count < full ? Design.FractionalFactorial(inputs, count)
            : throw new ArgumentException(
                $"{levels} levels of {inputs.Varying.Count} inputs make {full} sites, which {count} groups of runs "
                + "cannot fill evenly. Leave out --runs, or ask for a multiple.");
    }

    private void CheckOptions(Invocation call, Kind kind, DesignMethod search)
    {
        var (isOptimal, usesFisher) = (kind <= Kind.Compound, kind is Kind.Fisher or Kind.Compound);
        void Check<T>(Option<T> option, bool applies, string owner)
        {
            if (!applies && call.Get(option) is not null)
            {
                throw new ArgumentException($"{option.Name} applies only to {owner}.");
            }
        }

        const string Optimal = "the fisher, imspe and compound criteria";
        Array.ForEach([method, candidates, extend], option => Check(option, isOptimal, Optimal));
        Check(distinct, isOptimal, Optimal);
        Check(samples, isOptimal, Optimal);
        Check(optimality, usesFisher, "the fisher and compound criteria");
        Check(withMean, usesFisher, "the fisher and compound criteria");
        Check(weight, kind is Kind.Compound, "the compound criterion");
        var isRandom = search is DesignMethod.Exchange or DesignMethod.Annealing;
        Check(restarts, isOptimal && isRandom, "exchange and annealing");
        Check(iterations, search is DesignMethod.Annealing, "annealing");
    }

    private int RequireRuns(Invocation call) =>
        call.Get(runs) ?? throw new ArgumentException("Say how many runs the design has, with --runs.");

    private DesignCriterion? Criterion(Invocation call, Study study, Kind kind)
    {
        var options = new CriterionOptions
        {
            Optimality = Choice<Optimality>("--optimality", call.Get(optimality) ?? "d"),
            IncludeMean = call.Get(withMean) ?? false,
            PriorSamples = call.Get(samples),
            Seed = call.Seed,
        };
        DesignCriterion Fisher() => DesignCriterion.Fisher(study.RequireInputs(), study.Model, options);
        DesignCriterion Imspe() => DesignCriterion.Imspe(study.RequireInputs(), study.Model, options);
        return kind switch
        {
            Kind.Fisher => Fisher(),
            Kind.Imspe => Imspe(),
            Kind.Compound => DesignCriterion.Compound(Fisher(), Imspe(), call.Get(weight) ?? 0.5),
            _ => null,
        };
    }

    private Design Search(Invocation call, Study study, DesignCriterion measure, DesignMethod search)
    {
        var defaults = new OptimalDesignOptions();
        var options = new OptimalDesignOptions
        {
            Method = search,
            Replicates = call.Get(replicates) ?? 1,
            DistinctSites = call.Get(distinct) ?? false,
            Levels = call.Get(levels),
            Candidates = call.Get(candidates) is { } table ? ReadDesign(call, table, measure.Inputs).Runs
                : call.Get(levels) is null ? study.Run.Candidates : [],
            Extends = call.Get(extend) is { } earlier ? ReadDesign(call, earlier, measure.Inputs) : null,
            Restarts = call.Get(restarts),
            Iterations = call.Get(iterations) ?? defaults.Iterations,
            Seed = call.Seed,
        };
        var total = RequireRuns(call);
        return call.WithProgress(progress => Design.Optimal(measure, total, options, progress, call.Cancellation));
    }

    private Design Fill(Invocation call, InputSpace inputs, Kind kind)
    {
        var (times, grid) = (call.Get(replicates) ?? 1, call.Get(levels));
        var isFactorial = kind is Kind.Factorial || (kind is Kind.Grid && grid is not null);
        var total = isFactorial ? call.Get(runs) : RequireRuns(call);
        if (times < 1 || total < 1 || total % times > 0)
        {
            throw new ArgumentException(times < 1 || total < 1
                ? "--runs and --replicates must be at least 1."
                : $"{total} runs cannot be split into groups of {times} replicates.");
        }

        var sites = total / times;
        var design = isFactorial ? Factorial(inputs, grid ?? 2, sites) : kind switch
        {
            Kind.Maximin => Design.Maximin(inputs, sites!.Value, grid, call.Seed),
            Kind.Sobol => Design.Sobol(inputs, sites!.Value, grid, call.Seed),
            _ => Design.Grid(inputs, sites!.Value),
        };
        return design.Replicate(times);
    }
}
