namespace Stokrig.Core

/// A point where a run may go.
[<NoComparison; NoEquality>]
type internal Opening = { Place: float list; UnitPlace: float[]; IsSite: bool }

/// The search for the next run toward a goal other than accuracy.
[<NoComparison; NoEquality>]
type internal GoalSearch =
    {
        Searched: Space
        Acquisition: Acquisition
        /// A pool of new points and the sites near the nodes. Each has the same row in every table.
        Openings: Opening[]
        /// One for each latent process.
        Tables: CovarianceTable[]
        /// Every site, made or assumed.
        Visited: Runs
        /// Whether a new site may move from its pool point. The gradient holds only for the exact solver.
        Climbs: bool
        /// Unit points that are never proposed.
        Shunned: float[] list
    }

[<RequireQualifiedAccess>]
module internal GoalSearch =
    /// The gains come from an emulator that the next runs will change, so a replicate, which keeps the fit small and
    /// shows the noise, is preferred when it is within this share of the gain of exploring.
    [<Literal>]
    let Tie = 0.05

    /// This many of the runs with the highest rough gain have their exact gain found.
    [<Literal>]
    let private Shortlist = 8

    /// The criteria that successive runs take in turn.
    let turns (stream: RandomStream) (goal: StudyGoal) (latents: Latents) : Lazy<Acquisition>[] =
        match goal.Aim with
        | Aim.Optimise optimand -> Optimisation.turns optimand stream latents
        | Aim.Contour(statistic, level) -> [| lazy (Contouring.acquisition statistic level stream latents) |]
        | Aim.Calibrate(observed, priors) ->
            [| lazy (Matching.acquisition stream (Matching.create observed priors latents)) |]
        | Aim.Custom(response, loss) -> [| lazy (Acquisition.ofCustom loss response stream latents) |]
        | Aim.Accuracy -> invalidOp "Accuracy has a search of its own."

    /// The indices of all the unit points if they are few, or else of the nearest to each node.
    let private near (few: int) (nodes: float[][]) (xs: float[][]) : int[] =
        if xs.Length <= few then
            Array.init xs.Length id
        else
            nodes
            |> Array.choose (fun node ->
                Picking.argMax xs.Length (fun i -> -Dense.squaredDistance node xs[i]) (fun _ -> true))
            |> Array.distinct

    /// The sites of all the responses. Where they are many, those of the response with the most serve.
    let sites (latents: Latents) : Runs =
        let each = [| for posterior in latents.Posteriors.Values -> posterior.Runs |]
        if Latents.isLocal latents then Array.maxBy (Runs.units >> Array.length) each else Runs.union each

    let create (region: Region) (stream: RandomStream) (acquisition: Acquisition) (latents: Latents) : GoalSearch =
        let space = latents.Box
        let visited = sites latents
        let nodes = Array.map (Space.toUnit space) acquisition.NodePoints
        let spread = Region.startingPoints space region stream

        let pool =
            if region.IsAnywhere then
                Array.append (Array.truncate 256 acquisition.NodePoints) (Array.truncate 32 spread)
            else
                near 256 nodes (Array.map (Space.toUnit space) spread) |> Array.map (Array.get spread)

        let openings =
            [| let points = Array.distinct pool
               let xs = Array.map (Space.toUnit space) points

               for point, x, found in Array.zip3 points xs (Runs.findAll xs visited) do
                   if found.IsNone then
                       yield { Place = List.ofArray point; UnitPlace = x; IsSite = false }

               for i in near 96 nodes (Runs.units visited) ->
                   { Place = (Runs.siteArray visited).[i].Point; UnitPlace = (Runs.units visited)[i]; IsSite = true } |]

        let table (source: LatentSource) =
            let noise = Linearisation.runNoise true latents.Posteriors[source.OfResponse] source.PartIndex
            CovarianceTable.create source.Conditioned noise nodes (openings |> Array.map _.UnitPlace)

        { Searched = space
          Acquisition = acquisition
          Openings = openings
          Tables = Threads.map table latents.Sources
          Visited = visited
          Climbs = region.IsAnywhere && not (Latents.isLocal latents)
          Shunned = [] }

    /// Assumes `count` runs at a point.
    let assume (count: int) (point: float[]) (search: GoalSearch) : GoalSearch =
        let x = Space.toUnit search.Searched point
        let listed = search.Openings |> Array.tryFindIndex (fun opening -> Runs.samePlace x opening.UnitPlace)

        let follow (table: CovarianceTable) =
            let row = listed |> Option.fold (fun _ i -> lazy table.Rows[i]) (lazy (CovarianceTable.rowAt table x))
            CovarianceTable.assume count listed.IsNone row.Value table

        { search with
            Openings =
                match listed with
                | Some i -> Array.updateAt i { search.Openings[i] with IsSite = true } search.Openings
                | None ->
                    Array.append search.Openings [| { Place = List.ofArray point; UnitPlace = x; IsSite = true } |]
            Tables = Array.map follow search.Tables
            Visited = fst (Runs.addSample (Site.ofRun point 0.0) None search.Visited) }

    let private runGain (search: GoalSearch) : RunGain =
        search.Acquisition.GainGiven(search.Tables |> Array.map _.Explained)

    let private explore (gain: RunGain) (search: GoalSearch) (x: float[]) : float * float[] =
        let (shifts, chains) =
            search.Tables |> Array.map (fun table -> CovarianceTable.differentiate table x) |> Array.unzip

        gain.Exact shifts, Array.map2 (<|) chains (gain.Slopes shifts) |> Array.reduce (Dense.plusScaled 1.0)

    /// The gain of a run at a unit point, and its gradient.
    let gainAt (search: GoalSearch) (x: float[]) : float * float[] = explore (runGain search) search x

    let private isOpen (search: GoalSearch) (i: int) : bool =
        let opening = search.Openings[i]

        Picking.isOpen search.Shunned opening.UnitPlace
        && (not opening.IsSite || Space.contains search.Searched (Array.ofList opening.Place))

    /// The site, or the pool point, with the highest gain, and that gain.
    let private bestOpening (isSite: bool) (gain: RunGain) (search: GoalSearch) : (int * float) option =
        let shifts (i: int) = search.Tables |> Array.map (fun table -> CovarianceTable.shifts table.Rows[i])

        [| 0 .. search.Openings.Length - 1 |]
        |> Array.filter (fun i -> search.Openings[i].IsSite = isSite && isOpen search i)
        |> Array.sortByDescending (shifts >> gain.Rough)
        |> Array.truncate Shortlist
        |> Array.map (fun i -> i, max 0.0 (gain.Exact(shifts i)))
        |> Array.sortByDescending snd
        |> Array.tryHead

    /// The best run away from the sites: its place and its gain.
    let private bestNew (gain: RunGain) (search: GoalSearch) : (float list * float) option =
        let refine (i: int, pooled: float) =
            let point = Picking.climb search.Searched 0.1 pooled (explore gain search) search.Openings[i].UnitPlace
            let x = Space.toUnit search.Searched point

            let shifts =
                search.Tables |> Array.map (fun table -> CovarianceTable.shifts (CovarianceTable.rowAt table x))

            if Picking.isOpen search.Shunned x then [ List.ofArray point, gain.Exact shifts ] else []

        bestOpening false gain search
        |> Option.map (fun (i, pooled) ->
            (search.Openings[i].Place, pooled) :: (if search.Climbs && pooled > 0.0 then refine (i, pooled) else [])
            |> List.maxBy snd)

    /// The opening where a run most lowers the variance at its own point.
    let private leastKnown (search: GoalSearch) : int option =
        let drop (i: int) (table: CovarianceTable) =
            pown table.Rows[i].Own 2 / (table.Rows[i].Own + table.Rows[i].RunNoise)

        Picking.argMax search.Openings.Length (fun i -> Array.sumBy (drop i) search.Tables) (isOpen search)

    let rec prospectOf (search: GoalSearch) : Prospect =
        let gain = lazy (runGain search)

        let move (place: float list) (worth: float) : Move =
            let point = Array.ofList place

            { Run =
                match Runs.find (Space.toUnit search.Searched point) search.Visited with
                | Some i -> Choice.Replicate (Runs.siteArray search.Visited).[i].Point
                | None -> Choice.Explore place
              Gain = worth
              Origin = None
              After = fun () -> prospectOf (assume 1 point search) }

        let explored = lazy (bestNew gain.Value search |> Option.map (fun (place, own) -> move place own))

        let replicated =
            lazy (bestOpening true gain.Value search |> Option.map (fun (i, own) -> move search.Openings[i].Place own))

        let isSettled () =
            [ explored; replicated ]
            |> List.forall (fun best -> best.Value |> Option.forall (fun own -> own.Gain <= 0.0))

        { BestNew = fun _ -> explored.Value
          BestReplicate = fun () -> replicated.Value
          Fallback =
            fun () ->
                (if isSettled () then leastKnown search else None)
                |> Option.map (fun i -> move search.Openings[i].Place 0.0)
          Assume = fun point -> prospectOf (assume 1 point search)
          Avoid =
            fun point ->
                let x = Space.toUnit search.Searched point
                let shunning = { search with Shunned = x :: search.Shunned }
                prospectOf (if (Runs.find x search.Visited).IsSome then shunning else assume 5 point shunning)
          ReplicateBonus = (*) Tie
          Losses = List.scan (-) 0.0 >> List.tail
          SitesPerRun = fun () -> float (Runs.units search.Visited).Length / float (Runs.count search.Visited)
          // The rule of Binois et al. is for IMSPE. Here the best new site meets the best replicate.
          AdaptedHorizon = fun _ -> 0 }

    /// The prospect whose turn it is. Every one of them hears of each run that is assumed, and the turn then passes on.
    let rec private inTurn (order: int[]) (turn: int) (prospects: Lazy<Prospect>[]) : Prospect =
        let all (change: Prospect -> Prospect) = prospects |> Array.map (_.Value >> change >> Lazy.CreateFromValue)

        { prospects[order[turn % order.Length]].Value with
            Assume = fun point -> inTurn order (turn + 1) (all (fun own -> own.Assume point))
            Avoid = fun point -> inTurn order turn (all (fun own -> own.Avoid point)) }

    /// A goal as the lookahead sees it. An optimum is sought only where runs may go, unless it has its own region.
    let prospect (region: Region) (stream: RandomStream) (goal: StudyGoal) (latents: Latents) : Prospect =
        let (aimed, allowed) =
            match goal.Aim with
            | Aim.Optimise optimand when optimand.Allowed.IsAnywhere -> StudyGoal.within region goal, region
            | Aim.Optimise optimand when region.IsAnywhere -> goal, optimand.Allowed
            | _ -> goal, region

        let each = turns (RandomStream.child 0 stream) aimed latents
        let distinct = Array.distinct each
        let made = latents.Posteriors.Values |> Seq.map (_.Runs >> Runs.count) |> Seq.max

        distinct
        |> Array.map (fun own -> lazy (prospectOf (create allowed (RandomStream.child 1 stream) own.Value latents)))
        |> inTurn (each |> Array.map (fun own -> System.Array.IndexOf(distinct, own))) (int (made % int64 each.Length))
