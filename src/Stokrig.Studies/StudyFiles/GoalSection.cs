using Tomlyn.Model;

namespace Stokrig.Studies;

/// <summary>Reads [goal] and the tables under it.</summary>
internal static class GoalSection
{
    public static Goal Read(Section goal)
    {
        goal.Allow("kind", "response", "quantile", "subject_to", "level", "probability", "observed", "priors");
        var kind = goal.Text("kind")?.Trim().ToLowerInvariant().Replace("ize", "ise", StringComparison.Ordinal);
        string[] keys = kind switch
        {
            null or "accuracy" => [],
            "minimise" or "maximise" => ["response", "quantile", "subject_to"],
            "contour" => ["response", "level", "probability"],
            "calibrate" => ["observed", "priors"],
            _ => throw goal.Fault(
                "kind",
                "must be one of accuracy, minimise, maximise, contour, calibrate, but is "
                + $"\"{Cell.Excerpt(goal.Text("kind")!)}\"."),
        };
        if (goal.Keys.Except(["kind", .. keys]).FirstOrDefault() is { } stray)
        {
            throw goal.Fault(stray, kind is null ? "needs a 'kind'." : $"does not go with kind = \"{kind}\".");
        }

        var (response, quantile, chance) = (goal.Text("response"), goal.Number("quantile"), goal.Number("probability"));
        double Level() => goal.Number("level") ?? throw goal.Fault("level", "is missing.");
        return kind switch
        {
            "minimise" => Limited(goal, goal.Checked("quantile", () => Goal.Minimise(response, quantile))),
            "maximise" => Limited(goal, goal.Checked("quantile", () => Goal.Maximise(response, quantile))),
            "contour" => goal.Checked("probability", () => Goal.Contour(Level(), response, chance)),
            "calibrate" => Calibration(goal),
            _ => Goal.Accuracy,
        };
    }

    private static Goal Limited(Section goal, Goal optimum)
    {
        var limits = goal.Child("subject_to");
        return limits.Keys.Aggregate(optimum, (sofar, name) =>
        {
            var own = limits.Child(name).Allow("min", "max", "probability");
            ResponseLimit limit = new(name, own.Number("min"), own.Number("max"), own.Number("probability"));
            return limits.Checked(name, () => sofar.SubjectTo(limit));
        });
    }

    private static Goal Calibration(Section goal)
    {
        var (observed, priors) = (goal.Child("observed"), goal.Child("priors"));
        Observation One(string name) =>
            observed[name] is TomlTable && observed.Child(name).Allow("value", "sd", "model_sd") is var own
                ? new(
                    name,
                    own.Number("value") ?? throw own.Fault("value", "is missing."),
                    own.Number("sd") ?? 0,
                    own.Number("model_sd") ?? 0)
                : new(name, observed.Number(name)!.Value);
        var calibration = observed.Keys.Any()
            ? goal.Checked("observed", () => Goal.Calibrate(observed.Keys.Select(One)))
            : throw goal.Fault("observed", "is missing. Give one such as { cases = 30 }.");
        return priors.Keys.Aggregate(calibration, (sofar, name) => ModelSection.ReadPriors(priors, name) is [var only]
            ? sofar.WithPrior(name, only)
            : throw priors.Fault(name, "takes one prior."));
    }
}
