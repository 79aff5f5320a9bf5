/// The families that have one latent process, as contenders. Samples are condensed.
module internal Stokrig.Core.SinglePartFit

open Stokrig.Core.ResponseValues

let ofPart (range: ResponseRange) (runs: Runs) (fit: FittedPart) : FittedResponse =
    let own = Observation.range fit.Part.Observation
    // A logarithm never gives 0, but that is no reason to print a limit of 5e-324.
    let possible = if own.Least = System.Double.Epsilon then { own with Least = 0.0 } else own
    { Runs = runs; Fits = Parts.Single fit; Range = ResponseRange.intersect range possible }

/// Applies a fit of normal runs to the transformed ones.
let transformed (transform: PowerTransform) (runs: Runs) (fit: Runs -> FittedPart option) : FittedPart option =
    fit (Observation.onLatentScale (Observation.Power transform) runs)
    |> Option.map (fun fitted -> { fitted with Part = { fitted.Part with Observation = Observation.Power transform } })

/// The ways to model a positive response: under each of some roots and, unless a run gave 0, under the logarithm and as
/// gamma.
let positive (model: Model) (range: ResponseRange) (pooled: Pooled) (roots: int list) : Contender list =
    let typical = Dense.dot pooled.Shares pooled.Responses

    let variant (account: string) (fit: Runs -> FittedPart) =
        let explained (runs: Runs) =
            let fitted = fit runs
            ofPart range runs { fitted with Reason = $"{account} {fitted.Reason}".TrimEnd() }

        { Family = Family.positive; Grounds = "no run is negative"; Fit = explained }

    let normal = NormalFit.fit model >> Some

    [ for root in roots @ (if least pooled > 0.0 then [ 0 ] else []) do
          let transform = PowerTransform.create root typical

          variant (Observation.explain (Observation.Power transform)) (fun runs ->
              Option.get (transformed transform runs normal))

      if least pooled > 0.0 && not (Specification.presumesNormal model) then
          let gamma = GammaLaw.law typical
          variant (Observation.explain (Observation.Law gamma)) (LawFit.fit model gamma) ]

let underLaw (model: Model) (range: ResponseRange) (family: Family) (grounds: string) (law: RunLaw) : Contender =
    { Family = family
      Grounds = grounds
      Fit = fun runs -> ofPart range runs (LawFit.fit model law runs) }

let studentLaw (model: Model) (pooled: Pooled) : RunLaw =
    Student.law (if model.Mean = Mean.Zero then 0.0 else quantile 0.5 pooled) 4.0

let proportionLaw (pooled: Pooled) : RunLaw =
    Proportion.suit (if greatest pooled <= 1.0 then 1.0 else 100.0) pooled.Responses

/// The rivals to the normal that the values of the runs and the shape of its residuals allow. Counts start from
/// `leastCount`.
let rivals
    (model: Model)
    (range: ResponseRange)
    (pooled: Pooled)
    (shape: ResidualShape)
    (leastCount: float)
    : Contender list =
    let law = underLaw model range

    // Over a narrow band far from 0, every power and every count is as good as normal.
    let reachesLow = least pooled >= 0.0 && quantile 0.05 pooled < 0.4 * quantile 0.95 pooled
    let isSkewed = least pooled >= 0.0 && ResidualShape.isSkewed shape && shape.Skewness > 0.0

    [ if range.IsWhole && least pooled >= leastCount && (reachesLow || isSkewed || ResidualShape.isTied shape) then
          law Family.count "every run is a whole number and none is negative" (Count.law leastCount)
      if least pooled >= 0.0 && range.Greatest < infinity then
          law Family.proportion $"the runs keep between 0 and {range.Greatest}" (proportionLaw pooled)
      if reachesLow || isSkewed then
          yield! positive model range pooled (if least pooled > 0.0 then [ 2 ] else [ 2; 4 ])
      if ResidualShape.hasHeavyTails 2.0 shape && not (ResidualShape.isTied shape) then
          law Family.student "some runs lie far from the rest" (studentLaw model pooled) ]
