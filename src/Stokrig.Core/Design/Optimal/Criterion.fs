namespace Stokrig.Core

open System
open Stokrig.Core.DesignGoal

/// A measure of a design's worth, lower being better.
[<NoComparison; NoEquality>]
type Criterion =
    internal
        {
            Over: Space
            /// What a search minimises: a rising function of the measure that also ranks incomplete designs.
            Searched: Goal
            Measure: Design -> float
            /// The searched value over this is the logarithm of a variance: the parameters under D, and otherwise 1.
            Degree: float
            /// Turns the measure into the searched value.
            Transform: float -> float
            /// Refuses a number of sites that it cannot hold.
            Admit: int -> unit
        }

/// The built-in design criteria, and the way to add one. Given several processes, a criterion is their average.
[<RequireQualifiedAccess>]
module Criterion =
    let private spaceOf (processes: GaussianProcess list) : Space =
        Guard.between "The number of assumed processes" 1 1000 processes.Length

        if processes |> List.exists (fun gp -> gp.Space <> processes.Head.Space) then
            Guard.refuse "The assumed processes have different inputs."

        processes.Head.Space

    let private ofFisher (withMean: bool) (optimality: Optimality) (processes: GaussianProcess list) : Criterion =
        let (space, layouts) = (spaceOf processes, List.map (FisherMatrix.layout withMean) processes)
        let objective = average (List.map (FisherGoal.create optimality) layouts)

        let measure (design: Design) (layout: FisherMatrix.Layout) =
            let information = Fisher.ofLayout layout design

            if not information.Unidentified.IsEmpty then
                let lost = String.Join(", ", information.Unidentified)

                Guard.refuse
                    $"A design of {Design.count design} runs at {design.SitePoints.Length} sites cannot identify \
                      {lost}. Add runs, vary every input, bring some sites closer together, or simplify the model."

            match optimality with
            | Optimality.D -> information.FisherScore
            | Optimality.A -> information.StandardErrors |> List.sumBy (fun error -> error * error)

        { Over = space
          Searched = if optimality = Optimality.D then objective else logarithm objective
          Measure = fun design -> List.averageBy (measure design) layouts
          Degree = if optimality = Optimality.D then float layouts.Head.Size else 1.0
          Transform = if optimality = Optimality.D then id else log
          Admit = fun sites -> layouts |> List.iter (fun layout -> FisherMatrix.checkSites layout sites) }

    /// D or A optimality of the information on the kernel's and the noise's parameters.
    let fisher (optimality: Optimality) (processes: GaussianProcess list) : Criterion =
        ofFisher false optimality processes

    /// The same, with the mean's coefficients among the parameters.
    let fisherWithMean (optimality: Optimality) (processes: GaussianProcess list) : Criterion =
        ofFisher true optimality processes

    /// The variance of the mean averaged over the input box, in response units squared (Binois et al. §3).
    let imspe (processes: GaussianProcess list) : Criterion =
        let measure (design: Design) (gp: GaussianProcess) =
            let site (point: float[]) (count: int) = { Site.ofRun point 0.0 with Count = count }, None

            Runs.inOrder gp.Space (Array.map2 site design.SitePoints design.Allocation.Counts) |> ImspeFrame.ofRuns gp

        { Over = spaceOf processes
          Searched = logarithm (average (List.map ImspeGoal.create processes))
          Measure = fun design -> List.averageBy (measure design) processes
          Degree = 1.0
          Transform = log
          Admit = Guard.between "The number of sites in a search on IMSPE" 1 2000 }

    /// The first criterion with a weight from 0 to 1, and the second with the rest. Each enters as the logarithm of a
    /// variance, which frees it of units: the D score over the number of parameters, log trace, or log IMSPE. A user's
    /// criterion enters as it is.
    let compound (weight: float) (first: Criterion) (second: Criterion) : Criterion =
        if not (weight >= 0.0 && weight <= 1.0) then
            Guard.refuse $"The weight of a compound criterion must be from 0 to 1, but is {weight}."

        if first.Over <> second.Over then
            Guard.refuse "The criteria of a compound have different inputs."

        let parts =
            [| weight / first.Degree, first; (1.0 - weight) / second.Degree, second |]
            |> Array.filter (fun (share, _) -> share > 0.0)

        { Over = first.Over
          Searched = mix [| for share, part in parts -> share, part.Searched |]
          Measure =
            fun design -> parts |> Array.sumBy (fun (share, part) -> share * part.Transform(part.Measure design))
          Degree = 1.0
          Transform = id
          Admit = fun sites -> parts |> Array.iter (fun (_, part) -> part.Admit sites) }

    /// The user's own pure, thread-safe measure. A greedy search also shows it smaller designs than the one wanted.
    /// Infinity or NaN marks a design to avoid.
    let custom (space: Space) (measure: Design -> float) : Criterion =
        let cost (sites: int) = 1e4 + 100.0 * float sites * float sites
        let measured (design: Design) = Progress.unwatched (fun () -> measure design)

        { Over = space
          Searched = ofValue (Design.dimensionOf space) cost (Design.ofAllocation space >> measured)
          Measure = measured >> orWorst
          Degree = 1.0
          Transform = id
          Admit = ignore }

    /// The same criterion, evaluated afresh for every candidate: the baseline of the low-rank updates.
    let internal withoutUpdates (criterion: Criterion) : Criterion =
        let inner = criterion.Searched

        { criterion with
            Searched = ofValue (Space.dimension criterion.Over) (fun sites -> inner.Cost sites 0) inner.Evaluate }

    /// The measure of a design. A Fisher criterion refuses a design that cannot identify a parameter, and names it.
    let value (criterion: Criterion) (design: Design) : float =
        Design.checkSpace criterion.Over design
        criterion.Measure design
