using System.CommandLine;

namespace Stokrig.Cli;

/// <summary>One command: its arguments, an example for its help, and what it does.</summary>
internal abstract class StokrigCommand : Command
{
    protected StokrigCommand(string name, string description, string example)
        : base(name, description)
    {
        Example = example;
        Add(new Option<bool>(Invocation.JsonName) { Description = "Print the result as one JSON object." });
        Add(new Option<long>(Invocation.SeedName)
        {
            Description = "The seed of every random choice.",
            DefaultValueFactory = _ => 1,
        });
    }

    public string Example { get; }

    /// <summary>Does the work. Bad input is an argument, invalid-data or missing-file exception.</summary>
    public abstract void Execute(Invocation call);

    public Argument<T> AddArgument<T>(string name, string description, bool required = true)
    {
        var argument = new Argument<T>(name) { Description = description };
        argument.Arity = new(required ? 1 : 0, argument.Arity.MaximumNumberOfValues);
        Add(argument);
        return argument;
    }

    public Option<T> AddOption<T>(string name, string description, bool required = false)
    {
        var option = new Option<T>(name) { Description = description, Required = required };
        Options.Insert(Options.Count - 2, option);
        return option;
    }

    /// <summary>Adds <c>-o</c>.</summary>
    protected Option<string?> AddOutput(string description, bool required = false)
    {
        var option = AddOption<string?>("--output", description, required);
        option.Aliases.Add("-o");
        return option;
    }
}
