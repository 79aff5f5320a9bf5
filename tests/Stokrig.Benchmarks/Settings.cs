using System.Globalization;

namespace Stokrig.Benchmarks;

/// <summary>The "--option value" pairs that follow an experiment's name.</summary>
internal sealed class Settings(string[] words)
{
    public string? Text(string option) => words.SkipWhile(word => word != option).Skip(1).FirstOrDefault();

    public int Number(string option, int otherwise) =>
        Text(option) is { } text ? int.Parse(text, CultureInfo.InvariantCulture) : otherwise;

    /// <summary>How often a Monte Carlo experiment is repeated.</summary>
    public int Repetitions(int otherwise) => Number("--repetitions", otherwise);
}
