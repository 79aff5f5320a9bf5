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

/// One possible run, with its relative gain.
[<NoComparison; NoEquality>]
type internal Move = { Point: float list; Gain: float; Probe: Lazy<Probe[]> }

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

    let internal assume (point: float list) (count: int) (probes: Probe[]) (search: Search) : Search =
        let (next, variances) = Forecast.assume point count probes search.Forecast

        { search with
            Forecast = next
            Pools =
                search.Pools
                |> Array.mapi (fun k -> CandidatePool.assume next.Parts[k].State.Frame probes[k] variances[k]) }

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
            assume (List.ofArray point) 5 (Forecast.probe search.Forecast x) barred

    let private isOpen (barred: float[] list) (x: float[]) : bool = not (List.exists (Runs.samePlace x) barred)

    /// The index with the highest value among those allowed. The first wins a tie.
    let private argMax (count: int) (value: int -> float) (allowed: int -> bool) : int option =
        let mutable best = -1
        let mutable highest = -infinity

        for i in 0 .. count - 1 do
            let own = value i

            if own > highest && allowed i then
                best <- i
                highest <- own

        if best < 0 then None else Some best

    let private replicateBy (value: int -> float) (barred: float[] list) (forecast: Forecast) : Move option =
        argMax (Forecast.sites forecast).Length value (fun i -> isOpen barred (Forecast.sites forecast).[i].X)
        |> Option.map (fun i ->
            { Point = (Forecast.sites forecast).[i].Point
              Gain = Forecast.replicateGain forecast i
              Probe = lazy (Forecast.probe forecast (Forecast.sites forecast).[i].X) })

    let internal bestReplicate (barred: float[] list) (forecast: Forecast) : Move option =
        replicateBy (Forecast.replicateGain forecast) barred forecast

    let private bestInPool (value: int -> float) (search: Search) : int option =
        let xs = search.Pools[0].Anchors.Xs
        argMax xs.Length value (fun i -> isOpen search.Barred xs[i] && (Forecast.find xs[i] search.Forecast).IsNone)

    let private poolMove (search: Search) (i: int) : Move =
        { Point = List.ofArray search.Pools[0].Points[i]
          Gain = max 0.0 (poolGain search i)
          Probe = lazy (Forecast.probe search.Forecast search.Pools[0].Anchors.Xs[i]) }

    /// Climbs the gain from a unit point, at its own levels, then rounds the integer inputs.
    let private refine (search: Search) (scale: float) (start: float[]) : Move option =
        let forecast = search.Forecast
        let space = Posterior.space forecast.Source

        let moves = Space.spans space |> Array.collect (fun span -> Array.create span.Width (span.LevelCount = 0))
        let bound (limit: float) = Array.map2 (fun isFree u -> if isFree then limit else u) moves start

        let objective (x: float[]) =
            let (gain, gradient) = Forecast.explore forecast x

            -gain / scale,
            Dense.scaled (-1.0 / scale) gradient |> Array.map2 (fun isFree slope -> if isFree then slope else 0.0) moves

        let spacing = float search.Pools[0].Points.Length ** (-1.0 / float start.Length)

        let settings = { Lbfgs.defaults with Iterations = 12; Tolerance = 1e-3; LongestStep = spacing }

        let found = Lbfgs.minimise settings (bound 0.0) (bound 1.0) objective start

        let point = Space.ofUnit space found.Point
        let x = Forecast.locate forecast point

        if isOpen search.Barred x then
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
    let internal bestNew (earlier: (int * Move) option) (search: Search) : (int * Move) option =
        bestInPool (poolGain search) search
        |> Option.map (fun i ->
            let pooled = poolMove search i

            let starts =
                [ if search.Refines && pooled.Gain > 0.0 then
                      if earlier |> Option.forall (fun (from, _) -> from <> i) then
                          yield search.Pools[0].Anchors.Xs[i]

                      for _, move in Option.toList earlier do
                          yield move.Probe.Value[0].X ]

            i, pooled :: List.choose (refine search pooled.Gain) starts |> List.maxBy _.Gain)

    /// Where gains have sunk into rounding, as for a nearly deterministic response, the run that lowers the variance
    /// at its own point most. None while the gains can be trusted.
    let internal fallback (search: Search) : Move option =
        let (pools, forecast) = (search.Pools, search.Forecast)
        let drop (variance: float) (noise: float) = variance * variance / (variance + noise)
        let inPool (i: int) = Forecast.weigh forecast (fun k _ -> drop pools[k].Variances[i] pools[k].Noise[i])
        let atSite (i: int) = Forecast.weigh forecast (fun _ part -> drop part.Variances[i] part.Sites[i].Noise)

        match bestInPool inPool search with
        | Some i when Forecast.weigh forecast (fun k _ -> pools[k].Masses[i] - 30.0 * pools[k].Roundoff[i]) < 0.0 ->
            replicateBy atSite search.Barred forecast
            |> Option.filter (fun _ -> Array.init (Forecast.sites forecast).Length atSite |> Array.max > inPool i)
            |> Option.orElse (Some(poolMove search i))
        | _ -> None
