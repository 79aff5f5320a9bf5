using System.CommandLine;
using System.Text.Json.Nodes;
using Stokrig.Studies;

namespace Stokrig.Cli;

/// <summary>A command that judges designs under the model that a study assumes.</summary>
internal abstract class DesignStudyCommand : StokrigCommand
{
    private readonly Argument<string> study;
    private readonly Option<bool> local;

    protected DesignStudyCommand(string name, string description, string example)
        : base(name, description, example)
    {
        study = AddArgument<string>("STUDY", "The study file, with its inputs and assumed model.");
        local = AddOption<bool>("--local", "Use [model.parameters] alone, and pass over [model.priors].");
    }

    /// <summary>The member of an enumeration that a word names, hyphens and letter case aside.</summary>
    protected static T Choice<T>(string option, string word)
        where T : struct, Enum
    {
        var words = Enum.GetValues<T>().ToDictionary(Word, StringComparer.OrdinalIgnoreCase);
        return words.TryGetValue(word, out var choice)
            ? choice
            : throw new ArgumentException($"{option} cannot be '{word}'. Choose from {string.Join(", ", words.Keys)}.");
    }

    protected static string Word<T>(T choice)
        where T : struct, Enum => System.Text.Json.JsonNamingPolicy.KebabCaseLower.ConvertName(choice.ToString());

    protected static Design ReadDesign(Invocation call, string path, InputSpace inputs)
    {
        var design = new Design(inputs, Table.PointsIn(path, inputs));
        if (design.Sites.Count(site => !inputs.Encloses(site.Point)) is > 0 and var outside)
        {
            call.Warn($"{path} has {outside} of its {design.Sites.Count} sites outside the inputs' ranges.");
        }

        return design;
    }

    protected static JsonObject Size(Design design) =>
        new() { ["runs"] = design.Sites.Sum(site => site.Count), ["sites"] = design.Sites.Count };

    protected string StudyPath(Invocation call) => call.Require(study);

    protected Study LoadStudy(Invocation call)
    {
        var loaded = Study.Load(StudyPath(call));
        return call.Get(local) ? loaded with { Model = loaded.Model with { Priors = new() } } : loaded;
    }
}
