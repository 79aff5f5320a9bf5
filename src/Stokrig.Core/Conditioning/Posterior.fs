namespace Stokrig.Core

/// A model conditioned on runs, in unique-n form (Binois et al. §2.1): its cost depends on the sites alone. Whatever
/// the family, all that it predicts is in the user's units.
[<NoComparison; NoEquality>]
type Posterior = internal { Runs: Runs; Parts: Parts<Part>; Range: ResponseRange; Widening: Widening }

/// Conditioning, prediction and updates.
[<RequireQualifiedAccess>]
module Posterior =
    let internal ofLatent (runs: Runs) (latent: LatentPosterior) : Posterior =
        { Runs = runs
          Parts = Parts.Single(Part.ofLatent latent)
          Range = ResponseRange.any
          Widening = Widening.none }

    /// Conditions a process on runs with normal noise, in O(n³) for n sites, or by neighbours above 10,000. With
    /// site means ȳ, K = σ²C + diag(rᵢ/aᵢ), and β the generalised least-squares estimate of the trend:
    ///
    ///     mean(x)     = H(x)β + k(x)ᵀK⁻¹(ȳ - Hβ)
    ///     variance(x) = σ² - k(x)ᵀK⁻¹k(x) + uᵀ(HᵀK⁻¹H)⁻¹u,  where u = H(x)ᵀ - HᵀK⁻¹k(x)
    let condition (gp: GaussianProcess) (runs: Runs) : Posterior = ofLatent runs (LatentPosterior.create false gp runs)

    /// The runs that it was conditioned on.
    let runs (posterior: Posterior) : Runs = posterior.Runs

    let internal space (posterior: Posterior) : Space = Runs.space posterior.Runs

    let internal parts (posterior: Posterior) : Part[] = Parts.toArray posterior.Parts

    /// Whether it is solved by neighbours.
    let internal isLocal (posterior: Posterior) : bool = parts posterior |> Array.exists _.Latent.Nearest.IsSome

    let internal solver (posterior: Posterior) : Solver =
        match parts posterior |> Array.choose (_.Latent >> LatentPosterior.reach) with
        | [||] -> Solver.exact
        | reaches when Array.exists _.TakesAll reaches -> Solver.neighbours
        | reaches -> { Method = SolverKind.Neighbours(Some(reaches |> Array.map _.Neighbours |> Array.max)) }

    /// Its one part, if the runs are normal on their own scale.
    let internal tryNormal (posterior: Posterior) : Part option =
        match posterior.Parts with
        | Parts.Single part when part.Observation.IsNormal -> Some part
        | _ -> None

    /// Refuses parts that cannot have come from its runs.
    let internal check (posterior: Posterior) : unit =
        if (tryNormal posterior).IsNone && (Runs.trySamples posterior.Runs).IsNone then
            Guard.refuse "Its family needs the responses at every site."

        Guard.positive "The widening of the mean's variance" posterior.Widening.OfMean
        Guard.positive "The widening of the noise" posterior.Widening.OfNoise

        match posterior.Parts with
        | Parts.Single part when
            part.Observation.IsConstant || Runs.units part.Latent.Observed <> Runs.units posterior.Runs
            ->
            Guard.refuse "Its one part must have a process at every site, in order."
        | _ -> ()

    /// The most sites that the noise is fitted to under the neighbour solver.
    [<Literal>]
    let internal NoiseSites = 3000

    /// The indices of the sites that its noise rests on.
    let internal noiseSites (posterior: Posterior) : int[] =
        Runs.spread (if isLocal posterior then NoiseSites else Limits.MostSites) posterior.Runs

    let internal noiseRuns (posterior: Posterior) : Runs = Runs.subset (noiseSites posterior) posterior.Runs

    /// The standard deviation of the log of a fitted noise variance, √(2/m), for m runs to each of its parameters. A
    /// noise process counts as two parameters an input.
    let internal noiseError (posterior: Posterior) : float =
        let parameters =
            parts posterior
            |> Array.map (fun part -> part.Latent.Process.Noise.Weights.Length)
            |> Array.max
            |> min (2 + 2 * Space.count (space posterior))

        sqrt (2.0 / max 4.0 (float (Runs.count (noiseRuns posterior)) / float parameters))

    /// The distribution at each of some points, from each part's latent predictions there.
    let internal combine (posterior: Posterior) (latents: Prediction[][]) : Predictive[] =
        let greatest = Predictive.greatest posterior.Runs
        let error = lazy (noiseError posterior)

        Array.init latents[0].Length (fun i ->
            { Marginals =
                posterior.Parts
                |> Parts.mapi (fun k part ->
                    { Observation = part.Observation
                      Latent = Widening.apply posterior.Widening (latents[k][i])
                      Greatest = greatest })
              Possible = posterior.Range
              NoiseError = error })

    let internal atUnits (xs: float[][]) (posterior: Posterior) : Predictive[] =
        parts posterior |> Array.map (fun part -> LatentPosterior.predictUnits xs part.Latent) |> combine posterior

    let internal momentsOf (distributions: Predictive[]) : Prediction[] =
        Array.chunkBySize 2048 distributions |> Threads.map (Array.map Predictive.moments) |> Array.concat

    let internal predictUnits (xs: float[][]) (posterior: Posterior) : Prediction[] = momentsOf (atUnits xs posterior)

    let private toUnits (posterior: Posterior) (points: float[][]) : float[][] =
        Array.map (Space.toUnit (space posterior)) points

    /// The whole distribution of a new run at each point.
    let distributions (points: float[][]) (posterior: Posterior) : Predictive[] =
        atUnits (toUnits posterior points) posterior

    /// Predicts at many points.
    let predictMany (points: float[][]) (posterior: Posterior) : Prediction[] =
        predictUnits (toUnits posterior points) posterior

    /// `distributions` for a sequence of any length, which is read a few thousand points at a time.
    let distributionsSeq (points: float[] seq) (posterior: Posterior) : Predictive seq =
        Seq.chunkBySize 8192 points |> Seq.collect (fun batch -> distributions batch posterior)

    /// Predicts at one point.
    let predict (point: float[]) (posterior: Posterior) : Prediction = (predictMany [| point |] posterior)[0]

    /// For each part, the factor that turns its latent variance at a point into its share of the mean's variance.
    let internal squaredSlopes (distribution: Predictive) : float[] =
        (snd (Predictive.decompose distribution), Parts.toArray distribution.Marginals)
        ||> Array.map2 (fun share part -> if share > 0.0 then share / part.Latent.MeanVariance else 0.0)

    /// Each part's process variance in response units, and the variance of a run, averaged over the box.
    let private averages (posterior: Posterior) : float[] * float =
        let spread = atUnits (Space.spread (space posterior) 256) posterior
        let slopes = Array.map squaredSlopes spread |> Array.transpose |> Array.map Array.average

        Array.map2 (fun slope (part: Part) -> slope * part.Latent.Process.Variance) slopes (parts posterior),
        momentsOf spread |> Array.averageBy _.NoiseVariance

    /// The index of the part that accounts for most of the response's variation.
    let internal leadingIndex (posterior: Posterior) : int =
        match posterior.Parts with
        | Parts.Single _ -> 0
        | Parts.Two _ -> fst (averages posterior) |> Array.indexed |> Array.maxBy snd |> fst

    let internal leading (posterior: Posterior) : Part = (parts posterior)[leadingIndex posterior]

    /// The process that was conditioned, before any widening. Under a family other than the normal, it is the nearest
    /// normal one in response units: it has the latent kernel, and the variance and noise that the family gives on
    /// average.
    let prior (posterior: Posterior) : GaussianProcess =
        match tryNormal posterior with
        | Some part -> part.Latent.Process
        | None ->
            let (gp, (variances, noise)) = ((leading posterior).Latent.Process, averages posterior)
            let bounded (variance: float) = System.Math.Clamp(variance, 1e-200, 1e130)

            { gp with
                Variance = bounded (Array.sum variances)
                Noise = Noise.ofBasis (Space.dimension gp.Space) Basis.constant [ log (bounded noise) ] }

    /// Adds runs in O(n²), and gives the index of their site. None if the family cannot take them: they are only a
    /// summary, or hold a value that it does not allow.
    let internal tryAdd (site: Site) (sample: Sample option) (posterior: Posterior) : (Posterior * int) option =
        let (runs, i) = Runs.addSample site sample posterior.Runs

        let range =
            sample
            |> Option.fold (fun _ own -> own.Values) [| site.Mean |]
            |> Array.fold ResponseRange.admit posterior.Range

        let grown (parts: Parts<Part>) = Some({ posterior with Runs = runs; Parts = parts; Range = range }, i)

        match tryNormal posterior, sample, (Runs.samples runs)[i] with
        | Some part, _, _ -> grown (Parts.Single(Part.addNormal site part))
        | None, Some added, Some all ->
            let seen (k: int) =
                Option.map2
                    (fun own whole -> own, whole)
                    (Parts.view posterior.Parts k added)
                    (Parts.view posterior.Parts k all)

            let allows (k: int, part: Part) =
                seen k
                |> Option.forall (fun (own, _) ->
                    Array.forall (ResponseRange.contains (Observation.range part.Observation)) own.Values)

            let update (k: int) (part: Part) =
                seen k
                |> Option.fold (fun _ (own, whole) -> Part.add (Runs.siteArray runs).[i].Point own whole part) part

            if Array.forall allows (Array.indexed (parts posterior)) then
                grown (Parts.mapi update posterior.Parts)
            else
                None
        | _ -> None

    /// Adds the runs of a site, new or not, in O(n²). The parameters stay as they are. Runs that the family cannot
    /// take give the posterior of `prior`, with normal noise.
    let addSite (site: Site) (posterior: Posterior) : Posterior =
        match tryAdd site (Sample.tryOfSite site) posterior with
        | Some(updated, _) -> updated
        | None -> condition (prior posterior) (fst (Runs.addSample site (Sample.tryOfSite site) posterior.Runs))

    /// Adds one run in O(n²).
    let add (point: float[]) (response: float) (posterior: Posterior) : Posterior =
        addSite (Site.ofRun point response) posterior

    /// The joint covariance of the mean at the points, without noise. Under a family other than the normal, the
    /// variances are exact and the correlations are those of the latent processes.
    let covariance (points: float[][]) (posterior: Posterior) : float[,] =
        let xs = toUnits posterior points
        let latents = parts posterior |> Array.map (fun part -> snd (LatentPosterior.jointUnits xs part.Latent))

        match tryNormal posterior with
        | Some _ -> Array2D.init xs.Length xs.Length (fun i j -> posterior.Widening.OfMean * latents[0][i, j])
        | None ->
            let slopes = atUnits xs posterior |> Array.map (squaredSlopes >> Array.map sqrt)

            Array2D.init xs.Length xs.Length (fun i j ->
                Seq.init latents.Length (fun k ->
                    slopes[i][k] * slopes[j][k] * posterior.Widening.OfMean * latents[k][i, j])
                |> Seq.sum)

    /// Applies `read` at each point to each of some joint draws of the latent processes.
    let private overDraws
        (count: int)
        (stream: RandomStream)
        (points: float[][])
        (posterior: Posterior)
        (read: int -> (int -> float) -> Predictive -> float)
        : float[][] =
        Guard.atLeast "The number of draws" 1 count
        let xs = toUnits posterior points
        let ownStream (k: int) = if k = 0 then stream else RandomStream.child -k stream

        let latents =
            parts posterior
            |> Array.mapi (fun k part ->
                LatentPosterior.sample posterior.Widening.OfMean count (ownStream k) xs part.Latent)

        let distributions = atUnits xs posterior

        Threads.init count (fun draw ->
            let readDraw = read draw
            distributions |> Array.mapi (fun i -> readDraw (fun k -> latents[k].[draw][i])))

    /// Draws of the mean function at the points, one array a draw.
    let sample (count: int) (stream: RandomStream) (points: float[][]) (posterior: Posterior) : float[][] =
        overDraws count stream points posterior (fun _ -> Predictive.meanGiven)

    /// Draws of one new run at each of the points, one array a draw. The runs of a draw share one mean function.
    let sampleRuns (count: int) (stream: RandomStream) (points: float[][]) (posterior: Posterior) : float[][] =
        overDraws count stream points posterior (fun draw ->
            let random = stream |> RandomStream.child -3 |> RandomStream.child draw |> RandomStream.generator
            fun latent distribution -> Predictive.draw random (Predictive.given latent distribution))

    /// For each of some sites, what each part predicts there without it. `own` gives that for a part, its index and
    /// some of the sites that it has seen.
    let internal withoutSites
        (own: int -> Part -> int[] -> Prediction[])
        (indices: int[])
        (posterior: Posterior)
        : Predictive[] =
        let xs = indices |> Array.map (Array.get (Runs.units posterior.Runs))

        let ofPart (index: int) (part: Part) =
            match posterior.Parts with
            | Parts.Single _ -> own index part indices
            | Parts.Two _ ->
                let predictions = LatentPosterior.predictUnits xs part.Latent

                if not part.Observation.IsConstant then
                    let found = Runs.findAll xs part.Latent.Observed
                    let seen = Array.init xs.Length id |> Array.filter (fun i -> found[i].IsSome)
                    own index part (Array.choose id found) |> Array.iter2 (fun i found -> predictions[i] <- found) seen

                predictions

        parts posterior |> Array.mapi ofPart |> combine posterior

    /// The sites that are left out in turn to judge it: all, or under the neighbour solver a sample.
    let internal judged (posterior: Posterior) : int[] =
        Runs.spread (if isLocal posterior then 2000 else Limits.MostSites) posterior.Runs

    /// For each site, the prediction from all the others, in closed form (Dubrule 1983).
    let leaveOneOut (posterior: Posterior) : Prediction[] =
        posterior
        |> withoutSites
            (fun _ part own -> LatentPosterior.leaveOut own part.Latent)
            (Runs.spread Limits.MostSites posterior.Runs)
        |> momentsOf

    /// The log density of all N runs, with the trend at its estimate. For whole numbers under `count` or `binary` it is
    /// a log probability.
    let logLikelihood (posterior: Posterior) : float =
        parts posterior
        |> Array.mapi (fun k part -> Part.logLikelihood (Parts.viewOf posterior.Parts k posterior.Runs) part)
        |> Array.sum
