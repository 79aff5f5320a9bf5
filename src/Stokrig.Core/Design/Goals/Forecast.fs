namespace Stokrig.Core

open System

/// A site of a forecast, real or assumed.
[<NoComparison; NoEquality>]
type internal ForecastSite =
    {
        Point: float list
        X: float[]
        Count: int
        /// The variance of one run, over the process variance.
        Noise: float
        /// Its first entry in the bordered vectors, and the nugget of that entry.
        Row: int
        Nugget: float
    }

/// The IMSPE that further runs would leave, which does not depend on their responses. Adding a run is O(n²), shares
/// the parent's factor and leaves the parent as it was.
[<NoComparison; NoEquality>]
type Forecast =
    internal
        {
            State: Bordered
            Sites: ForecastSite[]
            /// c(x,x) and ∫c(x,t)²dt at each site.
            Variances: float[]
            Masses: float[]
            /// For each site of the frame, ∫λ²dt of its kriging weight λ in the limit of many runs.
            Influence: Lazy<float[]>
            /// Over the process variance.
            Total: float
        }

/// IMSPE, the variance of the mean averaged over the input box, in response units squared (Binois et al. §3).
[<RequireQualifiedAccess>]
module Forecast =
    let internal gp (forecast: Forecast) : GaussianProcess = forecast.State.Frame.Posterior.Process

    // At a site with nugget D, c(x,·) is D times its row of K⁻¹k(·).
    let internal create (inside: bool) (posterior: Posterior) : Forecast =
        let frame = ForecastFrame.create inside posterior
        let inverse = Kriging.inverse posterior.System
        let weights = Dense.columnDots inverse (Dense.multiply frame.W inverse)
        let nuggets = Posterior.nuggets posterior

        let site (i: int) (own: Site) =
            { Point = own.Point
              X = frame.Sites.Xs[i]
              Count = own.Count
              Noise = posterior.SiteNoise[i] / posterior.Process.Variance + posterior.Jitter
              Row = i
              Nugget = nuggets[i] }

        { State = { Frame = frame; Corrections = [||]; Assumed = Anchors.create posterior.Process frame.Overlap [||] }
          Sites = Array.mapi site (Runs.siteArray posterior.Runs)
          Variances = nuggets |> Array.mapi (fun i d -> max 0.0 (d - d * d * inverse[i, i]))
          Masses = nuggets |> Array.mapi (fun i d -> d * d * weights[i])
          Influence = lazy (ForecastFrame.influence frame)
          Total = ForecastFrame.imspe frame inverse }

    /// The forecast from a posterior, in O(n³).
    let ofPosterior (posterior: Posterior) : Forecast = create true posterior

    /// The forecast of a design, one point a run, under an assumed process.
    let ofDesign (gp: GaussianProcess) (points: float[][]) : Forecast =
        Runs.create gp.Space points (Array.zeroCreate points.Length) |> Posterior.condition gp |> ofPosterior

    /// The IMSPE now.
    let imspe (forecast: Forecast) : float = forecast.Total * (gp forecast).Variance

    let internal find (x: float[]) (forecast: Forecast) : int option =
        forecast.Sites |> Array.tryFindIndex (fun site -> Runs.samePlace x site.X)

    /// The variance of one run at a new unit point, over the process variance.
    let internal noiseAt (forecast: Forecast) (x: float[]) : float =
        Noise.variance (gp forecast).Noise x / (gp forecast).Variance + forecast.State.Frame.Posterior.Jitter

    /// The relative gain of a run at a new unit point, with its gradient and its probe.
    let internal explore (forecast: Forecast) (x: float[]) : float * float[] * Probe =
        let (probe, noise) = (Probe.at forecast.State x, noiseAt forecast x)
        let slope = Dense.scaled (1.0 / (gp forecast).Variance) (Noise.gradient (gp forecast).Noise x)
        probe.Mass / (probe.Variance + noise), Probe.gradient forecast.State noise slope probe, probe

    /// Assumes `count` runs at a probed point, and gives the predictive variance of their mean as well.
    let internal assume (point: float list) (count: int) (probe: Probe) (forecast: Forecast) : Forecast * float =
        let known = find probe.X forecast

        let noise =
            known
            |> Option.map (fun i -> forecast.Sites[i].Noise)
            |> Option.defaultWith (fun () -> noiseAt forecast probe.X)

        let nugget = noise / float count
        let runVariance = probe.Variance + nugget
        let atSites (vector: float[]) = forecast.Sites |> Array.map (fun site -> site.Nugget * vector[site.Row])

        let (variances, masses) =
            Probe.downdate
                probe
                runVariance
                (atSites probe.Weights)
                (atSites probe.Residual)
                (forecast.Variances, forecast.Masses)

        let next =
            { forecast with
                State = Probe.assume nugget probe forecast.State
                Variances = variances
                Masses = masses
                Total = max 0.0 (forecast.Total - probe.Mass / runVariance) }

        match known with
        | Some i ->
            { next with
                Sites = Array.updateAt i { next.Sites[i] with Count = next.Sites[i].Count + count } next.Sites },
            runVariance
        | None ->
            let site =
                { Point = point
                  X = probe.X
                  Count = count
                  Noise = noise
                  Row = probe.Weights.Length
                  Nugget = nugget }

            { next with
                Sites = Array.append next.Sites [| site |]
                Variances = Array.append variances [| probe.Variance * nugget / runVariance |]
                Masses = Array.append masses [| probe.Mass * pown (nugget / runVariance) 2 |] },
            runVariance

    /// The unit point of a point that a run may be assumed at.
    let internal locate (forecast: Forecast) (point: float[]) : float[] =
        let space = (gp forecast).Space

        if not forecast.State.Frame.Inside then
            Space.toUnit space point
        elif Space.contains space point then
            Space.toUnit space point |> Array.map (fun value -> Math.Clamp(value, 0.0, 1.0))
        else
            Guard.refuse $"""The point ({String.Join(", ", point)}) lies outside the input ranges."""

    /// Assumes one more run, at a new site or as a replicate.
    let add (point: float[]) (forecast: Forecast) : Forecast =
        fst (assume (List.ofArray point) 1 (Probe.at forecast.State (locate forecast point)) forecast)

    /// How far one more run at a point would lower the IMSPE. It is found directly, not as a difference of totals.
    let gain (point: float[]) (forecast: Forecast) : float =
        let probe = Probe.at forecast.State (locate forecast point)
        (gp forecast).Variance * probe.Mass / snd (assume [] 1 probe forecast)

    /// The gradient of that gain in the unit point.
    let gainGradient (point: float[]) (forecast: Forecast) : float[] =
        let (_, gradient, _) = explore forecast (locate forecast point)
        Dense.scaled (gp forecast).Variance gradient

    /// The relative gain of one more run at a site (Binois et al. (7)), in O(1).
    let internal replicateGain (forecast: Forecast) (i: int) : float =
        max 0.0 forecast.Masses[i] / (forecast.Variances[i] + forecast.Sites[i].Noise)

    /// The site where one more run would lower the IMSPE most, and by how much.
    let bestReplicate (forecast: Forecast) : float list * float =
        Guard.atLeast "The number of sites to replicate" 1 forecast.Sites.Length
        let best = [ 0 .. forecast.Sites.Length - 1 ] |> List.maxBy (replicateGain forecast)
        forecast.Sites[best].Point, (gp forecast).Variance * replicateGain forecast best

    /// The noise variance at a point from which the best replicate beats a run there (Binois et al. (8)).
    let replicationThreshold (point: float[]) (forecast: Forecast) : float =
        let (probe, variance) = (Probe.at forecast.State (locate forecast point), (gp forecast).Variance)
        variance * (variance * probe.Mass / max 1e-300 (snd (bestReplicate forecast)) - probe.Variance)

    /// Shares a total in proportion to weights, rounding by largest remainders.
    let private apportion (total: int) (weights: float[]) : int[] =
        let shares = Dense.scaled (float total / Array.sum weights) weights
        let counts = Array.map int shares
        let byRemainder = Array.init counts.Length id |> Array.sortBy (fun i -> float counts[i] - shares[i])

        for i in Array.truncate (total - Array.sum counts) byRemainder do
            counts[i] <- counts[i] + 1

        counts

    /// The best counts are aᵢ ∝ √(rᵢ (K⁻¹WK⁻¹)ᵢᵢ) (Binois et al. (14)). That diagonal entry is ∫c(xᵢ,t)²dt / (rᵢ/aᵢ)².
    let private allocation (total: int) (forecast: Forecast) : int[] =
        (forecast.Sites, forecast.Masses)
        ||> Array.map2 (fun site mass -> float site.Count * sqrt (max 1e-300 mass / site.Noise))
        |> apportion total

    /// For each site of the frame, how many runs it lacks against aᵢ ∝ √(rᵢ (K⁻¹WK⁻¹)ᵢᵢ). K is taken without noise, the
    /// limit of many runs in which Ankenman et al. derive the rule. With the present noise in K, it would only return
    /// the counts that a greedy design already has.
    let internal shortfalls (forecast: Forecast) : int[] =
        let influence = forecast.Influence.Value
        let sites = forecast.Sites[.. influence.Length - 1]
        let total = sites |> Array.sumBy (fun site -> float site.Count) |> min 1e9 |> int

        Array.map2 (fun site own -> sqrt (site.Noise * max 1e-30 own)) sites influence
        |> apportion total
        |> Array.map2 (fun site wanted -> max 0 (wanted - site.Count)) sites

    /// The best spread of a total number of runs over the present sites (Ankenman, Nelson and Staum 2010).
    let allocate (total: int) (forecast: Forecast) : (float list * int) list =
        Guard.atLeast "The number of runs to allocate" 1 total
        Guard.atLeast "The number of sites to replicate" 1 forecast.Sites.Length
        List.ofArray (Array.zip (forecast.Sites |> Array.map _.Point) (allocation total forecast))
