namespace Stokrig.Core

/// A forecast with the means to find its best next run.
[<NoComparison; NoEquality>]
type Search =
    internal
        {
            Forecast: Forecast
            Pool: CandidatePool
            Refines: bool
            /// Unit points that are never proposed.
            Barred: float[] list
        }

/// One possible run, with its gain over the process variance.
[<NoComparison; NoEquality>]
type internal Move = { Point: float list; Gain: float; Probe: Lazy<Probe> }

/// Starting and advancing searches.
[<RequireQualifiedAccess>]
module Search =
    /// The posterior to design with. Noise that is wrongly believed to be low draws few runs, and so is never put
    /// right; an estimated surface is therefore mixed with a twentieth of its average.
    let internal guarded (emulator: Emulator) : Posterior =
        let (posterior, share) = (emulator.Posterior, 0.05)
        let noise = posterior.Process.Noise

        if posterior.TrustsStated || not emulator.Model.Parameters.LogNoise.IsEmpty || noise.Weights.Length = 1 then
            posterior
        else
            let mixed =
                { noise with
                    Floor = noise.Floor + share * Array.average posterior.SiteNoise
                    Weights = Array.updateAt 0 (noise.Weights[0] + log (1.0 - share)) noise.Weights }

            Posterior.condition { posterior.Process with Noise = mixed } posterior.Runs

    /// `inside` promises that no run outside the input ranges will be assumed.
    let internal start (inside: bool) (region: Region) (stream: RandomStream) (posterior: Posterior) : Search =
        let points = Region.startingPoints posterior.Process.Space region stream
        let forecast = Forecast.create inside posterior

        { Forecast = forecast
          Pool = CandidatePool.create forecast points
          Refines = region.IsAnywhere
          Barred = [] }

    /// The search of a region for a posterior's next run, in O(n³).
    let create (region: Region) (stream: RandomStream) (posterior: Posterior) : Search =
        start true region stream posterior

    /// Its forecast.
    let forecast (search: Search) : Forecast = search.Forecast

    let internal assume (point: float list) (count: int) (probe: Probe) (search: Search) : Search =
        let (next, runVariance) = Forecast.assume point count probe search.Forecast

        { search with
            Forecast = next
            Pool = CandidatePool.assume next.State.Frame probe runVariance search.Pool }

    /// Assumes a run, such as one that is still pending, in O(n²).
    let add (point: float[]) (search: Search) : Search =
        assume (List.ofArray point) 1 (Probe.at search.Forecast.State (Forecast.locate search.Forecast point)) search

    /// Never proposes the point again. If it is no site yet, five runs are assumed there, so that the search also
    /// leaves its neighbourhood.
    let avoid (point: float[]) (search: Search) : Search =
        let x = Forecast.locate search.Forecast point
        let barred = { search with Barred = x :: search.Barred }

        if (Forecast.find x search.Forecast).IsSome then
            barred
        else
            assume (List.ofArray point) 5 (Probe.at search.Forecast.State x) barred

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
        argMax forecast.Sites.Length value (fun i -> isOpen barred forecast.Sites[i].X)
        |> Option.map (fun i ->
            { Point = forecast.Sites[i].Point
              Gain = Forecast.replicateGain forecast i
              Probe = lazy (Probe.at forecast.State forecast.Sites[i].X) })

    let internal bestReplicate (barred: float[] list) (forecast: Forecast) : Move option =
        replicateBy (Forecast.replicateGain forecast) barred forecast

    let private bestInPool (value: int -> float) (search: Search) : int option =
        let xs = search.Pool.Anchors.Xs
        argMax xs.Length value (fun i -> isOpen search.Barred xs[i] && (Forecast.find xs[i] search.Forecast).IsNone)

    let private poolMove (search: Search) (i: int) : Move =
        { Point = List.ofArray search.Pool.Points[i]
          Gain = max 0.0 (CandidatePool.gain search.Pool i)
          Probe = lazy (Probe.at search.Forecast.State search.Pool.Anchors.Xs[i]) }

    /// Climbs the gain from a unit point, then rounds the integer inputs.
    let private refine (search: Search) (scale: float) (start: float[]) : Move option =
        let forecast = search.Forecast
        let space = (Forecast.gp forecast).Space

        let objective (x: float[]) =
            let (gain, gradient, _) = Forecast.explore forecast x
            -gain / scale, Dense.scaled (-1.0 / scale) gradient

        let spacing = float search.Pool.Points.Length ** (-1.0 / float start.Length)

        let settings = { Lbfgs.defaults with Iterations = 12; Tolerance = 1e-3; LongestStep = spacing }

        let found =
            Lbfgs.minimise settings (Array.zeroCreate start.Length) (Array.create start.Length 1.0) objective start

        let point = Space.ofUnit space found.Point
        let x = Forecast.locate forecast point

        if isOpen search.Barred x then
            let probe = Probe.at forecast.State x

            Some
                { Point = List.ofArray point
                  Gain = probe.Mass / (probe.Variance + Forecast.noiseAt forecast x)
                  Probe = lazy probe }
        else
            None

    /// The best run away from the sites, with the pool point that led to it. `earlier` is the same from a similar
    /// state, whose optimum is a good start.
    let internal bestNew (earlier: (int * Move) option) (search: Search) : (int * Move) option =
        bestInPool (CandidatePool.gain search.Pool) search
        |> Option.map (fun i ->
            let pooled = poolMove search i

            let starts =
                [ if search.Refines && pooled.Gain > 0.0 then
                      if earlier |> Option.forall (fun (from, _) -> from <> i) then
                          yield search.Pool.Anchors.Xs[i]

                      for _, move in Option.toList earlier do
                          yield move.Probe.Value.X ]

            i, pooled :: List.choose (refine search pooled.Gain) starts |> List.maxBy _.Gain)

    /// Where gains have sunk into rounding, as for a nearly deterministic response, the run that lowers the variance
    /// at its own point most. None while the gains can be trusted.
    let internal fallback (search: Search) : Move option =
        let (pool, forecast) = (search.Pool, search.Forecast)
        let drop (variance: float) (noise: float) = variance * variance / (variance + noise)
        let inPool (i: int) = drop pool.Variances[i] pool.Noise[i]
        let atSite (i: int) = drop forecast.Variances[i] forecast.Sites[i].Noise

        match bestInPool inPool search with
        | Some i when pool.Masses[i] < 30.0 * pool.Roundoff[i] ->
            replicateBy atSite search.Barred forecast
            |> Option.filter (fun _ -> Array.init forecast.Sites.Length atSite |> Array.max > inPool i)
            |> Option.orElse (Some(poolMove search i))
        | _ -> None
