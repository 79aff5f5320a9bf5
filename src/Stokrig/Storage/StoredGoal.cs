namespace Stokrig;

/// <summary>The goal in a model file.</summary>
internal sealed record StoredGoal(
    GoalKind Kind,
    string? Response,
    double? Probability,
    double? Level,
    ResponseLimit[] Limits,
    Observation[] Observations,
    StoredInputPrior[] Priors,
    double[][] Candidates)
{
    /// <summary>Null for accuracy, and for a goal of the user's own, which is code.</summary>
    public static StoredGoal? From(Goal goal) => goal.Kind is GoalKind.Accuracy or GoalKind.Custom ? null : new(
        goal.Kind,
        goal.Response,
        goal.Probability,
        goal.Level,
        [.. goal.Limits],
        [.. goal.Observations],
        [
            .. goal.Priors.Select(each =>
                new StoredInputPrior(each.Input, each.Prior.Describe().Family, each.Prior.Describe().Numbers)),
        ],
        Interop.Rows(goal.Candidates));

    public Goal ToGoal()
    {
        var goal = Kind switch
        {
            GoalKind.Minimise => Goal.Minimise(Response, Probability),
            GoalKind.Maximise => Goal.Maximise(Response, Probability),
            GoalKind.Contour => Goal.Contour(Level ?? double.NaN, Response, Probability),
            GoalKind.Calibrate => Goal.Calibrate(Observations),
            _ => throw new ArgumentException($"It cannot hold a goal of kind {Kind}."),
        };
        goal = Limits.Aggregate(goal.Among(Candidates), (sofar, limit) => sofar.SubjectTo(limit));
        return ModelReader.Each(Priors, "priors")
            .Aggregate(goal, (sofar, each) => sofar.WithPrior(each.Input, Prior.Create(each.Family, each.Numbers)));
    }
}

internal sealed record StoredInputPrior(string Input, string Family, double[] Numbers);
