namespace Stokrig.Core

/// The next run.
[<RequireQualifiedAccess>]
type Choice =
    /// One more run at a site.
    | Replicate of site: float list
    /// A run at a new site.
    | Explore of point: float list

/// One sequence of runs that the lookahead weighed.
type DecisionPath =
    {
        /// The runs, in order.
        Choices: Choice list
        /// The IMSPE after each of them.
        Imspe: float list
    }

/// A choice and the grounds for it.
type Decision =
    {
        /// The run to make.
        Choice: Choice
        /// The horizon that was used.
        Horizon: int
        /// The IMSPE after that run.
        Imspe: float
        /// The paths that were weighed: the first explores at once, and each later one replicates once more first.
        Paths: DecisionPath list
    }

/// Reading choices.
[<RequireQualifiedAccess>]
module Choice =
    /// Where to run.
    let point (choice: Choice) : float[] =
        match choice with
        | Choice.Replicate point
        | Choice.Explore point -> Array.ofList point

/// The choice between a new site and a replicate, by rollout (Binois et al. §3.3).
[<RequireQualifiedAccess>]
module Lookahead =
    /// A replicate is preferred when its path is within this share of the IMSPE (Binois et al. §4.3).
    [<Literal>]
    let private Tie = 1e-6

    /// Paths that hold the same runs in another order tie, so a replicate could win while gaining nothing. One that
    /// gains less than this share of exploring now is passed over.
    [<Literal>]
    let private Worthless = 0.005

    let private label (forecast: Forecast) (move: Move) : Choice * float =
        match Forecast.find (Forecast.locate forecast (Array.ofList move.Point)) forecast with
        | Some i -> Choice.Replicate (Forecast.sites forecast).[i].Point, move.Gain
        | None -> Choice.Explore move.Point, move.Gain

    /// A move followed by the best replicate, so many times.
    let rec private rollout
        (barred: float[] list)
        (remaining: int)
        (forecast: Forecast)
        (move: Move)
        : (Choice * float) list =
        if remaining <= 0 then
            [ label forecast move ]
        else
            let (next, _) = Forecast.assume move.Point 1 move.Probe.Value forecast

            label forecast move
            :: (Search.bestReplicate barred next |> Option.fold (fun _ -> rollout barred (remaining - 1) next) [])

    /// Every path of `remaining` + 1 runs with one new site: explore now, or replicate and face the same choice.
    let rec private paths
        (earlier: (int * Move) option)
        (remaining: int)
        (search: Search)
        : (Choice * float) list list =
        let forecast = search.Forecast
        let explored = Search.bestNew earlier search

        let replicating =
            match Search.bestReplicate search.Barred forecast with
            | Some move when explored.IsNone -> [ rollout search.Barred remaining forecast move ]
            | Some move when remaining > 0 ->
                paths explored (remaining - 1) (Search.assume move.Point 1 move.Probe.Value search)
                |> List.map (fun path -> label forecast move :: path)
            | _ -> []

        [ for _, move in Option.toList explored -> rollout search.Barred remaining forecast move ] @ replicating

    /// Weighs the h + 1 paths of a horizon h. At 0, the best new site meets the best replicate; at -1 it has no rival.
    let decide (horizon: int) (search: Search) : Decision =
        Horizon.check (Horizon.Fixed horizon)
        let forecast = search.Forecast
        let alone (move: Move) = [ label forecast move ]

        let weighed =
            match Search.fallback search with
            | Some move -> [ alone move ]
            | None when horizon = 0 ->
                paths None 0 search
                @ [ for move in Option.toList (Search.bestReplicate search.Barred forecast) -> alone move ]
            | None -> paths None horizon search

        if weighed.IsEmpty then
            invalidOp "No run can be proposed: every site and every candidate has failed."

        let total (path: (Choice * float) list) =
            List.sumBy snd path + (if (fst path.Head).IsReplicate then Tie * Forecast.total forecast else 0.0)

        let describe (path: (Choice * float) list) =
            { Choices = List.map fst path
              Imspe =
                path
                |> List.scan (fun left (_, gain) -> max 0.0 (left - gain * forecast.Scale)) (Forecast.imspe forecast)
                |> List.tail }

        let isWorthwhile (path: (Choice * float) list) = snd path.Head >= Worthless * snd weighed.Head.Head
        let best = weighed |> List.filter isWorthwhile |> List.maxBy total |> describe

        { Choice = best.Choices.Head
          Horizon = horizon
          Imspe = best.Imspe.Head
          Paths = List.map describe weighed }

    let private ratio (forecast: Forecast) : float =
        float (Forecast.sites forecast).Length
        / ((Forecast.sites forecast) |> Array.sumBy (fun site -> float site.Count))

    /// The Target rule (13): the horizon after a run that did or did not replicate, leaving this ratio of sites to runs.
    let internal steer (horizon: Horizon) (sitesPerRun: float) (replicated: bool) (steered: int) : int =
        match horizon with
        | Horizon.Target target when sitesPerRun > target && not replicated -> min (steered + 1) Horizon.Longest
        | Horizon.Target target when sitesPerRun < target && replicated -> max (steered - 1) -1
        | _ -> steered

    /// The horizon for the next run. Adapt draws a site's shortfall against the best allocation (15).
    let private resolve (horizon: Horizon) (steered: int) (stream: RandomStream) (forecast: Forecast) : int =
        match horizon with
        | Horizon.Fixed runs -> runs
        | Horizon.Target _ -> steered
        | Horizon.Adapt ->
            let shortfalls = Forecast.shortfalls forecast
            min Horizon.Longest shortfalls[(RandomStream.generator stream).Next shortfalls.Length]

    /// Decisions one after another, each assuming those before, from a Target horizon of `steered`.
    let internal sequence
        (checkpoint: unit -> unit)
        (horizon: Horizon)
        (steered: int)
        (count: int)
        (stream: RandomStream)
        (search: Search)
        : Decision list =
        Horizon.check horizon
        Guard.between "The number of runs to propose" 1 Tally.MostSites count

        let next (current: Search, level: int, last: Decision option) (k: int) =
            checkpoint ()

            let state =
                last |> Option.fold (fun before decision -> Search.add (Choice.point decision.Choice) before) current

            let moved =
                last
                |> Option.fold
                    (fun before decision -> steer horizon (ratio state.Forecast) decision.Choice.IsReplicate before)
                    level

            let decision = decide (resolve horizon moved (RandomStream.child k stream) state.Forecast) state
            decision, (state, moved, Some decision)

        List.mapFold next (search, steered, None) [ 0 .. count - 1 ] |> fst

    /// Where the Target rule starts without a history: far ahead if there are too many sites for the runs.
    let internal firstSteer (horizon: Horizon) (forecast: Forecast) : int =
        match horizon with
        | Horizon.Target target when ratio forecast > target -> min Horizon.Longest (int (ratio forecast / target))
        | _ -> 0

    /// Chooses several runs to make together. Each assumes those before it.
    let batch (horizon: Horizon) (count: int) (stream: RandomStream) (search: Search) : Decision list =
        sequence ignore horizon (firstSteer horizon search.Forecast) count stream search

    /// The next runs for some emulators in a region, given those still pending. `checkpoint` is called before each decision.
    let internal proposeWith
        (checkpoint: unit -> unit)
        (horizon: Horizon)
        (region: Region)
        (pending: float[] list)
        (count: int)
        (stream: RandomStream)
        (emulators: Emulator[])
        : Decision list =
        let inside = List.forall (Space.contains (Posterior.space emulators[0].Posterior)) pending

        let search =
            Search.ofEmulators inside region (RandomStream.child -1 stream) emulators
            |> List.foldBack Search.add pending

        sequence checkpoint horizon (firstSteer horizon search.Forecast) count stream search

    /// Chooses an emulator's next run anywhere in its space.
    let choose (horizon: Horizon) (stream: RandomStream) (emulator: Emulator) : Choice =
        (proposeWith ignore horizon Region.Anywhere [] 1 stream [| emulator |]).Head.Choice

    /// Chooses the next run for the emulators of several responses, on the sum of `Forecast.ofPosteriors`.
    let chooseForAll (horizon: Horizon) (stream: RandomStream) (emulators: Emulator list) : Choice =
        Guard.atLeast "The number of responses" 1 emulators.Length
        (proposeWith ignore horizon Region.Anywhere [] 1 stream (Array.ofList emulators)).Head.Choice
