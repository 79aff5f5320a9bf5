namespace Stokrig.Core

/// The IMSPE that further runs would leave, which does not depend on their responses. Adding a run is O(n²), shares
/// the parent's factor and leaves the parent as it was.
[<NoComparison; NoEquality>]
type Forecast =
    internal
        {
            Source: Posterior
            /// One for each latent process, all with the same sites.
            Parts: LatentForecast[]
            /// Each part's weight. They sum to one.
            Shares: float[]
            /// What turns a relative IMSPE or gain into response units squared.
            Scale: float
        }

/// IMSPE, the variance of the mean averaged over the input box, in response units squared (Binois et al. §3).
[<RequireQualifiedAccess>]
module Forecast =
    let private ofParts (inside: bool) (source: Posterior) (parts: LinearPart[]) : Forecast =
        let scale = parts |> Array.sumBy _.Scale

        { Source = source
          Parts = Array.map (LatentForecast.create inside) parts
          Shares = parts |> Array.map (fun part -> part.Scale / scale)
          Scale = scale }

    let internal create (inside: bool) (isCautious: bool) (posterior: Posterior) : Forecast =
        ExactSolver.checkSize (Runs.units posterior.Runs).Length
        ofParts inside posterior (Linearisation.create isCautious posterior)

    /// For several responses of one simulator: the sum of their IMSPEs, each over the variance of its own runs, so that
    /// no response's units count. A constant response has no say, unless all are constant.
    let internal createJoint (inside: bool) (isCautious: bool) (posteriors: Posterior[]) : Forecast =
        let all = Runs.union (posteriors |> Array.map _.Runs)

        ExactSolver.checkSize (Runs.units all).Length

        let relative (posterior: Posterior) =
            let variance = Runs.variance posterior.Runs

            Linearisation.create isCautious posterior
            |> Array.map (fun part -> { Linearisation.onSites all part with Scale = part.Scale / variance })

        match posteriors |> Array.filter (fun posterior -> not (Runs.isConstant posterior.Runs)) with
        | [||] -> create inside isCautious posteriors[0]
        | varying -> Threads.map relative varying |> Array.concat |> ofParts inside varying[0]

    /// The forecast from a posterior, in O(n³). It uses the exact solver, whichever the posterior has.
    let ofPosterior (posterior: Posterior) : Forecast = create true false posterior

    /// The forecast for several responses of one simulator. Its IMSPE is the sum of theirs, each as a share of the
    /// variance of that response's runs.
    let ofPosteriors (posteriors: Posterior list) : Forecast =
        Guard.atLeast "The number of responses" 1 posteriors.Length
        createJoint true false (Array.ofList posteriors)

    /// The forecast of a design, one point a run, under an assumed process.
    let ofDesign (gp: GaussianProcess) (points: float[][]) : Forecast =
        Runs.create gp.Space points (Array.zeroCreate points.Length) |> Posterior.condition gp |> ofPosterior

    /// The sum of a term of each part, by their shares.
    let inline internal weigh (forecast: Forecast) ([<InlineIfLambda>] term: int -> LatentForecast -> float) : float =
        let mutable sum = 0.0

        for k in 0 .. forecast.Parts.Length - 1 do
            sum <- sum + forecast.Shares[k] * term k forecast.Parts[k]

        sum

    let internal sites (forecast: Forecast) : ForecastSite[] = forecast.Parts[0].Sites

    let internal find (x: float[]) (forecast: Forecast) : int option = LatentForecast.find x forecast.Parts[0]

    /// The unit point of a point that a run may be assumed at.
    let internal locate (forecast: Forecast) (point: float[]) : float[] = LatentForecast.locate forecast.Parts[0] point

    /// The relative IMSPE.
    let internal total (forecast: Forecast) : float = weigh forecast (fun _ part -> part.Total)

    /// The IMSPE now.
    let imspe (forecast: Forecast) : float = total forecast * forecast.Scale

    /// What a run at a unit point would do to each part.
    let internal probe (forecast: Forecast) (x: float[]) : Probe[] =
        forecast.Parts |> Array.map (fun part -> Probe.at part.State x)

    /// The relative gain of a run at a new unit point, and its gradient.
    let internal explore (forecast: Forecast) (x: float[]) : float * float[] =
        let gradient = Array.zeroCreate x.Length

        let gain =
            weigh forecast (fun k part ->
                let (value, slope) = LatentForecast.explore part x
                Dense.accumulate forecast.Shares[k] slope gradient
                value)

        gain, gradient

    /// Assumes `count` runs at a probed point, and gives each part's predictive variance of their mean as well.
    let internal assume (point: float list) (count: int) (probes: Probe[]) (forecast: Forecast) : Forecast * float[] =
        let (parts, variances) = Array.map2 (LatentForecast.assume point count) probes forecast.Parts |> Array.unzip
        { forecast with Parts = parts }, variances

    /// Assumes one more run, at a new site or as a replicate.
    let add (point: float[]) (forecast: Forecast) : Forecast =
        fst (assume (List.ofArray point) 1 (probe forecast (locate forecast point)) forecast)

    /// How far one more run at a point would lower the IMSPE. It is found directly, not as a difference of totals.
    let gain (point: float[]) (forecast: Forecast) : float =
        let probes = probe forecast (locate forecast point)
        let variances = snd (assume [] 1 probes forecast)
        forecast.Scale * weigh forecast (fun k _ -> probes[k].Mass / variances[k])

    /// The gradient of that gain in the unit point.
    let gainGradient (point: float[]) (forecast: Forecast) : float[] =
        Dense.scaled forecast.Scale (snd (explore forecast (locate forecast point)))

    /// The relative gain of one more run at a site, in O(1).
    let internal replicateGain (forecast: Forecast) (i: int) : float =
        weigh forecast (fun _ part -> LatentForecast.replicateGain part i)

    /// The site where one more run would lower the IMSPE most, and by how much.
    let bestReplicate (forecast: Forecast) : float list * float =
        Guard.atLeast "The number of sites to replicate" 1 (sites forecast).Length
        let best = [ 0 .. (sites forecast).Length - 1 ] |> List.maxBy (replicateGain forecast)
        (sites forecast).[best].Point, forecast.Scale * replicateGain forecast best

    /// The noise variance at a point from which the best replicate beats a run there (Binois et al. (8)).
    let replicationThreshold (point: float[]) (forecast: Forecast) : float =
        let (x, variance) = (locate forecast point, forecast.Scale)
        let (probes, rival) = (probe forecast x, max 1e-300 (snd (bestReplicate forecast)))

        if forecast.Parts.Length = 1 && (Posterior.tryNormal forecast.Source).IsSome then
            let widening = forecast.Source.Widening
            variance * (variance * probes[0].Mass / rival - probes[0].Variance) * (widening.OfNoise / widening.OfMean)
        else
            // The noise of every part is scaled by one factor, until the two gains are equal.
            let noises = forecast.Parts |> Array.map (fun part -> LatentForecast.noiseAt part x)

            let shortfall (t: float) =
                1.0
                - variance * weigh forecast (fun k _ -> probes[k].Mass / (probes[k].Variance + exp t * noises[k]))
                  / rival

            let factor = if shortfall -40.0 >= 0.0 then 0.0 else exp (Roots.rising false 1e-10 0.0 1.0 shortfall)
            factor * (Posterior.predict point forecast.Source).NoiseVariance

    /// Shares a total in proportion to weights, rounding by largest remainders.
    let private apportion (total: int) (weights: float[]) : int[] =
        let shares = Dense.scaled (float total / Array.sum weights) weights
        let counts = Array.map int shares
        let byRemainder = Array.init counts.Length id |> Array.sortBy (fun i -> float counts[i] - shares[i])

        for i in Array.truncate (total - Array.sum counts) byRemainder do
            counts[i] <- counts[i] + 1

        counts

    /// The best counts are aᵢ ∝ √(rᵢ (K⁻¹WK⁻¹)ᵢᵢ) (Binois et al. (14)). That diagonal entry is ∫c(xᵢ,t)²dt / (rᵢ/aᵢ)².
    let private allocation (runs: int) (forecast: Forecast) : int[] =
        sites forecast
        |> Array.mapi (fun i site ->
            float site.Count * sqrt (weigh forecast (fun _ part -> max 1e-300 part.Masses[i] / part.Sites[i].Noise)))
        |> apportion runs

    /// For each site of the frame, how many runs it lacks against aᵢ ∝ √(rᵢ (K⁻¹WK⁻¹)ᵢᵢ). K is taken without noise, the
    /// limit of many runs in which Ankenman et al. derive the rule. With the present noise in K, it would only return
    /// the counts that a greedy design already has.
    let internal shortfalls (forecast: Forecast) : int[] =
        let made = (sites forecast)[.. forecast.Parts[0].Influence.Value.Length - 1]
        let runs = made |> Array.sumBy (fun site -> float site.Count) |> min 1e9 |> int

        Array.init made.Length (fun i ->
            sqrt (weigh forecast (fun _ part -> part.Sites[i].Noise * max 1e-30 part.Influence.Value[i])))
        |> apportion runs
        |> Array.map2 (fun site wanted -> max 0 (wanted - site.Count)) made

    /// The best spread of a total number of runs over the present sites (Ankenman, Nelson and Staum 2010).
    let allocate (total: int) (forecast: Forecast) : (float list * int) list =
        Guard.atLeast "The number of runs to allocate" 1 total
        Guard.atLeast "The number of sites to replicate" 1 (sites forecast).Length
        List.ofArray (Array.zip (sites forecast |> Array.map _.Point) (allocation total forecast))
