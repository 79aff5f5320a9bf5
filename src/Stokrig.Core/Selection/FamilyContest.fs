/// The contest between the normal family and its rivals.
module internal Stokrig.Core.FamilyContest

/// Below this many runs, no residuals can show that a family other than the normal is better.
[<Literal>]
let private FewestRuns = 12L

/// Left-out errors below this share of the variance leave another family nothing to gain.
[<Literal>]
let private Negligible = 1e-5

/// In nats a run, the least gain that is worth leaving the normal family for.
[<Literal>]
let private Worthwhile = 0.015

/// Two parts are harder to use, and must gain this many times as much, and a nat for their threshold.
[<Literal>]
let private TwoPartFactor = 2.5

/// A normal fit whose residuals are not normal must lead by this many times as much.
[<Literal>]
let private RejectedFactor = 3.0

let enter (name: string) (price: float) (carried: 'T) (fitted: FittedResponse) : Entry<'T> =
    { Name = name
      Price = price
      Optimism = Parts.toArray fitted.Fits |> Array.choose _.Estimate |> Array.sumBy PartEntry.optimism
      Fit = carried
      HeldOut = snd (FittedResponse.heldOut fitted) }

/// The contest of families. The normal comes first, unless its own residuals reject it; a tie then goes to a rival.
let decide
    (isRejected: bool)
    (normal: FittedResponse)
    (rivals: (Rival * FittedResponse) list)
    : (Rival * FittedResponse) option * string =
    let runs = (FittedResponse.estimate normal).Problem.Runs
    let least = Worthwhile * float (Runs.count runs)

    let enterRival (rival: Rival, fitted: FittedResponse) =
        enter
            rival.Family.Name
            (if fitted.Fits.IsSingle then least else TwoPartFactor * least + 1.0)
            (Some(rival, fitted))
            fitted

    let (incumbent, others) =
        (enter "normal" (if isRejected then RejectedFactor * least else 0.0) None normal,
         Threads.map enterRival (Array.ofList rivals))

    let place = if isRejected then (rivals |> List.filter (snd >> _.Fits.IsSingle)).Length else 0
    let (winner, why) = Contest.decide runs place (Array.insertAt place incumbent others)
    winner.Fit, why

/// Whether a family is worth seeking for runs that a normal estimate has been fitted to.
let isOpen (model: Model) (normal: Estimate) : bool =
    let (runs, errors) = (normal.Problem.Runs, normal.LeftOut |> Array.averageBy LeftOutSite.meanSquare)

    not (Specification.presumesNormal model)
    && Runs.count runs >= FewestRuns
    && errors > Negligible * Runs.variance runs
