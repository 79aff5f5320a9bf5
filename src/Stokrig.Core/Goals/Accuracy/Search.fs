namespace Stokrig.Core

/// A forecast with the means to find its best next run.
[<NoComparison; NoEquality>]
type Search =
    internal
        {
            Forecast: Forecast
            /// The same points, for each part of the forecast.
            Pools: CandidatePool[]
            Refines: bool
            /// Unit points that are never proposed.
            Barred: float[] list
        }

/// One possible run, with its relative gain in IMSPE.
[<NoComparison; NoEquality>]
type internal ProbedRun = { Point: float list; Gain: float; Probe: Lazy<Probe[]> }

/// Starting and advancing searches.
[<RequireQualifiedAccess>]
module Search =
    let private start (region: Region) (stream: RandomStream) (forecast: Forecast) : Search =
        let points = Region.startingPoints (Posterior.space forecast.Source) region stream

        { Forecast = forecast
          Pools = forecast.Parts |> Array.map (fun part -> CandidatePool.create part points)
          Refines = region.IsAnywhere
          Barred = [] }

    /// The search for the next run of one emulator, or of several that share their runs. It is cautious of any noise
    /// that was estimated. `inside` promises that no run outside the input ranges will be assumed.
    let internal ofEmulators (inside: bool) (region: Region) (stream: RandomStream) (emulators: Emulator[]) : Search =
        let isCautious = emulators[0].Model.Parameters.LogNoise.IsEmpty

        match emulators with
        | [| only |] -> Forecast.create inside isCautious only.Posterior
        | _ -> Forecast.createJoint inside isCautious (emulators |> Array.map _.Posterior)
        |> start region stream

    /// The search of a region for a posterior's next run, in O(n³).
    let create (region: Region) (stream: RandomStream) (posterior: Posterior) : Search =
        start region stream (Forecast.ofPosterior posterior)

    /// Its forecast.
    let forecast (search: Search) : Forecast = search.Forecast

    /// The forecast with some runs assumed, and the search with it, whose pools cost more to update.
    let private advance
        (point: float list)
        (count: int)
        (probes: Probe[])
        (forecast: Forecast)
        (search: Lazy<Search>)
        : Forecast * Lazy<Search> =
        let (next, variances) = Forecast.assume point count probes forecast
        let follow (k: int) = CandidatePool.assume next.Parts[k].State.Frame probes[k] variances[k]
        next, lazy { search.Value with Forecast = next; Pools = Array.mapi follow search.Value.Pools }

    let private assume (point: float list) (count: int) (probes: Probe[]) (search: Search) : Search =
        (snd (advance point count probes search.Forecast (lazy search))).Value

    /// Assumes a run, such as one that is still pending, in O(n²).
    let add (point: float[]) (search: Search) : Search =
        assume (List.ofArray point) 1 (Forecast.probe search.Forecast (Forecast.locate search.Forecast point)) search

    /// The relative gain of a run at a point of the pool.
    let internal poolGain (search: Search) (i: int) : float =
        Forecast.weigh search.Forecast (fun k _ -> CandidatePool.gain search.Pools[k] i)

    /// Never proposes the point again. If it is no site yet, five runs are assumed there, so that the search also
    /// leaves its neighbourhood.
    let avoid (point: float[]) (search: Search) : Search =
        let x = Forecast.locate search.Forecast point
        let barred = { search with Barred = x :: search.Barred }

        if (Forecast.find x search.Forecast).IsSome then
            barred
        else
            assume (List.ofArray point) Prospect.RunsAtFailure (Forecast.probe search.Forecast x) barred

    let private replicateBy (value: int -> float) (barred: float[] list) (forecast: Forecast) : ProbedRun option =
        Picking.argMax (Forecast.sites forecast).Length value (fun i ->
            Picking.isOpen barred (Forecast.sites forecast).[i].X)
        |> Option.map (fun i ->
            { Point = (Forecast.sites forecast).[i].Point
              Gain = Forecast.replicateGain forecast i
              Probe = lazy (Forecast.probe forecast (Forecast.sites forecast).[i].X) })

    let private bestReplicate (barred: float[] list) (forecast: Forecast) : ProbedRun option =
        replicateBy (Forecast.replicateGain forecast) barred forecast

    let private bestInPool (value: int -> float) (search: Search) : int option =
        let xs = search.Pools[0].Anchors.Xs

        Picking.argMax xs.Length value (fun i ->
            Picking.isOpen search.Barred xs[i] && (Forecast.find xs[i] search.Forecast).IsNone)

    let private poolRun (search: Search) (i: int) : ProbedRun =
        { Point = List.ofArray search.Pools[0].Points[i]
          Gain = max 0.0 (poolGain search i)
          Probe = lazy (Forecast.probe search.Forecast search.Pools[0].Anchors.Xs[i]) }

    /// Climbs the gain from a unit point, at its own levels, then rounds the integer inputs.
    let private refine (search: Search) (scale: float) (start: float[]) : ProbedRun option =
        let forecast = search.Forecast
        let space = Posterior.space forecast.Source

        let spacing = float search.Pools[0].Points.Length ** (-1.0 / float start.Length)
        let point = Picking.climb space spacing scale (Forecast.explore forecast) start
        let x = Forecast.locate forecast point

        if Picking.isOpen search.Barred x then
            let probes = Forecast.probe forecast x

            Some
                { Point = List.ofArray point
                  Gain =
                    Forecast.weigh forecast (fun k part ->
                        probes[k].Mass / (probes[k].Variance + LatentForecast.noiseAt part x))
                  Probe = lazy probes }
        else
            None

    /// The best run away from the sites, with the pool point that led to it. `earlier` is the same from a similar
    /// state, whose optimum is a good start.
    let private bestNew (earlier: (int * float[]) option) (search: Search) : (int * ProbedRun) option =
        bestInPool (poolGain search) search
        |> Option.map (fun i ->
            let pooled = poolRun search i

            let starts =
                [ if search.Refines && pooled.Gain > 0.0 then
                      if earlier |> Option.forall (fun (from, _) -> from <> i) then
                          yield search.Pools[0].Anchors.Xs[i]

                      yield! List.map snd (Option.toList earlier) ]

            i, pooled :: List.choose (refine search pooled.Gain) starts |> List.maxBy _.Gain)

    /// Where gains have sunk into rounding, as for a nearly deterministic response, the run that lowers the variance
    /// at its own point most. None while the gains can be trusted.
    let private fallback (search: Search) : ProbedRun option =
        let (pools, forecast) = (search.Pools, search.Forecast)
        let drop (variance: float) (noise: float) = variance * variance / (variance + noise)
        let inPool (i: int) = Forecast.weigh forecast (fun k _ -> drop pools[k].Variances[i] pools[k].Noise[i])
        let atSite (i: int) = Forecast.weigh forecast (fun _ part -> drop part.Variances[i] part.Sites[i].Noise)

        match bestInPool inPool search with
        | Some i when Forecast.weigh forecast (fun k _ -> pools[k].Masses[i] - 30.0 * pools[k].Roundoff[i]) < 0.0 ->
            replicateBy atSite search.Barred forecast
            |> Option.filter (fun _ -> Array.init (Forecast.sites forecast).Length atSite |> Array.max > inPool i)
            |> Option.orElse (Some(poolRun search i))
        | _ -> None

    /// A replicate is preferred when its path is within this share of the IMSPE (Binois et al. §4.3).
    [<Literal>]
    let private Tie = 1e-6

    let rec private prospectOf (barred: float[] list) (forecast: Forecast) (search: Lazy<Search>) : Prospect =
        let move (origin: int option) (run: ProbedRun) : Move =
            { Run =
                match Forecast.find (Forecast.locate forecast (Array.ofList run.Point)) forecast with
                | Some i -> Choice.Replicate (Forecast.sites forecast).[i].Point
                | None -> Choice.Explore run.Point
              Gain = run.Gain
              Origin = origin |> Option.map (fun i -> i, run.Probe.Value[0].X)
              After = fun () -> advance run.Point 1 run.Probe.Value forecast search ||> prospectOf barred }

        let changed (next: Search) = prospectOf next.Barred next.Forecast (lazy next)

        { BestNew =
            fun earlier ->
                bestNew (earlier |> Option.bind _.Origin) search.Value |> Option.map (fun (i, run) -> move (Some i) run)
          BestReplicate = fun () -> bestReplicate barred forecast |> Option.map (move None)
          Fallback = fun () -> fallback search.Value |> Option.map (move None)
          Assume = fun point -> changed (add point search.Value)
          Avoid = fun point -> changed (avoid point search.Value)
          ReplicateBonus = fun _ -> Tie * Forecast.total forecast
          Losses =
            List.scan (fun left gain -> max 0.0 (left - gain * forecast.Scale)) (Forecast.imspe forecast) >> List.tail
          SitesPerRun =
            fun () ->
                float (Forecast.sites forecast).Length
                / (Forecast.sites forecast |> Array.sumBy (fun site -> float site.Count))
          // Binois et al. (15): a site's shortfall against the best allocation.
          AdaptedHorizon =
            fun stream ->
                let shortfalls = Forecast.shortfalls forecast
                min Horizon.Longest shortfalls[(RandomStream.generator stream).Next shortfalls.Length] }

    /// IMSPE as a goal of the lookahead.
    let internal prospect (search: Search) : Prospect = prospectOf search.Barred search.Forecast (lazy search)
