namespace Stokrig.Core

/// One latent process as a design sees it: normal observations at every site, and what its variance costs.
[<NoComparison; NoEquality>]
type internal LinearPart =
    {
        /// Its noise surface is the variance of the observation that one more run would give.
        Latent: LatentPosterior
        /// That variance at each site.
        RunNoise: float[]
        /// Nodes with weights that sum to one, in proportion to the squared slope of the mean in this latent value.
        /// None for uniform weights.
        Rule: (float[] * float)[] option
        /// The IMSPE, in response units squared, of a weighted average variance equal to the process variance.
        Scale: float
    }

/// To first order, the variance of the mean at t is Σ slopeₖ(t)² cₖ(t,t) over the latent processes, and a run is a
/// normal observation of each. With the slopes and the observations' variances held, IMSPE does not depend on the
/// responses, and every family has the rank-one updates of the normal.
[<RequireQualifiedAccess>]
module internal Linearisation =
    /// Noise that is wrongly believed to be low draws few runs, and so is never put right. When runs are chosen, it is
    /// therefore mixed with this share of its average.
    [<Literal>]
    let private Caution = 0.05

    /// The same for a squared slope. It is larger, as the slope is lowest where a few low runs may hide a rare large
    /// one.
    [<Literal>]
    let private SlopeCaution = 0.2

    /// A run with this many times the process variance for its noise tells nothing.
    [<Literal>]
    let private Useless = 1e5

    let private needsCaution (part: Part) : bool =
        part.Shrinkage = 0.0
        && not (part.Latent.TrustsStated || part.Observation.IsLaw || part.Latent.Process.Noise.Weights.Length = 1)

    /// The part's process, with the noise surface that new runs are weighted by.
    let private weighting (isCautious: bool) (part: Part) : GaussianProcess =
        let gp = part.Latent.Process

        if isCautious && needsCaution part then
            { gp with Noise = Noise.shrink Caution (Array.average part.Latent.SiteNoise) gp.Noise }
        else
            { gp with Noise = Part.weightingNoise part }

    /// The part's latent posterior under that process.
    let private weighted (isCautious: bool) (part: Part) : LatentPosterior =
        if isCautious && needsCaution part then
            LatentPosterior.create false (weighting true part) part.Latent.Observed
        else
            { part.Latent with Process = weighting false part }

    /// Keeps more of the nodes where the weights are high. The first nodes of a Sobol' sequence are evenly spread, so
    /// each place keeps those up to its own quota.
    let private thin (nodes: float[][]) (weights: float[]) : (float[] * float)[] =
        let (average, target) = (Array.average weights, (if nodes[0].Length <= 2 then 384.0 else 768.0))

        let kept =
            [| for j in 0 .. nodes.Length - 1 do
                   let quota = System.Math.Clamp(target * weights[j] / average, target / 6.0, float nodes.Length)

                   if float j < quota then
                       nodes[j], weights[j] / ceil quota |]

        let total = Array.sumBy snd kept
        kept |> Array.map (fun (node, weight) -> node, weight / total)

    /// A smooth surface through variances at some points, which has the gradient that the search needs.
    let private surface (kernel: Kernel) (xs: float[][]) (variances: float[]) : Noise =
        let dimension = xs[0].Length

        let scales =
            Array.init dimension (fun j ->
                min (Kernel.lengthscale kernel j) (BoundedPrior.typicalLengthscale dimension))

        let rough = Kernel.create Correlation.matern32 Form.Product scales |> Kernel.withWarps (Kernel.warps kernel)
        let logs = Array.map log variances

        let regression =
            NoiseRegression.ofProcess (Array.average logs) dimension rough 4.0 (Array.create xs.Length 1.0) xs

        regression.Surface (NoiseRegression.project regression 100.0 logs) 0.0

    /// The variance of the observation of part k's latent value that one more run would give.
    let runNoise (isCautious: bool) (posterior: Posterior) (k: int) : Noise =
        let part = (Posterior.parts posterior)[k]
        let (gp, isLaw) = (weighting isCautious part, part.Observation.IsLaw)

        // A run informs a mode only if it falls in that mode.
        let at (x: float[]) (distribution: Predictive) =
            let marginals = Parts.toArray distribution.Marginals
            let chance = if k = 0 then 1.0 else (Marginal.moments marginals[0]).Mean

            let variance =
                if isLaw then
                    Marginal.equivalentNoise
                        { marginals[k] with
                            Latent = { marginals[k].Latent with NoiseVariance = Noise.variance gp.Noise x } }
                else
                    Noise.variance gp.Noise x

            let informed = max 1e-9 (if k = 1 then 1.0 - chance else chance)
            System.Math.Clamp(variance / informed, 1e-14 * gp.Variance, Useless * gp.Variance)

        if posterior.Parts.IsSingle && not isLaw then
            gp.Noise
        else
            let knots = Space.spread gp.Space 128
            surface gp.Kernel knots (Array.map2 at knots (Posterior.atUnits knots posterior))

    let private ofFamily (isCautious: bool) (posterior: Posterior) : LinearPart[] =
        let (sites, xs) = (Runs.siteArray posterior.Runs, Runs.units posterior.Runs)
        let nodes = Space.spread (Posterior.space posterior) 2048

        let slopes =
            Posterior.atUnits nodes posterior
            |> Array.chunkBySize 256
            |> Threads.map (Array.map Posterior.squaredSlopes)
            |> Array.concat

        let linearise (k: int) (part: Part) =
            let latent = weighted isCautious part
            let (gp, noise) = (latent.Process, runNoise isCautious posterior k)
            let useless = Useless * gp.Variance

            let known (i: int) (site: Site) =
                (if posterior.Parts.IsSingle then Some i else Runs.find xs[i] latent.Observed)
                |> Option.fold
                    (fun _ j -> latent.SiteNoise[j] / float (Runs.siteArray latent.Observed).[j].Count)
                    useless
                |> min useless
                |> (*) (float site.Count)

            let squares = slopes |> Array.map (fun each -> min 1e100 each[k])
            let average = max 1e-100 (Array.average squares)
            let share = if isCautious then SlopeCaution else 1e-9

            { Latent = LatentPosterior.withNoise false { gp with Noise = noise } posterior.Runs (Array.mapi known sites)
              RunNoise = Array.map (Noise.variance noise) xs
              Rule = Some(thin nodes (squares |> Array.map (fun slope -> (1.0 - share) * slope + share * average)))
              Scale = posterior.Widening.OfMean * average * gp.Variance }

        Posterior.parts posterior
        |> Array.indexed
        |> Array.filter (fun (_, part) -> not part.Observation.IsConstant)
        |> Array.map (fun (k, part) -> linearise k part)

    /// The parts of a posterior, all with its sites in its order. `isCautious` is for choosing runs.
    let create (isCautious: bool) (posterior: Posterior) : LinearPart[] =
        match Posterior.tryNormal posterior with
        | Some part ->
            let latent = weighted isCautious part

            [| { Latent = latent
                 RunNoise = latent.SiteNoise
                 Rule = None
                 Scale = posterior.Widening.OfMean * latent.Process.Variance } |]
        | None -> ofFamily isCautious posterior

    /// The same part on a list of sites that includes its own. At the others it has seen nothing.
    let onSites (all: Runs) (part: LinearPart) : LinearPart =
        let (latent, gp) = (part.Latent, part.Latent.Process)

        let (seen, next) =
            (Runs.siteArray all, Runs.units all)
            ||> Array.map2 (fun site x ->
                match Runs.find x latent.Observed with
                | Some i ->
                    latent.SiteNoise[i] * float site.Count / float (Runs.siteArray latent.Observed).[i].Count,
                    part.RunNoise[i]
                | None -> Useless * gp.Variance * float site.Count, Noise.variance gp.Noise x)
            |> Array.unzip

        { part with Latent = LatentPosterior.withNoise false gp all seen; RunNoise = next }
