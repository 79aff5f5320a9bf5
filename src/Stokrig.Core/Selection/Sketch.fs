/// The first, cheap fit of a family: each part has a plain kernel and constant noise.
module internal Stokrig.Core.Sketch

let single (model: Model) (range: ResponseRange) (observation: Observation) (runs: Runs) : FittedResponse =
    Estimation.cold model observation runs
    |> FittedPart.ofEstimate
    |> FittedResponse.single range runs observation

/// Sketches each rival. One that cannot be fitted to these runs drops out.
let rec all (model: Model) (range: ResponseRange) (runs: Runs) (rivals: Rival list) : (Rival * FittedResponse) list =
    Array.ofList rivals
    |> Threads.map (fun rival ->
        try
            Some(rival, ofLayout model range runs rival.Layout)
        with :? System.ArgumentException ->
            None)
    |> Array.choose id
    |> List.ofArray

and ofLayout (model: Model) (range: ResponseRange) (runs: Runs) (layout: Layout) : FittedResponse =
    match layout with
    | Layout.Single observation -> single model range observation runs
    | Layout.TwoPart threshold ->
        let parts = Parts.Two(threshold, (), (), ())
        let each = Threads.init 3 (fun k -> partOfTwo model threshold k (Parts.viewOf parts k runs))
        let hull = { ResponseRange.any with Least = each[1].Range.Least; Greatest = each[2].Range.Greatest }

        { Runs = runs
          Fits = parts |> Parts.mapi (fun k () -> (Parts.toArray each[k].Fits)[0])
          Range = ResponseRange.intersect range hull
          Reason = "" }

/// The chance of the upper mode, or a mode: one value, a level if it has too few sites for more, or its best family.
and private partOfTwo (model: Model) (threshold: float) (index: int) (runs: Runs) : FittedResponse =
    if Runs.count runs = 0L then
        Guard.refuse $"A two-part model needs runs on both sides of {threshold}."

    let (values, sites) = (ResponseValues.pool runs, Runs.siteArray runs)

    let unestimated (part: Part) =
        FittedPart.unestimated part
        |> FittedResponse.single (ResponseValues.range values sites [||]) runs part.Observation

    if index = 0 then
        single model ResponseRange.any (Observation.Law Binary.law) runs
    elif values.Responses.Length = 1 then
        unestimated { Unestimated.constant model runs with Observation = Observation.Constant values.Responses[0] }
    elif
        sites.Length < 2 + FitProblem.sitesNeeded model (Space.dimension (Runs.space runs)) || Runs.isConstant runs
    then
        let scale = max 1e-200 (Runs.variance runs)
        unestimated (Unestimated.level model scale scale runs)
    else
        let plain = single model ResponseRange.any Observation.Normal runs
        let evidence = Families.evidence values (FittedResponse.estimate plain)

        let (normal, leastCount) =
            ({ plain with Range = evidence.Range },
             (if index = 2 && threshold >= 0.0 && threshold < 1.0 then 1.0 else 0.0))

        match
            (if FamilyContest.isOpen model (FittedResponse.estimate plain) then
                 Families.ofOnePart model leastCount evidence
             else
                 [])
        with
        | [] -> normal
        | rivals ->
            all model evidence.Range runs rivals
            |> FamilyContest.decide (ResidualShape.rejectsNormal evidence.Shape) normal
            |> fst
            |> Option.fold (fun _ -> snd) normal

/// Whether the parts can give every run.
let allows (runs: Runs) (fitted: FittedResponse) : bool =
    let ranges = fitted.Fits |> Parts.map (fun fit -> Observation.range fit.Part.Value.Observation)

    let isPossible (y: float) =
        match ranges with
        | Parts.Single only -> ResponseRange.contains only y
        | Parts.Two(threshold, _, lower, upper) -> ResponseRange.contains (if y > threshold then upper else lower) y

    Runs.samples runs |> Array.forall (Option.forall (fun sample -> Array.forall isPossible sample.Values))
