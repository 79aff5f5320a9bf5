/// Fitting a response under a family that is named, or chosen from the runs. Samples are condensed.
module internal Stokrig.Core.ResponseFit

open Stokrig.Core.ResponseValues

/// Below this many runs, no residuals can show that a family other than the normal is better.
[<Literal>]
let private FewestRuns = 12L

/// Fits the normal family, within the range that the runs give evidence of.
let normal (model: Model) (runs: Runs) : FittedResponse =
    let fit = NormalFit.fit model runs
    SinglePartFit.ofPart (range (pool runs) (Runs.siteArray runs) fit.HeldOut) runs fit

/// A normal fit that no other family was weighed against.
let uncontested (model: Model) (fitted: FittedResponse) : FamilyChoice =
    { Fitted = fitted
      Reason =
        if Specification.presumesNormal model then
            ""
        else
            "The family is normal: nothing in the runs calls for another." }

/// Fits the normal family, and weighs it against the rivals that the runs allow. `further` may add one.
let private choose
    (model: Model)
    (leastCount: float)
    (further: ResponseRange -> Pooled -> bool -> Contender list)
    (runs: Runs)
    : FamilyChoice =
    let (pooled, fitted) = (pool runs, normal model runs)
    let (possible, fit) = (fitted.Range, FittedResponse.only fitted)
    let shape = ResidualShape.create runs fit.HeldOut

    let incumbent =
        { Family = Family.normal
          Grounds = ""
          Fit =
            fun own ->
                if obj.ReferenceEquals(own, runs) then
                    fitted
                else
                    SinglePartFit.ofPart possible own (NormalFit.fit model own) }

    let isRejected = ResidualShape.rejectsNormal shape
    let isOdd = ResidualShape.isOdd shape || fit.Part.Shrinkage > 0.0

    let errors = FittedResponse.squaredErrors runs fit.HeldOut
    let isExact = Array.average errors < 1e-5 * Runs.variance runs

    if Specification.presumesNormal model || Runs.count runs < FewestRuns || isExact then
        uncontested model fitted
    else
        match SinglePartFit.rivals model possible pooled shape leastCount @ further possible pooled isOdd with
        | [] -> uncontested model fitted
        | rivals -> FamilyChoice.against FamilyChoice.MostSites isRejected incumbent rivals runs

/// One mode of a two-part model: a single value, a level if it has too few sites for more, or a model of its own.
let private mode (model: Model) (leastCount: float) (runs: Runs) : FittedPart * ResponseRange =
    let (pooled, dimension) = (pool runs, Space.dimension (Runs.space runs))

    if pooled.Responses.Length = 1 then
        let observation = Observation.Constant(least pooled)

        NormalFit.unestimated { NormalFit.constant model runs with Observation = observation } [],
        Observation.range observation
    elif (Runs.units runs).Length < 2 + FitSteps.sitesNeeded model dimension || Runs.isConstant runs then
        let scale = max 1e-200 (Runs.variance runs)
        NormalFit.unestimated (NormalFit.level model scale scale runs) [], range pooled (Runs.siteArray runs) [||]
    else
        let fitted = (choose model leastCount (fun _ _ _ -> []) runs).Fitted
        FittedResponse.only fitted, fitted.Range

/// Fits the part with this index of a two-part model, to what it sees of the runs.
let private partOfTwo (model: Model) (threshold: float) (index: int) (seen: Runs) : FittedPart * ResponseRange =
    if index = 0 then
        LawFit.fit model Binary.law seen, Binary.law.Range
    else
        mode model (if index = 2 && threshold < 1.0 && threshold >= 0.0 then 1.0 else 0.0) seen

let private twoPart (model: Model) (possible: ResponseRange) (threshold: float) : Contender =
    let fit (runs: Runs) =
        let layout = Parts.Two(threshold, (), (), ())
        let views = Array.init 3 (fun k -> Runs.choose (Parts.view layout k) runs)

        if views |> Array.exists (fun view -> Runs.count view = 0L) then
            Guard.refuse $"A two-part model needs runs on both sides of {threshold}."

        let fits = Threads.init 3 (fun k -> partOfTwo model threshold k views[k])
        let hull = { ResponseRange.any with Least = (snd fits[1]).Least; Greatest = (snd fits[2]).Greatest }

        { Runs = runs
          Fits = layout |> Parts.mapi (fun k () -> fst fits[k])
          Range = ResponseRange.intersect possible hull }

    { Family = Family.twoPart; Grounds = "the runs fall into two groups"; Fit = fit }

let private twoPartIfSuited (model: Model) (possible: ResponseRange) (pooled: Pooled) (isOdd: bool) : Contender list =
    [ for split in Splits.find pooled do
          if Splits.isSuited isOdd split then
              twoPart model possible split.Threshold ]

let private named (model: Model) (family: Family) (runs: Runs) : FamilyChoice =
    let pooled = pool runs
    let seen = range pooled (Runs.siteArray runs) [||]
    let underLaw (law: RunLaw) = SinglePartFit.ofPart ResponseRange.any runs (LawFit.fit model law runs)
    let plainly (fitted: FittedResponse) = { Fitted = fitted; Reason = "" }

    match family.Kind with
    | FamilyKind.Binary -> plainly (underLaw Binary.law)
    | FamilyKind.Count -> plainly (underLaw (Count.law 0.0))
    | FamilyKind.Student -> plainly (underLaw (SinglePartFit.studentLaw model pooled))
    | FamilyKind.Proportion -> plainly (underLaw (SinglePartFit.proportionLaw pooled))
    | FamilyKind.Custom law -> plainly (underLaw law)
    | FamilyKind.Positive -> plainly (FamilyChoice.best (SinglePartFit.positive model seen pooled [ 1; 2; 3; 4 ]) runs)
    | _ ->
        match [ for split in Splits.find pooled -> twoPart model seen split.Threshold ] with
        | [] -> choose model 0.0 (fun _ _ _ -> []) runs
        | variants -> plainly (FamilyChoice.best variants runs)

/// Fits runs that are not all equal.
let fit (model: Model) (family: Family) (runs: Runs) : FamilyChoice =
    let unbounded (reason: string) =
        { Fitted = SinglePartFit.ofPart ResponseRange.any runs (NormalFit.fit model runs); Reason = reason }

    match family.Kind with
    | FamilyKind.Normal -> unbounded ""
    | FamilyKind.Auto when (Runs.trySamples runs).IsNone ->
        unbounded (
            if Specification.presumesNormal model then
                ""
            else
                "The family is normal: summaries of runs show no other."
        )
    | FamilyKind.Auto when areBinary (pool runs) && not (Specification.presumesNormal model) ->
        { named model Family.binary runs with Reason = "The family is binary: every run is 0 or 1." }
    | FamilyKind.Auto -> choose model 0.0 (twoPartIfSuited model) runs
    | _ -> named model family runs

/// Fits the parts of a posterior to other runs, keeping how each is observed. `normal` and `underLaw` fit one part, and
/// `normal` may decline. None if a single part then needs a fresh choice.
let private tryAlike
    (model: Model)
    (normal: Part -> Runs -> FittedPart option)
    (underLaw: RunLaw -> Part -> Runs -> FittedPart)
    (runs: Runs)
    (posterior: Posterior)
    : FittedResponse option =
    let alike (seen: Runs) (part: Part) =
        match part.Observation with
        | _ when
            (Runs.units seen).Length < FitSteps.sitesNeeded model (Space.dimension (Runs.space seen))
            || Runs.isConstant seen
            ->
            None
        | Observation.Constant _ -> None
        | Observation.Normal -> normal part seen
        | Observation.Power transform -> SinglePartFit.transformed transform seen (normal part)
        | Observation.Law law -> Some(underLaw law part seen)

    let fitted (fits: Parts<FittedPart>) = { Runs = runs; Fits = fits; Range = posterior.Range }

    match posterior.Parts with
    | Parts.Single part -> alike runs part |> Option.map (Parts.Single >> fitted)
    | Parts.Two(threshold, _, _, _) ->
        let views = Array.init 3 (fun k -> Runs.choose (Parts.view posterior.Parts k) runs)

        let refit (k: int) (part: Part) =
            alike views[k] part |> Option.defaultWith (fun () -> fst (partOfTwo model threshold k views[k]))

        if views |> Array.exists (fun view -> Runs.count view = 0L) then
            None
        else
            Some(fitted (Parts.mapi refit posterior.Parts))

/// Estimates the parameters of each part again, from their present values. None if that needs a fresh fit.
let tryRefit (model: Model) (changed: Set<int>) (runs: Runs) (posterior: Posterior) : FittedResponse option =
    let touched = if posterior.Parts.IsSingle then changed else Set.empty

    tryAlike
        model
        (fun part seen -> NormalFit.tryRefit model touched seen part)
        (fun law part seen -> LawFit.refit model law seen part)
        runs
        posterior

/// Fits other runs afresh, taking none of the posterior's parameters. Its family is kept, and see `NormalFit.fitFold`.
let trySameFamily (model: Model) (runs: Runs) (posterior: Posterior) : FittedResponse option =
    tryAlike model (fun part -> NormalFit.fitFold model part >> Some) (fun law _ -> LawFit.fit model law) runs posterior
