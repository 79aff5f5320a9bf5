namespace Stokrig.Core

open System

/// What is known at one point: the objective on its working scale, with high values good, and each constraint's margin.
[<NoComparison; NoEquality>]
type internal Belief = { Merit: Linear; Margins: Linear[] }

[<RequireQualifiedAccess>]
module internal Belief =
    /// One reading for each bound, positive where it is kept. With two, each side must also leave room for the other's
    /// tail.
    let private readMargins (posterior: Posterior) (bounds: Bounds) : Quantity.Reading list =
        let least = Option.map Math.BitDecrement bounds.AtLeast

        match bounds.Chance with
        | None ->
            [ for level in Option.toList least -> Quantity.meanAbove posterior level
              for level in Option.toList bounds.AtMost -> Quantity.meanAbove posterior level >> (~-) ]
        | Some p ->
            let sides: Quantity.Reading list =
                [ for level in Option.toList least -> Quantity.scoreBelow level >> (~-)
                  for level in Option.toList bounds.AtMost -> Quantity.scoreBelow level ]

            let needed (otherTail: float) = Special.normalQuantile (min (p + otherTail) (1.0 - 1e-3 * (1.0 - p)))

            match sides with
            | [ low; high ] ->
                [ for side, other in [ low, high; high, low ] ->
                      fun known -> side known - needed (Special.normalCdf -(other known)) ]
            | _ -> [ for side in sides -> fun known -> side known - needed 0.0 ]

    let create (optimand: Optimand) (latents: Latents) : (int -> Predictive) -> Belief =
        let objective = optimand.Objective
        let merit = Quantity.linear latents objective.Response (Quantity.working objective.Probability)

        let margins =
            [| for bounds in optimand.Constraints do
                   for read in readMargins latents.Posteriors[bounds.Bounded] bounds ->
                       bounds.Bounded, Quantity.linearMargin latents bounds.Bounded read |]

        fun at ->
            { Merit = Linear.scaled optimand.Sense (merit (at objective.Response))
              Margins = margins |> Array.map (fun (response, linear) -> linear (at response)) }

    /// The log of the utility above the baseline, if every unknown were so many standard deviations on the good side.
    let logUpperBound (baseline: float) (deviations: float) (belief: Belief) : float =
        log (max 1e-300 (belief.Merit.Level - baseline + deviations * sqrt (Linear.variance belief.Merit)))
        + (belief.Margins |> Array.sumBy (fun margin -> Special.logNormalCdf (Linear.score margin + deviations)))
