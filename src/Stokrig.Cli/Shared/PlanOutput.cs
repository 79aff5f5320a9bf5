using System.Text.Json.Nodes;
using static System.FormattableString;

namespace Stokrig.Cli;

/// <summary>The result of plan. Both forms say which figures are bounds.</summary>
internal sealed class PlanOutput(Plan plan, PlanOptions asked, double? ofDesign, double? empirical)
{
    private bool IsRobust => plan.Samples.Count > 0;

    private double Median => plan.Samples[plan.Samples.Count / 2];

    public JsonObject ToJson() => new(new JsonObject
    {
        ["runs"] = plan.Runs,
        ["rauv"] = plan.Rauv,
        ["rmse"] = plan.Rmse,
        ["expected_error"] = Json.Number(plan.ExpectedError),
        ["share"] = Json.Number(plan.Share),
        ["response_deviation"] = Json.Number(plan.ResponseDeviation),
        ["is_bound"] = !plan.IsNoisy,
        ["target"] = plan.Target,
        ["lengthscale"] = plan.ShortestLengthscale,
        ["bound"] = new JsonObject { ["runs"] = plan.LeastRuns, ["rauv"] = plan.LeastRauv },
        ["design"] = plan.Design is not { } design ? null : new JsonObject
        {
            ["sites"] = design.Sites,
            ["replicates"] = design.Replicates,
            ["rauv"] = design.Rauv,
            ["built"] = design.IsBuilt,
        },
        ["lengthscales"] = Json.Array(plan.Lengthscales),
        ["robust"] = !IsRobust ? null : new JsonObject
        {
            ["samples"] = plan.Samples.Count,
            ["confidence"] = asked.Confidence,
            ["least"] = Json.Number(plan.Samples[0]),
            ["median"] = Json.Number(Median),
            ["greatest"] = Json.Number(plan.Samples[^1]),
        },
        ["design_rauv"] = ofDesign,
        ["empirical_rauv"] = empirical,
        ["warnings"] = Json.Array(plan.Warnings),
    }.Where(pair => pair.Value is not null).Select(pair => KeyValuePair.Create(pair.Key, pair.Value?.DeepClone())));

    public void Write(TextWriter writer)
    {
        foreach (var line in Lines())
        {
            writer.WriteLine(Invariant(line));
        }
    }

    private IEnumerable<FormattableString> Lines()
    {
        if (plan.Headline is { } headline)
        {
            yield return $"{headline}";
        }

        var kind = plan.IsNoisy ? "an estimate, with noise" : "a bound, without noise";
        if (plan.ShortestLengthscale is { } shortest)
        {
            yield return $"Shortest lengthscale: {shortest:G4} for RAUV {plan.Target} in {plan.Runs} runs ({kind}).";
        }

        if (asked.Runs is null && plan.Target is not null)
        {
            yield return $"Lower bound: no design reaches RAUV {plan.Target:G6} in fewer than {plan.LeastRuns} runs.";
        }
        else
        {
            yield return $"Lower bound: no design of {plan.LeastRuns} runs has a RAUV below {plan.LeastRauv:G3}.";
        }

        if (plan.Design is { } design)
        {
            var size = design.Replicates == 1
                ? $"{design.Sites} runs"
                : $"{design.Sites * design.Replicates} runs, {design.Replicates} at each of {design.Sites} sites,";
            var basis = design.IsBuilt ? "Built and checked" : "Estimate";
            yield return $"{basis}: a Sobol' design of {size} has RAUV {design.Rauv:G3}.";
        }

        if (plan is { Rmse: { } rmse, ExpectedError: null })
        {
            yield return $"RAUV {plan.Rauv:G3} is a root mean squared error of {rmse:G3} in the response's units.";
        }

        if (IsRobust)
        {
            var median = asked.Runs is null ? Invariant($"{Median} runs") : Invariant($"a RAUV of {Median:G3}");
            yield return $"This serves {100 * asked.Confidence:G4}% of {plan.Samples.Count} draws from the prior.";
            yield return $"The median among the draws is {median}.";
        }

        if (ofDesign is not null)
        {
            yield return $"The given design has RAUV {ofDesign:G3}.";
        }

        if (empirical is not null)
        {
            yield return $"On the held-out runs, the model's empirical RAUV is {empirical:G3}.";
        }

        var shown = plan.Lengthscales.Distinct().Count() == 1 ? plan.Lengthscales.Take(1) : plan.Lengthscales;
        var scales = string.Join(", ", shown.Select(scale => Invariant($"{scale:G3}")));
        yield return $"Assumed: lengthscales {scales}, and {(plan.IsNoisy ? "the model's" : "no")} noise.";
    }
}
