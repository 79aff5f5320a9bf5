namespace Stokrig.Core

/// A family that may be fitted to some runs.
[<NoComparison; NoEquality>]
type internal Contender =
    {
        Family: Family
        /// What in the runs speaks for it, in words.
        Grounds: string
        Fit: Runs -> FittedResponse
    }

/// The outcome of weighing families.
[<NoComparison; NoEquality>]
type internal FamilyChoice = { Fitted: FittedResponse; Reason: string }

/// Choosing among families by how they predict sites that are left out.
[<RequireQualifiedAccess>]
module internal FamilyChoice =
    /// Families are weighed on at most this many sites, evenly taken, and only the winner is fitted to all.
    [<Literal>]
    let MostSites = 400

    [<NoComparison; NoEquality>]
    type private Entry = { Contender: Contender; Fitted: FittedResponse; Score: FamilyScore }

    let private total (entry: Entry) : float = Array.sum entry.Score.Losses

    /// Fits and scores the contenders. One that cannot be fitted to these runs drops out, unless it is the first.
    let private enter (first: Contender) (others: Contender list) (runs: Runs) : Entry[] =
        let attempt (k: int, contender: Contender) =
            try
                Some(contender, contender.Fit runs)
            with :? System.ArgumentException when k > 0 ->
                None

        let (contenders, fits) =
            first :: others |> Array.ofList |> Array.indexed |> Threads.map attempt |> Array.choose id |> Array.unzip

        (contenders, fits, FamilyScore.compare fits)
        |||> Array.map3 (fun contender fitted score -> { Contender = contender; Fitted = fitted; Score = score })

    /// Runs a contest on a bounded number of sites, and fits its winner to all.
    let private hold
        (most: int)
        (first: Contender)
        (others: Contender list)
        (runs: Runs)
        (decide: Entry[] -> Entry * string)
        : FamilyChoice =
        let count = (Runs.units runs).Length
        let (winner, reason) = decide (enter first others (Runs.thin most runs))

        { Fitted = (if count <= most then winner.Fitted else winner.Contender.Fit runs); Reason = reason }

    /// The best of the variants of one family.
    let best (variants: Contender list) (runs: Runs) : FittedResponse =
        match variants with
        | [ only ] -> only.Fit runs
        | _ -> (hold MostSites variants.Head variants.Tail runs (fun entries -> Array.minBy total entries, "")).Fitted

    /// A rival must keep the mean right: its errors may neither lean to one side, nor be clearly larger than the
    /// normal's. Student's t finds the centre of the runs, which is their mean only without skew, so it is held
    /// tighter.
    let private keepsMean (normal: Entry) (rival: Entry) : bool =
        let squares (entry: Entry) = entry.Score.Errors |> Array.map (fun error -> error * error)
        let (gap, error) = PairedScores.lead (squares rival) (squares normal)
        let margin = 0.1 * Array.sum (squares normal) + 2.0 * error
        let (errors, bias) = (rival.Score.Errors, abs (Bias.score rival.Score.Errors))

        let leans =
            if rival.Contender.Family = Family.student then
                bias > 2.2 || Bias.isSystematic errors rival.Score.Deviations
            else
                // Many sites show the slightest lean, which is no reason to keep clearly larger errors.
                bias > 3.0 && gap > -margin

        not leans && gap < margin

    /// Whether the first's loss is lower by so much a site, and by so many standard errors.
    let private isBetter (margin: float) (errors: float) (first: Entry) (second: Entry) : bool =
        let (gap, error) = PairedScores.lead second.Score.Losses first.Score.Losses
        gap > margin * float first.Score.Losses.Length && gap > errors * error

    /// Keeps the normal family unless a rival is clearly better. Where the residuals have already shown that it is
    /// wrong, a tie goes to the rival. Two parts have the most parameters, and must also lead the other rivals clearly.
    let against
        (most: int)
        (isRejected: bool)
        (normal: Contender)
        (rivals: Contender list)
        (runs: Runs)
        : FamilyChoice =
        hold most normal rivals runs (fun entries ->
            let incumbent = entries[0]

            let gain (entry: Entry) =
                100.0 * (1.0 - exp ((total entry - total incumbent) / float entry.Score.Losses.Length))

            let (margin, errors) = if isRejected then -0.03, -0.5 else 0.015, 1.5

            let (twoPart, simple) =
                entries[1..]
                |> Array.filter (fun entry -> keepsMean incumbent entry && isBetter margin errors entry incumbent)
                |> Array.sortBy total
                |> Array.partition (fun entry -> entry.Contender.Family = Family.twoPart)

            let leader = defaultArg (Array.tryHead simple) incumbent

            let winner =
                twoPart |> Array.tryFind (fun entry -> isBetter 0.02 1.0 entry leader) |> Option.defaultValue leader

            let tried = rivals |> List.map _.Family.Name |> List.distinct |> String.concat ", "

            winner,
            if winner.Contender.Family = Family.normal then
                $"The family is normal: no other that suits the runs ({tried}) was clearly better."
            else
                let outcome =
                    if gain winner >= 0.5 then
                        $"its selection score was {gain winner:F0}%% better than the normal's"
                    else
                        "the residuals of a normal fit, which scored no better, are not normal"

                $"The family is {winner.Contender.Family.Name}: {winner.Contender.Grounds}, and {outcome}.")
