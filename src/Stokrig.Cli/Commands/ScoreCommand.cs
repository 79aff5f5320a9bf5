using System.CommandLine;

namespace Stokrig.Cli;

internal sealed class ScoreCommand : DesignStudyCommand
{
    private readonly Argument<string> table;
    private readonly Option<string?> only, output;
    private readonly Option<bool> withMean;
    private readonly Option<int?> samples;

    public ScoreCommand()
        : base("score", "Measure a design under an assumed model.", "stokrig score study.toml design.csv --json")
    {
        table = AddArgument<string>("DESIGN", "A table of the inputs, a row a run.");
        only = AddOption<string?>("--criterion", "Find only this measure: fisher or imspe.");
        withMean = AddOption<bool>("--with-mean", "Count the mean's coefficients among the Fisher parameters.");
        samples = AddOption<int?>("--samples", "The most parameter sets to take from the priors.");
        output = AddOutput("The file to write.");
    }

    private enum Measure
    {
        Fisher,
        Imspe,
    }

    public override void Execute(Invocation call)
    {
        Invocation.CheckOutput(call.Get(output), StudyPath(call), call.Require(table));
        var study = LoadStudy(call);
        var (inputs, model) = (study.RequireInputs(), study.Model);
        var design = ReadDesign(call, call.Require(table), inputs);
        Measure? chosen = call.Get(only) is { } word ? Choice<Measure>("--criterion", word) : null;
        var options = new CriterionOptions
        {
            IncludeMean = call.Get(withMean),
            PriorSamples = call.Get(samples),
            Seed = call.Seed,
        };
        List<(string Key, double Value, string Meaning)> figures = [];
        if (chosen is not Measure.Imspe)
        {
            double Fisher(Optimality optimality) =>
                DesignCriterion.Fisher(inputs, model, options with { Optimality = optimality }).Evaluate(design);
            figures.Add(("fisher_score", Fisher(Optimality.D), "-log det of the information on the parameters"));
            figures.Add(("fisher_trace", Fisher(Optimality.A), "the sum of the parameters' asymptotic variances"));
        }

        if (chosen is not Measure.Fisher)
        {
            var imspe = DesignCriterion.Imspe(inputs, model, options).Evaluate(design);
            figures.Add(("imspe", imspe, "the variance of the mean, averaged over the inputs"));
        }

        var json = Size(design);
        figures.ForEach(figure => json[figure.Key] = Json.Number(figure.Value));
        call.Print(call.Get(output), () => json, writer =>
        {
            writer.WriteLine($"{json["runs"]} runs at {json["sites"]} sites. Lower is better.");
            figures.ForEach(figure => writer.WriteLine($"{figure.Key,-14}{figure.Value,-14:G6}{figure.Meaning}"));
        });
    }
}
