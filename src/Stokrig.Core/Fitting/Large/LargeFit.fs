/// Fitting many sites in linear time. A pilot fit to a few hundred of them chooses the family and the warp, and gives a
/// start. `Extension` then carries each of its parts over to all the sites. Samples are condensed.
module internal Stokrig.Core.LargeFit

/// Up to this many sites, the ordinary fit serves under any solver.
[<Literal>]
let Fewest = 1000

let private pilotSize (space: Space) : int = max FamilyChoice.MostSites (20 * Space.dimension space)

/// Whether the parts can give a response.
let private allows (parts: Parts<Part>) (y: float) : bool =
    match parts with
    | Parts.Single only -> only
    | Parts.Two(threshold, _, lower, upper) -> if y > threshold then upper else lower
    |> fun part -> ResponseRange.contains (Observation.range part.Observation) y

/// The pilot and its sites. Where it rules out responses that other sites gave, as a pilot that saw no rare event does,
/// some of those sites join it.
let private pilot (model: Model) (family: Family) (runs: Runs) (first: int[]) : FamilyChoice * int[] =
    let rec from (tries: int) (indices: int[]) =
        let sample = Runs.subset indices runs

        let choice =
            if Runs.isConstant sample then
                None
            else
                Some(ResponseFit.fit model (if tries > 0 then family else Family.normal) sample)

        let isAllowed =
            match choice with
            | Some own -> allows (own.Fitted.Fits |> Parts.map _.Part)
            | None -> (=) (Runs.responsesAt runs indices[0]).[0]

        let isRuledOut (i: int) =
            not (Array.forall isAllowed (Runs.responsesAt runs i))
            || (choice.IsNone && (Runs.siteArray runs).[i].Squares > 0.0)

        match choice, Array.init (Runs.units runs).Length id |> Array.filter isRuledOut with
        | Some own, [||] -> own, indices
        | None, _ when tries < 0 -> Guard.refuse "The responses differ only by rounding, so there is nothing to fit."
        | _, others -> from (tries - 1) (Array.append indices (Indices.thin 20 others) |> Array.distinct |> Array.sort)

    from 4 first

let private viewOf (parts: Parts<'T>) (k: int) (runs: Runs) : Runs =
    if parts.IsSingle then runs else Runs.choose (Parts.view parts k) runs

/// Up to this many sites, one factorisation is quick enough for `auto` to take it where neighbours may lose accuracy.
[<Literal>]
let private MostFactored = 8000

let private mayFactor (solver: Solver) (runs: Runs) : bool =
    solver = Solver.auto && (Runs.units runs).Length <= MostFactored

let private extend
    (model: Model)
    (solver: Solver)
    (runs: Runs, kept: Runs)
    (range: ResponseRange)
    (parts: Parts<Part>)
    : FittedResponse =
    { Runs = kept
      Fits =
        parts
        |> Parts.mapi (fun k -> Extension.fit model (Solver.count solver) (mayFactor solver runs) (viewOf parts k kept))
      Range = range }

/// Conditions a fit on all the runs, with its parameters held.
let private complete (solver: Solver) (runs: Runs) (fitted: FittedResponse) : FittedResponse =
    let admit (range: ResponseRange) (i: int) = Array.fold ResponseRange.admit range (Runs.responsesAt runs i)
    let reaches = Parts.toArray fitted.Fits |> Array.choose (_.Part.Latent >> LatentPosterior.reach)
    let isExact = mayFactor solver runs && Array.exists NeighbourChoice.mayLose reaches

    let condition (k: int) (fit: FittedPart) =
        let part = Extension.complete (viewOf fitted.Fits k runs) fit.Part

        { fit with
            Part = if isExact then { part with Latent = LatentPosterior.exactly part.Latent } else part }

    { Runs = runs
      Fits = Parts.mapi condition fitted.Fits
      Range = Seq.fold admit fitted.Range (Seq.init (Runs.units runs).Length id) }

/// Among few sites, the emulator's own errors can pass for skew or heavy tails. Such a family must win again on all.
let private tryDoubted (fits: Parts<FittedPart>) : Family option =
    match fits with
    | Parts.Single { Part = { Observation = Observation.Power _ } } -> Some Family.positive
    | Parts.Single { Part = { Observation = Observation.Law law } } when law.Name = GammaLaw.Name ->
        Some Family.positive
    | Parts.Single { Part = { Observation = Observation.Law law } } when law.HasHeavyTails -> Some Family.student
    | _ -> None

let private isNormal (fits: Parts<FittedPart>) : bool =
    match fits with
    | Parts.Single only -> only.Part.Observation.IsNormal
    | Parts.Two _ -> false

/// Fits runs that are not all equal.
let fit (model: Model) (asked: Family) (solver: Solver) (runs: Runs) : FamilyChoice =
    let free = (Withheld.create runs).Kept
    let family = if (Runs.trySamples runs).IsSome then asked else Family.normal
    let first = Indices.thin (pilotSize (Runs.space runs)) free

    // The sites of a pilot are never withheld.
    let extended (indices: int[]) (fitted: FittedResponse) =
        let isKept = Array.zeroCreate<bool> (Runs.units runs).Length
        Array.append free indices |> Array.iter (fun i -> isKept[i] <- true)
        let kept = Runs.subset (Array.init isKept.Length id |> Array.filter (Array.get isKept)) runs
        extend model solver (runs, kept) fitted.Range (fitted.Fits |> Parts.map _.Part)

    let normalPilot (indices: int[]) = ResponseFit.normal model (Runs.subset indices runs)

    let tried =
        if family = Family.auto && not (Runs.isConstant (Runs.subset first runs)) && NormalTrial.isWorthwhile runs then
            let small = normalPilot first
            Some(small, extended first small)
        else
            None

    let weighed () =
        let (chosen, indices) = pilot model family runs first
        let known = if indices = first then Option.map snd tried else None

        match tryDoubted chosen.Fitted.Fits, known with
        | Some other, _ when family = Family.auto ->
            let normal = known |> Option.defaultWith (fun () -> extended indices (normalPilot indices))
            let (judged, distributions) = FittedResponse.heldOut normal

            FamilyChoice.against
                Limits.MostSites
                (ResidualShape.rejectsNormal (ResidualShape.create judged (Posterior.momentsOf distributions)))
                { Family = Family.normal; Grounds = ""; Fit = fun _ -> normal }
                [ { Family = other
                    Grounds = "it suited a sample of the runs"
                    Fit = fun _ -> extended indices chosen.Fitted } ]
                normal.Runs
        | _, Some normal when isNormal chosen.Fitted.Fits -> { chosen with Fitted = normal }
        | _ -> { chosen with Fitted = extended indices chosen.Fitted }

    let choice =
        match tried with
        | Some(small, normal) when NormalTrial.passes small normal -> ResponseFit.uncontested model normal
        | _ -> weighed ()

    { choice with Fitted = complete solver runs choice.Fitted }

/// Estimates the parameters of a large posterior again, from their present values. None if that needs a fresh fit.
let tryRefit (model: Model) (solver: Solver) (runs: Runs) (posterior: Posterior) : FittedResponse option =
    let kept = Runs.subset (Withheld.create runs).Kept runs
    let parts = Posterior.parts posterior

    if
        parts |> Array.mapi (fun k _ -> Runs.count (viewOf posterior.Parts k kept)) |> Array.contains 0L
        || (posterior.Parts.IsSingle && parts[0].Observation.IsNormal && NormalFit.isToken parts[0] kept)
    then
        None
    else
        Some(complete solver runs (extend model solver (runs, kept) posterior.Range posterior.Parts))
