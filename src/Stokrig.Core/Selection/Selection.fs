/// Choosing a model for a response, at any size. Samples are condensed.
///
/// Every family is sketched on a pilot. The normal and its rivals, or among many sites only the best of those, then
/// have their kernels and noise chosen and are carried to all the sites. Only the winner is finished.
module internal Stokrig.Core.Selection

/// Whether a part has runs enough to estimate anything from.
let private canEstimate (model: Model) (runs: Runs) : bool =
    (Runs.units runs).Length >= FitProblem.sitesNeeded model (Space.dimension (Runs.space runs))
    && not (Runs.isConstant runs)

/// Carries each part over to other runs, and puts a question to it there. A part that cannot be estimated from them
/// keeps its parameters.
let private carry
    (specification: Specification)
    (question: Estimate -> FittedPart -> FittedPart)
    (changed: Set<int>)
    (runs: Runs)
    (fitted: FittedResponse)
    : FittedResponse =
    let (model, fits) = (specification.AskedModel, Parts.toArray fitted.Fits)

    let carried =
        Threads.init fits.Length (fun k ->
            let (seen, part) = (Parts.viewOf fitted.Fits k runs, fits[k].Part.Value)

            if part.Observation.IsConstant || not (canEstimate model seen) then
                FittedPart.unestimated (Extension.conditioned seen part)
            else
                FittedPart.withEstimate (Estimation.warm model specification.AskedSolver changed seen part) fits[k]
                |> PartEntry.ask question)

    { fitted with Runs = runs; Fits = fitted.Fits |> Parts.mapi (fun k _ -> carried[k]) }

/// Chooses the kernels of a sketch, and carries it from the pilot to the sites that are kept.
let private develop (specification: Specification) (pilot: Pilot) (sketched: FittedResponse) : FittedResponse =
    // Where the noise will be chosen on more sites, the pilot needs its own only if the kernel cannot then be refitted.
    let question =
        if Pilot.isPartial pilot && not (Estimation.isLarge specification.AskedSolver pilot.Kept) then
            PartChoice.chooseShape
        else
            PartChoice.chooseAll

    let chosen = FittedResponse.mapParts (PartEntry.ask question) sketched

    if Pilot.isPartial pilot then
        carry specification NoiseChoice.choose Set.empty pilot.Kept chosen
    else
        chosen

/// The normal family or its best rival, by the residuals of the normal at every site that is kept.
let private chooseFamily
    (specification: Specification)
    (pilot: Pilot)
    (values: ResponseValues.Pooled)
    : FittedResponse =
    let model = specification.AskedModel
    let plain = Sketch.single model ResponseRange.any Observation.Normal pilot.Few
    let developed = develop specification pilot plain
    let evidence = Families.evidence values (FittedResponse.estimate developed)
    let (normal, isRejected) = ({ developed with Range = evidence.Range }, ResidualShape.rejectsNormal evidence.Shape)
    let staysNormal (why: string) = { normal with Reason = $"The family is normal: {why}." }

    match
        (if FamilyContest.isOpen model (FittedResponse.estimate normal) then
             Families.ofOnePart model 0.0 evidence @ Families.ofTwoParts evidence
         else
             [])
    with
    | [] when Specification.presumesNormal model -> normal
    | [] -> staysNormal "nothing in the runs calls for another"
    | rivals ->
        let sketches = Sketch.all model evidence.Range pilot.Few rivals |> List.filter (snd >> Sketch.allows pilot.All)

        // Among few sites a sketch misleads, and every rival is cheap to develop. Among many, only the best goes on.
        let (finalists, heat) =
            if Pilot.isPartial pilot then
                let (best, why) = FamilyContest.decide isRejected { plain with Range = evidence.Range } sketches
                Option.toList best, why
            else
                sketches, "no other could be fitted"

        if finalists.IsEmpty then
            staysNormal heat
        else
            let develop (rival: Rival, sketched: FittedResponse) = rival, develop specification pilot sketched

            match
                Threads.map develop (Array.ofList finalists) |> List.ofArray |> FamilyContest.decide isRejected normal
            with
            | None, why -> staysNormal why
            | Some(rival, winner), why ->
                { winner with Reason = $"The family is {rival.Family}: {rival.Grounds}, and {why}." }

/// The best variant of a family, if it has any.
let private tryNamed
    (specification: Specification)
    (family: Family)
    (pilot: Pilot)
    (values: ResponseValues.Pooled)
    : FittedResponse option =
    let model = specification.AskedModel

    let variants =
        Families.variants
            model
            family
            values
            (lazy (Families.evidence values (Estimation.cold model Observation.Normal pilot.Few)))

    // A law that is named brings its own range.
    let range =
        if family = Family.positive || family = Family.twoPart then
            ResponseValues.range values (Runs.siteArray pilot.Few) [||]
        else
            ResponseRange.any

    let best (fits: FittedResponse[]) =
        if fits.Length = 1 then
            fits[0]
        else
            fits
            |> Threads.map (fun fitted -> FamilyContest.enter family.Name 0.0 fitted fitted)
            |> Contest.best pilot.Few

    let sketches =
        match variants with
        | [ { Layout = Layout.Single _ } as only ] -> [| Sketch.ofLayout model range pilot.Few only.Layout |]
        | _ ->
            Sketch.all model range pilot.Few variants
            |> List.map snd
            |> List.filter (Sketch.allows pilot.All)
            |> Array.ofList

    if sketches.Length = 0 then None
    elif Pilot.isPartial pilot then Some(develop specification pilot (best sketches))
    else Some(best (Threads.map (develop specification pilot) sketches))

/// Spends the costly steps on a choice, if `isFinal`, and conditions it on all the runs.
let private complete (isFinal: bool) (solver: Solver) (runs: Runs) (fitted: FittedResponse) : FittedResponse =
    let finish (estimate: Estimate) = FittedPart.withEstimate (Estimation.finish solver estimate)
    let finished = if isFinal then FittedResponse.mapParts (PartEntry.ask finish) fitted else fitted
    let views = Array.init (Parts.toArray fitted.Fits).Length (fun k -> Parts.viewOf fitted.Fits k runs)
    let parts = Extension.complete solver runs views (Parts.toArray finished.Fits |> Array.map _.Part.Value)
    let admit (range: ResponseRange) (i: int) = Array.fold ResponseRange.admit range (Runs.responsesAt runs i)

    { finished with
        Runs = runs
        Fits = finished.Fits |> Parts.mapi (fun k fit -> { fit with Part = Lazy<_>.CreateFromValue parts[k] })
        Range = Seq.fold admit fitted.Range (Seq.init (Runs.units runs).Length id) }

let private estimate (specification: Specification) (runs: Runs) : FittedResponse =
    let (model, family) = (specification.AskedModel, specification.AskedFamily)
    let pilot = Pilot.create specification.AskedSolver runs

    let normal (reason: string) =
        { develop specification pilot (Sketch.single model ResponseRange.any Observation.Normal pilot.Few) with
            Reason = reason }

    let isFree = not (Specification.presumesNormal model)

    if family = Family.normal then
        normal ""
    elif (Runs.trySamples runs).IsNone then
        normal (if isFree then "The family is normal: summaries of runs show no other." else "")
    else
        let values = ResponseValues.sample runs

        if family = Family.auto && isFree && ResponseValues.areBinary values then
            { Option.get (tryNamed specification Family.binary pilot values) with
                Reason = "The family is binary: every run is 0 or 1." }
        else
            tryNamed specification family pilot values
            |> Option.defaultWith (fun () -> chooseFamily specification pilot values)

/// Fits from several starts, choosing whatever the specification leaves open.
let choose (specification: Specification) (runs: Runs) : FittedResponse =
    let (model, family, solver) = (specification.AskedModel, specification.AskedFamily, specification.AskedSolver)

    let unestimated (range: ResponseRange) (part: Part) =
        FittedResponse.single range runs Observation.Normal (FittedPart.unestimated part)

    if
        Parameters.isComplete model.Parameters
        && model.Warping <> Warping.On
        && (family = Family.auto || family = Family.normal)
    then
        // With nothing to estimate, the exact solver is quick enough for as many sites as it takes.
        let quickest = if solver = Solver.auto then Solver.exact else solver

        Unestimated.assumed quickest (GaussianProcess.assume (Runs.space runs) model) runs
        |> unestimated ResponseRange.any
    elif Runs.isConstant runs then
        // The token variance must not carry a limit past the constant.
        let level = (Runs.siteArray runs).[0].Mean
        Unestimated.constant model runs |> unestimated { ResponseRange.any with Least = level; Greatest = level }
    else
        estimate specification runs |> complete true solver runs

/// Estimates a posterior's parameters on other runs, from their present values and under the same choices. `changed`
/// are the sites that have gained runs. None where those values say nothing of where the optimum now is.
let tryRefit
    (isFinal: bool)
    (specification: Specification)
    (changed: Set<int>)
    (runs: Runs)
    (posterior: Posterior)
    : FittedResponse option =
    let (model, parts, kept) = (specification.AskedModel, posterior.Parts, Pilot.kept specification.AskedSolver runs)

    let stored =
        { Runs = posterior.Runs
          Fits = Parts.map FittedPart.unestimated parts
          Range = posterior.Range
          Reason = "" }

    let refitWith (touched: Set<int>) =
        Some(
            carry specification NoiseChoice.keep touched kept stored |> complete isFinal specification.AskedSolver runs
        )

    match parts with
    | _ when Parameters.isComplete model.Parameters -> None
    | Parts.Single part when Unestimated.isToken part kept || not (canEstimate model kept) -> None
    | Parts.Single _ -> refitWith changed
    | Parts.Two _ when [ 1; 2 ] |> List.exists (fun k -> Runs.count (Parts.viewOf parts k kept) = 0L) -> None
    | Parts.Two _ -> refitWith Set.empty
