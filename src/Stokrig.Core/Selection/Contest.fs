namespace Stokrig.Core

/// A candidate, with what it predicts at each site without it.
[<NoComparison; NoEquality>]
type internal Entry<'T> =
    {
        Name: string
        /// In nats, what it must gain over all the runs to be worth its complexity.
        Price: float
        /// In nats, what its kernels gain at single runs by having been tuned on these sites.
        Optimism: float
        Fit: 'T
        HeldOut: Predictive[]
    }

/// The one rule of every choice. Of the candidates that keep the mean right, take the simplest that is not clearly
/// behind the best (the one-standard-error rule of Breiman et al. 1984).
[<RequireQualifiedAccess>]
module internal Contest =
    /// In nats, a lead that is a tie however steady it is.
    [<Literal>]
    let private LeastLead = 0.5

    /// With one standard error, the share by which errors may be larger for each unit of tolerance.
    [<Literal>]
    let private ErrorMargin = 0.05

    /// Errors lean to one side beyond this many standard errors.
    [<Literal>]
    let private MostBias = 2.5

    /// Whether some errors have a lean that matters, and that comes from more than one far run, whose bias is 1.
    let isSystematic (errors: float[]) (deviations: float[]) : bool =
        Score.isBiasMaterial errors deviations && abs (Score.bias errors) > 1.2

    /// How far the squares of some errors exceed those of safe ones, and one unit of tolerance for that.
    let excess (safe: float[]) (errors: float[]) : float * float =
        let (gap, error) = Score.lead (Dense.times errors errors) (Dense.times safe safe)
        gap, ErrorMargin * Dense.dot safe safe + error

    /// A better density can hide a worse mean, which is what users act on. So a candidate's errors may neither be
    /// clearly larger than those of a safe one, nor alone lean to one side unless they are clearly smaller.
    let private keepsMean (safe: Score) (score: Score) : bool =
        let (gap, tolerance) = excess safe.Errors score.Errors
        let leans (each: Score) = abs (Score.bias each.Errors) > MostBias || isSystematic each.Errors each.Deviations
        gap <= 2.0 * tolerance && not (leans score && gap > -2.0 * tolerance && not (leans safe))

    /// The winner among entries that are listed simplest first, and why it won. None wins that is behind the one
    /// with the index `safe`, or that `mayWin` rules out beside it.
    let decideIf (mayWin: Score -> Score -> bool) (runs: Runs) (safe: int) (entries: Entry<'T>[]) : Entry<'T> * string =
        let scores = Score.compare runs (entries |> Array.map _.HeldOut)
        let (sites, count) = (float (Runs.siteArray runs).Length, float (Runs.count runs))

        // Replicates repeat the error of their site's mean, and any luck in it.
        let cost (k: int) =
            entries[k].Price + entries[k].Optimism * (1.0 + (count / sites - 1.0) * scores[safe].MeanShare)

        // In nats over all the runs, with every site weighted alike.
        let lead (k: int) (other: int) =
            let (gap, error) = Score.lead scores[k].Points scores[other].Points
            gap * count / sites - cost k + cost other, error * count / sites

        let allowed =
            [| 0 .. entries.Length - 1 |]
            |> Array.filter (fun k -> k = safe || (fst (lead k safe) >= 0.0 && mayWin scores[safe] scores[k]))

        let best = allowed |> Array.maxBy (fun k -> fst (lead k safe))
        let winner = allowed |> Array.find (fun k -> lead best k ||> fun gap error -> gap <= error + LeastLead)
        let others = entries |> Array.removeAt winner |> Array.map _.Name |> Array.distinct |> String.concat ", "
        let gain = fst (Score.lead scores[winner].Points scores[safe].Points) / sites

        entries[winner],
        if winner = safe then
            $"no other ({others}) predicted left-out runs clearly better"
        elif gain >= 0.005 then
            $"its score on left-out runs was {100.0 * (1.0 - exp -gain):F0}%% better than that of {entries[safe].Name}"
        else
            $"it predicted left-out runs as well as {entries[safe].Name} did"

    /// The same, where the safe entry has a mean that can be trusted.
    let decide (runs: Runs) (safe: int) (entries: Entry<'T>[]) : Entry<'T> * string =
        decideIf keepsMean runs safe entries

    /// The best of some entries that are equally simple.
    let best (runs: Runs) (entries: Entry<'T>[]) : 'T =
        let scores = Score.compare runs (entries |> Array.map _.HeldOut)
        entries[Array.init entries.Length id |> Array.maxBy (fun k -> Array.sum scores[k].Points)].Fit
