namespace Stokrig.Core

/// A point where a run may go.
[<NoComparison; NoEquality>]
type internal RunCandidate = { Place: float list; UnitPlace: float[]; IsSite: bool }

[<RequireQualifiedAccess>]
module internal RunCandidate =
    /// Points of the space, each as the site that it is, if any.
    let locate (sites: Runs) (points: float[][]) : RunCandidate[] =
        let xs = Array.map (Space.toUnit (Runs.space sites)) points

        (points, xs, Runs.findAll xs sites)
        |||> Array.map3 (fun point x found ->
            { Place = found |> Option.fold (fun _ i -> (Runs.siteArray sites).[i].Point) (List.ofArray point)
              UnitPlace = x
              IsSite = found.IsSome })

/// The search for the run that an acquisition values most.
[<NoComparison; NoEquality>]
type internal AcquisitionSearch =
    {
        Searched: Space
        Acquisition: Acquisition
        /// A pool of new points and the sites near the nodes. Each has the same row in every table.
        Candidates: RunCandidate[]
        /// One for each latent process.
        Tables: CovarianceTable[]
        /// Every site, made or assumed.
        Visited: Runs
        /// Whether a new site may move from its pool point. That needs the gradient of the true gain.
        Climbs: bool
        /// Whether every response repeats exactly, so that a replicate is only a last resort.
        IsDeterministic: bool
        /// Unit points that are never proposed.
        Excluded: float[] list
    }

[<RequireQualifiedAccess>]
module internal AcquisitionSearch =
    /// The gains come from an emulator that the next runs will change, so a replicate, which keeps the fit small and
    /// shows the noise, is preferred when it is within this share of the gain of exploring.
    [<Literal>]
    let Tie = 0.05

    /// This many of the runs with the highest rough gain have their exact gain found.
    [<Literal>]
    let private Shortlist = 8

    /// The indices of all the unit points if they are few, or else of the nearest to each node.
    let private near (few: int) (nodes: float[][]) (xs: float[][]) : int[] =
        if xs.Length <= few then
            Array.init xs.Length id
        else
            nodes
            |> Array.choose (fun node ->
                Picking.argMax xs.Length (fun i -> -Dense.squaredDistance node xs[i]) (fun _ -> true))
            |> Array.distinct

    /// The search under each acquisition that it is then given. They share all that does not depend on the nodes.
    let create (region: Region) (stream: RandomStream) (latents: Latents) : Acquisition -> AcquisitionSearch =
        let (space, visited) = (latents.Box, SolverViews.sites latents.Posteriors.Values)
        let (spread, noises) = (Region.startingPoints space region stream, Latents.runNoises latents)

        fun acquisition ->
            let nodes = Array.map (Space.toUnit space) acquisition.NodePoints

            let pool =
                if region.IsAnywhere then
                    Array.append (Array.truncate 256 acquisition.NodePoints) (Array.truncate 32 spread)
                else
                    Indices.pick (near 256 nodes (Array.map (Space.toUnit space) spread)) spread

            let candidates =
                [| yield! Array.distinct pool |> RunCandidate.locate visited |> Array.filter (_.IsSite >> not)

                   for i in near 96 nodes (Runs.units visited) ->
                       { Place = (Runs.siteArray visited).[i].Point
                         UnitPlace = (Runs.units visited)[i]
                         IsSite = true } |]

            let tables =
                Threads.init noises.Length (fun p ->
                    CovarianceTable.create
                        latents.Sources[p].Conditioned
                        noises[p]
                        nodes
                        (candidates |> Array.map _.UnitPlace))

            { Searched = space
              Acquisition = acquisition
              Candidates = candidates
              Tables = tables
              Visited = visited
              Climbs = region.IsAnywhere && tables |> Array.forall _.StandIn.IsFaithful
              IsDeterministic = latents.Posteriors.Values |> Seq.forall (_.Runs >> Runs.repeatsExactly)
              Excluded = [] }

    /// Assumes `count` runs at a point.
    let assume (count: int) (point: float[]) (search: AcquisitionSearch) : AcquisitionSearch =
        let x = Space.toUnit search.Searched point
        let listed = search.Candidates |> Array.tryFindIndex (fun candidate -> Runs.samePlace x candidate.UnitPlace)

        let follow (table: CovarianceTable) =
            match listed with
            | Some i -> CovarianceTable.assume count false table.Rows[i] table
            | None -> CovarianceTable.assume count true (CovarianceTable.rowAt table x) table

        { search with
            Candidates =
                match listed with
                | Some i -> Array.updateAt i { search.Candidates[i] with IsSite = true } search.Candidates
                | None ->
                    Array.append search.Candidates [| { Place = List.ofArray point; UnitPlace = x; IsSite = true } |]
            Tables = Array.map follow search.Tables
            Visited = fst (Runs.addSample (Site.ofRun point 0.0) None search.Visited) }

    let private runGain (search: AcquisitionSearch) : RunGain =
        search.Acquisition.GainGiven(search.Tables |> Array.map _.Explained)

    let private explore (gain: RunGain) (search: AcquisitionSearch) (x: float[]) : float * float[] =
        let (shifts, chains) =
            search.Tables |> Array.map (fun table -> CovarianceTable.differentiate table x) |> Array.unzip

        gain.Exact shifts, Array.map2 (<|) chains (gain.Slopes shifts) |> Array.reduce (Dense.plusScaled 1.0)

    /// The gain of a run at a unit point, and its gradient.
    let gainAt (search: AcquisitionSearch) (x: float[]) : float * float[] = explore (runGain search) search x

    let private isOpen (search: AcquisitionSearch) (i: int) : bool =
        let candidate = search.Candidates[i]

        Picking.isOpen search.Excluded candidate.UnitPlace
        && (not candidate.IsSite || Space.contains search.Searched (Array.ofList candidate.Place))

    /// The site, or the pool point, with the highest gain, and that gain.
    let private bestCandidate (isSite: bool) (gain: RunGain) (search: AcquisitionSearch) : (int * float) option =
        let shifts (i: int) = search.Tables |> Array.map (fun table -> CovarianceTable.shifts table.Rows[i])

        [| 0 .. search.Candidates.Length - 1 |]
        |> Array.filter (fun i -> search.Candidates[i].IsSite = isSite && isOpen search i)
        |> Array.sortByDescending (shifts >> gain.Rough)
        |> Array.truncate Shortlist
        |> Array.map (fun i -> i, max 0.0 (gain.Exact(shifts i)))
        |> Array.sortByDescending snd
        |> Array.tryHead

    /// The best run away from the sites: its place and its gain.
    let private bestNew (gain: RunGain) (search: AcquisitionSearch) : (float list * float) option =
        let refine (i: int, pooled: float) =
            let point = Picking.climb search.Searched 0.1 pooled (explore gain search) search.Candidates[i].UnitPlace
            let x = Space.toUnit search.Searched point

            let shifts =
                search.Tables |> Array.map (fun table -> CovarianceTable.shifts (CovarianceTable.rowAt table x))

            let isRepeat = search.IsDeterministic && (Runs.find x search.Visited).IsSome

            if Picking.isOpen search.Excluded x && not isRepeat then
                [ List.ofArray point, gain.Exact shifts ]
            else
                []

        bestCandidate false gain search
        |> Option.map (fun (i, pooled) ->
            (search.Candidates[i].Place, pooled) :: (if search.Climbs && pooled > 0.0 then refine (i, pooled) else [])
            |> List.maxBy snd)

    /// The candidate where a run most lowers the variance at its own point.
    let private leastKnown (search: AcquisitionSearch) : int option =
        let drop (i: int) (table: CovarianceTable) =
            pown table.Rows[i].Own 2 / (table.Rows[i].Own + table.Rows[i].RunNoise)

        Picking.argMax search.Candidates.Length (fun i -> Array.sumBy (drop i) search.Tables) (isOpen search)

    let rec prospectOf (search: AcquisitionSearch) : Prospect =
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

        let explored = lazy (bestNew gain.Value search |> Option.map (fun (place, worth) -> move place worth))

        let replicated =
            lazy
                ((if search.IsDeterministic && explored.Value.IsSome then
                      None
                  else
                      bestCandidate true gain.Value search)
                 |> Option.map (fun (i, worth) -> move search.Candidates[i].Place worth))

        let isSettled () =
            [ explored; replicated ]
            |> List.forall (fun best -> best.Value |> Option.forall (fun found -> found.Gain <= 0.0))

        { BestNew = fun _ -> explored.Value
          BestReplicate = fun () -> replicated.Value
          Fallback =
            fun () ->
                (if isSettled () then leastKnown search else None)
                |> Option.map (fun i -> move search.Candidates[i].Place 0.0)
          Assume = fun point -> prospectOf (assume 1 point search)
          Avoid =
            fun point ->
                let x = Space.toUnit search.Searched point
                let excluding = { search with Excluded = x :: search.Excluded }

                prospectOf (
                    if (Runs.find x search.Visited).IsSome then
                        excluding
                    else
                        assume Prospect.RunsAtFailure point excluding
                )
          ReplicateBonus = (*) Tie
          Losses = List.scan (-) 0.0 >> List.tail
          SitesPerRun = fun () -> float (Runs.units search.Visited).Length / float (Runs.count search.Visited)
          // The rule of Binois et al. is for IMSPE. Here the best new site meets the best replicate.
          AdaptedHorizon = fun _ -> 0 }

    /// The prospect whose turn it is. Every one of them hears of each run that is assumed, and the turn then passes on.
    let rec private inTurn (order: int[]) (turn: int) (prospects: Lazy<Prospect>[]) : Prospect =
        let all (change: Prospect -> Prospect) = prospects |> Array.map (_.Value >> change >> Lazy.CreateFromValue)

        { prospects[order[turn % order.Length]].Value with
            Assume = fun point -> inTurn order (turn + 1) (all (fun prospect -> prospect.Assume point))
            Avoid = fun point -> inTurn order turn (all (fun prospect -> prospect.Avoid point)) }

    /// The prospect of acquisitions that take turns by the number of runs. One may be listed several times.
    let inTurns (region: Region) (stream: RandomStream) (latents: Latents) (turns: Lazy<Acquisition>[]) : Prospect =
        let (search, distinct) = (create region stream latents, Array.distinct turns)
        let made = latents.Posteriors.Values |> Seq.map (_.Runs >> Runs.count) |> Seq.max

        distinct
        |> Array.map (fun turn -> lazy (prospectOf (search turn.Value)))
        |> inTurn
            (turns |> Array.map (fun turn -> System.Array.IndexOf(distinct, turn)))
            (int (made % int64 turns.Length))
