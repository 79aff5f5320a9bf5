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

/// The forecast for one latent process. Adding a run is O(n²), shares the parent's factor and leaves the parent as it
/// was.
[<NoComparison; NoEquality>]
type internal LatentForecast =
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

[<RequireQualifiedAccess>]
module internal LatentForecast =
    let gp (forecast: LatentForecast) : GaussianProcess = forecast.State.Frame.Posterior.Process

    // At a site with nugget D, c(x,·) is D times its row of K⁻¹k(·).
    let create (inside: bool) (part: LinearPart) : LatentForecast =
        let posterior = part.Latent
        let frame = ImspeFrame.create inside part.Rule posterior
        let inverse = Kriging.inverse posterior.Exact.System
        let weights = Dense.columnDots inverse (Dense.multiply frame.W inverse)
        let nuggets = LatentPosterior.nuggets posterior

        let site (i: int) (made: Site) =
            { Point = made.Point
              X = frame.Sites.Xs[i]
              Count = made.Count
              Noise = part.RunNoise[i] / posterior.Process.Variance + posterior.Jitter
              Row = i
              Nugget = nuggets[i] }

        { State = { Frame = frame; Corrections = [||]; Assumed = Anchors.create posterior.Process frame.Overlap [||] }
          Sites = Array.mapi site (Runs.siteArray posterior.Observed)
          Variances = nuggets |> Array.mapi (fun i d -> max 0.0 (d - d * d * inverse[i, i]))
          Masses = nuggets |> Array.mapi (fun i d -> d * d * weights[i])
          Influence = lazy (ImspeFrame.influence frame)
          Total = ImspeFrame.imspe frame inverse }

    let find (x: float[]) (forecast: LatentForecast) : int option =
        forecast.Sites |> Array.tryFindIndex (fun site -> Runs.samePlace x site.X)

    /// The variance of one run at a new unit point, over the process variance.
    let noiseAt (forecast: LatentForecast) (x: float[]) : float =
        Noise.variance (gp forecast).Noise x / (gp forecast).Variance + forecast.State.Frame.Posterior.Jitter

    /// The relative gain of a run at a new unit point, with its gradient.
    let explore (forecast: LatentForecast) (x: float[]) : float * float[] =
        let (probe, noise) = (Probe.at forecast.State x, noiseAt forecast x)
        let slope = Dense.scaled (1.0 / (gp forecast).Variance) (Noise.gradient (gp forecast).Noise x)
        probe.Mass / (probe.Variance + noise), Probe.gradient forecast.State noise slope probe

    /// Assumes `count` runs at a probed point, and gives the predictive variance of their mean as well.
    let assume (point: float list) (count: int) (probe: Probe) (forecast: LatentForecast) : LatentForecast * float =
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
    let locate (forecast: LatentForecast) (point: float[]) : float[] =
        let space = (gp forecast).Space

        if not forecast.State.Frame.Inside then
            Space.toUnit space point
        elif Space.contains space point then
            Space.toUnit space point |> Array.map (fun value -> Math.Clamp(value, 0.0, 1.0))
        else
            Guard.refuse $"""The point ({String.Join(", ", point)}) lies outside the input ranges."""

    /// The relative gain of one more run at a site (Binois et al. (7)), in O(1).
    let replicateGain (forecast: LatentForecast) (i: int) : float =
        max 0.0 forecast.Masses[i] / (forecast.Variances[i] + forecast.Sites[i].Noise)
