namespace Stokrig.Core

/// The mean of a response, or with a probability that quantile of its runs.
type internal Statistic = { Response: int; Probability: float option }

/// Bounds on a response: on its mean, or on one run with at least this probability.
type internal Bounds = { Bounded: int; AtLeast: float option; AtMost: float option; Chance: float option }

/// One run of a response at unknown inputs, plus normal error of this deviation.
type internal Observed = { Output: int; Seen: float; Deviation: float }

/// What is to be made least or greatest, and where.
[<NoComparison>]
type internal Optimand =
    {
        Objective: Statistic
        /// 1 to maximise and -1 to minimise.
        Sense: float
        Constraints: Bounds list
        Allowed: Region
    }

[<NoComparison; NoEquality; RequireQualifiedAccess>]
type internal Aim =
    | Accuracy
    | Optimise of optimand: Optimand
    | Contour of statistic: Statistic * level: float
    | Calibrate of observed: Observed list * priors: (string * Prior) list
    | Custom of response: int * loss: (float list -> float -> float -> float)

/// What a study is for. It refers to each response by its position, from 0.
[<NoComparison; NoEquality>]
type StudyGoal = internal { Aim: Aim }

/// Making goals.
[<RequireQualifiedAccess>]
module StudyGoal =
    let private checkProbability (what: string) (probability: float) : unit =
        if not (probability > 0.0 && probability < 1.0) then
            Guard.refuse $"{what} must be between 0 and 1, but is {probability}."

    /// An emulator that is accurate everywhere, by IMSPE.
    let accuracy: StudyGoal = { Aim = Aim.Accuracy }

    let private optimise (sense: float) (response: int) : StudyGoal =
        { Aim =
            Aim.Optimise
                { Objective = { Response = response; Probability = None }
                  Sense = sense
                  Constraints = []
                  Allowed = Region.Anywhere } }

    /// The settings with the least mean of a response.
    let minimise (response: int) : StudyGoal = optimise -1.0 response

    /// The settings with the greatest mean of a response.
    let maximise (response: int) : StudyGoal = optimise 1.0 response

    let private changeOptimand (what: string) (change: Optimand -> Optimand) (goal: StudyGoal) : StudyGoal =
        match goal.Aim with
        | Aim.Optimise optimand -> { Aim = Aim.Optimise(change optimand) }
        | _ -> Guard.refuse $"Only a goal that minimises or maximises takes {what}."

    /// Minimises or maximises a quantile of the runs in place of their mean.
    let withQuantile (probability: float) (goal: StudyGoal) : StudyGoal =
        checkProbability "The probability of a quantile" probability

        goal
        |> changeOptimand "a quantile" (fun optimand ->
            { optimand with Objective = { optimand.Objective with Probability = Some probability } })

    /// Allows only settings where a response keeps within bounds: one run with at least this probability, or without
    /// one the mean.
    let subjectTo
        (response: int)
        (least: float option)
        (greatest: float option)
        (probability: float option)
        (goal: StudyGoal)
        : StudyGoal =
        List.choose id [ least; greatest ] |> List.iter (Guard.finite "A limit")
        Option.iter (checkProbability "The probability that a limit holds") probability

        match least, greatest with
        | None, None -> Guard.refuse "A limit needs a min, a max or both."
        | Some low, Some high when low > high -> Guard.refuse $"A limit's min, {low}, is above its max, {high}."
        | _ -> ()

        let bounds = { Bounded = response; AtLeast = least; AtMost = greatest; Chance = probability }
        changeOptimand "limits" (fun optimand -> { optimand with Constraints = optimand.Constraints @ [ bounds ] }) goal

    /// Seeks the best settings only in a region, such as a list of candidates.
    let within (region: Region) (goal: StudyGoal) : StudyGoal =
        changeOptimand "candidates" (fun optimand -> { optimand with Allowed = region }) goal

    /// Where the mean of a response crosses a level.
    let contour (response: int) (level: float) : StudyGoal =
        Guard.finite "The level of a contour" level
        { Aim = Aim.Contour({ Response = response; Probability = None }, level) }

    /// Where the chance that one run exceeds a level crosses a probability.
    let exceedance (response: int) (level: float) (probability: float) : StudyGoal =
        Guard.finite "The level of a contour" level
        checkProbability "The probability of a contour" probability
        { Aim = Aim.Contour({ Response = response; Probability = Some(1.0 - probability) }, level) }

    /// The inputs that gave some observations. Each is (response, value, deviation): one run, plus normal error.
    let calibrate (observations: (int * float * float) list) : StudyGoal =
        Guard.atLeast "The number of observed responses" 1 observations.Length

        let read (response: int, value: float, deviation: float) =
            Site.checkResponse value

            if not (deviation >= 0.0 && deviation <= 1e60) then
                Guard.refuse $"The sd of an observation must be from 0 to 1e60, but is {deviation}."

            { Output = response; Seen = value; Deviation = deviation }

        let observed = List.map read observations

        if (List.distinctBy _.Output observed).Length < observed.Length then
            Guard.refuse "Each response can be observed only once."

        { Aim = Aim.Calibrate(observed, []) }

    /// Gives the named input of a calibration a prior, cut off at its range. Otherwise it is uniform on its own scale.
    let withPrior (input: string) (prior: Prior) (goal: StudyGoal) : StudyGoal =
        Prior.check prior

        match goal.Aim with
        | Aim.Calibrate(observed, priors) -> { Aim = Aim.Calibrate(observed, (input, prior) :: priors) }
        | _ -> Guard.refuse "Only a calibration takes priors for the inputs."

    /// A goal of your own: the average over the box of `loss point mean variance`, the loss that is expected at a point
    /// whose mean is now believed to be `mean`, once the variance of that belief has fallen to `variance`.
    let ofLoss (response: int) (loss: float list -> float -> float -> float) : StudyGoal =
        { Aim = Aim.Custom(response, loss) }

    /// The responses that it refers to. For accuracy, which serves them all, none.
    let internal responses (goal: StudyGoal) : int list =
        match goal.Aim with
        | Aim.Accuracy -> []
        | Aim.Optimise optimand -> optimand.Objective.Response :: List.map _.Bounded optimand.Constraints
        | Aim.Contour(statistic, _) -> [ statistic.Response ]
        | Aim.Calibrate(observed, _) -> List.map _.Output observed
        | Aim.Custom(response, _) -> [ response ]
        |> List.distinct

    let internal checkPositions (count: int) (responses: int list) : unit =
        responses |> List.iter (Guard.between "The position of a goal's response" 0 (count - 1))

    /// Refuses a goal that does not suit these inputs and this many responses.
    let internal check (space: Space) (count: int) (goal: StudyGoal) : unit =
        checkPositions count (responses goal)

        match goal.Aim with
        | Aim.Calibrate(_, priors) -> InputPrior.pointAt space priors |> ignore
        | Aim.Optimise { Allowed = Region.Among points } -> Region.candidates space points |> ignore
        | _ -> ()

    /// The goal and where its runs may go. An optimum is sought only there, unless it has a region of its own.
    let internal confine (region: Region) (goal: StudyGoal) : StudyGoal * Region =
        match goal.Aim with
        | Aim.Optimise optimand when optimand.Allowed.IsAnywhere -> within region goal, region
        | Aim.Optimise optimand when region.IsAnywhere -> goal, optimand.Allowed
        | _ -> goal, region

    /// Its latent processes, from the posteriors of all the responses in order.
    let internal latents (goal: StudyGoal) (posteriors: Posterior list) : Latents =
        Guard.atLeast "The number of responses" 1 posteriors.Length
        check (Posterior.space posteriors.Head) posteriors.Length goal
        Latents.ofResponses (responses goal) (fun k -> posteriors[k])
