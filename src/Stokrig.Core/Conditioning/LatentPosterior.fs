namespace Stokrig.Core

open System
open MathNet.Numerics.Distributions
open Stokrig.Numerics

/// A process conditioned on normal observations, in unique-n form (Binois et al. §2.1): its cost depends on the sites
/// alone. With site means ȳ, K = νC + diag(rᵢ/aᵢ), and β the generalised least-squares estimate of the trend:
///
///     mean(x)     = h(x)ᵀβ + k(x)ᵀK⁻¹(ȳ - Hβ)
///     variance(x) = ν - k(x)ᵀK⁻¹k(x) + uᵀ(HᵀK⁻¹H)⁻¹u,  where u = h(x) - HᵀK⁻¹k(x)
[<NoComparison; NoEquality>]
type internal LatentPosterior =
    {
        Process: GaussianProcess
        /// The runs on the latent scale, or the normal observations that stand in for them.
        Observed: Runs
        /// Whether variances stated with the sites replace the noise surface there.
        TrustsStated: bool
        Points: PointSet
        /// rᵢ, the variance that one run at each site is weighted by.
        SiteNoise: float[]
        Jitter: float
        System: Kriging
        /// Taken off the means before solving, so that a large offset costs no digits.
        Centre: float
        Solution: Solution
    }

[<RequireQualifiedAccess>]
module internal LatentPosterior =
    /// The variance of one run at a site: the one stated, if that is trusted, or else the surface's.
    let noiseAt (gp: GaussianProcess) (trustsStated: bool) (site: Site) (x: float[]) : float =
        match site.StatedVariance with
        | Some stated when trustsStated -> max stated gp.Noise.Floor
        | _ -> Noise.variance gp.Noise x

    let private nugget (gp: GaussianProcess) (site: Site) (noise: float) : float =
        min 1e100 (noise / (float site.Count * gp.Variance))

    let private solve (gp: GaussianProcess) (runs: Runs) (factor: Matrix) : Kriging * float * Solution =
        let sites = Runs.siteArray runs

        match Kriging.tryCreate gp.Mean (Space.dimension gp.Space) (Runs.units runs) factor with
        | None ->
            Guard.refuse
                $"The sites ({sites.Length}) cannot identify the mean's coefficients. Vary every input, or use a simpler mean."
        | Some system ->
            let centre = if gp.Mean = Mean.Zero then 0.0 else sites[0].Mean
            system, centre, Kriging.solve system (sites |> Array.map (fun site -> site.Mean - centre))

    /// Conditions on sites with these variances of one run, in O(n³).
    let withNoise (trustsStated: bool) (gp: GaussianProcess) (runs: Runs) (noise: float[]) : LatentPosterior =
        GaussianProcess.check gp
        let (sites, xs) = (Runs.siteArray runs, Runs.units runs)
        let points = Kernel.embedAll gp.Kernel (Space.dimension gp.Space) xs
        let factor = Matrix(xs.Length, xs.Length)

        match Kriging.tryFactorInto factor gp.Kernel points (Array.map2 (nugget gp) sites noise) with
        | None ->
            Guard.refuse
                $"Kernel '{Correlation.name (Kernel.correlation gp.Kernel)}' is not positive definite at these sites."
        | Some jitter ->
            let (system, centre, solution) = solve gp runs factor

            { Process = gp
              Observed = runs
              TrustsStated = trustsStated
              Points = points
              SiteNoise = noise
              Jitter = jitter
              System = system
              Centre = centre
              Solution = solution }

    /// Conditions on sites with the process's own noise.
    let create (trustsStated: bool) (gp: GaussianProcess) (runs: Runs) : LatentPosterior =
        if Runs.space runs <> gp.Space then
            Guard.refuse "The runs and the process have different input spaces."

        Array.map2 (noiseAt gp trustsStated) (Runs.siteArray runs) (Runs.units runs) |> withNoise trustsStated gp runs

    /// The variance of each site's mean about the process, in units of the process variance.
    let nuggets (posterior: LatentPosterior) : float[] =
        (Runs.siteArray posterior.Observed, posterior.SiteNoise)
        ||> Array.map2 (fun site noise -> nugget posterior.Process site noise + posterior.Jitter)

    /// The posterior of runs that differ from its own only in site i, which is new or has changed, in O(n²).
    let update (runs: Runs) (i: int) (noise: float) (posterior: LatentPosterior) : LatentPosterior =
        let gp = posterior.Process
        let (pooled, x) = ((Runs.siteArray runs)[i], (Runs.units runs)[i])
        let own = nugget gp pooled noise + posterior.Jitter
        let isNew = i = posterior.SiteNoise.Length

        let updated =
            if isNew then
                FactorUpdate.tryAppend
                    (own / 2.0)
                    (Kernel.row gp.Kernel posterior.Points x)
                    (1.0 + own)
                    posterior.System.Factor
            else
                FactorUpdate.tryShift i (own - (nuggets posterior)[i]) posterior.System.Factor

        let siteNoise =
            if isNew then
                Array.append posterior.SiteNoise [| noise |]
            else
                Array.updateAt i noise posterior.SiteNoise

        match updated with
        | None -> withNoise posterior.TrustsStated gp runs siteNoise
        | Some factor ->
            let (system, centre, solution) = solve gp runs factor

            { posterior with
                Observed = runs
                Points = if isNew then Kernel.embedAll gp.Kernel x.Length (Runs.units runs) else posterior.Points
                SiteNoise = siteNoise
                System = system
                Centre = centre
                Solution = solution }

    /// Runs `body` on the means at unit points, their embedding, their correlations with the sites and their trend terms.
    let private project
        (posterior: LatentPosterior)
        (xs: float[][])
        (body: float[] -> PointSet -> Matrix -> Matrix -> 'T)
        : 'T =
        let gp = posterior.Process
        let points = Kernel.embedAll gp.Kernel (Space.dimension gp.Space) xs
        use scratch = new Scratch(posterior.Points.Count, xs.Length)
        Dense.algebra.FillPairs(Kernel.profile gp.Kernel, posterior.Points, points, scratch.Matrix)

        let terms = Dense.ofColumns posterior.System.Trend.Rows (Array.map (Mean.terms gp.Mean) xs)

        let means = Dense.apply scratch.Matrix.Transposed posterior.Solution.Weights
        Dense.accumulate 1.0 (Dense.apply terms.Transposed posterior.Solution.Coefficients) means
        body (Array.map ((+) posterior.Centre) means) points scratch.Matrix terms

    let private inBatches (body: float[][] -> 'T[]) (xs: float[][]) : 'T[] =
        Array.chunkBySize 384 xs |> Threads.map body |> Array.concat

    /// The mean alone at unit points, in O(n) each.
    let meansAtUnits (xs: float[][]) (posterior: LatentPosterior) : float[] =
        xs |> inBatches (fun batch -> project posterior batch (fun means _ _ _ -> means))

    let private noiseAtUnit (posterior: LatentPosterior) (x: float[]) : float =
        match (if posterior.TrustsStated then Runs.find x posterior.Observed else None) with
        | Some i -> posterior.SiteNoise[i]
        | None -> Noise.variance posterior.Process.Noise x

    let predictUnits (xs: float[][]) (posterior: LatentPosterior) : Prediction[] =
        xs
        |> inBatches (fun batch ->
            project posterior batch (fun means _ cross terms ->
                let trend = Kriging.whiten posterior.System cross terms

                let (explained, added) = (Dense.columnDots cross cross, Dense.columnDots trend trend)

                Array.init batch.Length (fun i ->
                    { Mean = means[i]
                      MeanVariance = posterior.Process.Variance * max 0.0 (1.0 - explained[i] + added[i])
                      NoiseVariance = noiseAtUnit posterior batch[i] })))

    /// The means at unit points and their covariance, without noise.
    let jointUnits (xs: float[][]) (posterior: LatentPosterior) : float[] * Matrix =
        Guard.between "The number of points in a joint prediction" 0 Tally.MostSites xs.Length

        project posterior xs (fun means points cross terms ->
            let trend = Kriging.whiten posterior.System cross terms
            let covariance = Kernel.matrix posterior.Process.Kernel points points
            Dense.algebra.UpdateSymmetric(-1.0, cross, covariance)
            Dense.algebra.UpdateSymmetric(1.0, trend, covariance)
            covariance.MirrorUpper()
            means, Matrix(Dense.scaled posterior.Process.Variance covariance.Data, xs.Length, xs.Length))

    /// Joint draws at unit points, one array a draw, with the covariance multiplied by `factor`.
    let sample
        (factor: float)
        (count: int)
        (stream: RandomStream)
        (xs: float[][])
        (posterior: LatentPosterior)
        : float[][] =
        let (means, matrix) = jointUnits xs posterior

        // Pivoting copes with the singular covariance of close or repeated points.
        let columns =
            Dense.pivotedFactor
                xs.Length
                (1e-13 * posterior.Process.Variance)
                (Dense.diagonal matrix)
                (Dense.row matrix)

        Array.init count (fun k ->
            let random = RandomStream.generator (RandomStream.child k stream)
            let draw = Array.copy means

            for _, column in columns do
                Dense.accumulate (Normal.Sample(random, 0.0, sqrt factor)) column draw

            draw)

    /// The prediction at site i from all the others, given its diagonal entry of the inverse (Dubrule 1983).
    let private leaveOutWith (posterior: LatentPosterior) (i: int) (diagonal: float) : Prediction =
        let (site, x) = ((Runs.siteArray posterior.Observed)[i], (Runs.units posterior.Observed)[i])
        let own = nugget posterior.Process site posterior.SiteNoise[i] + posterior.Jitter
        // A site that alone fixes a trend coefficient has no precision from the others.
        let precision = max diagonal (1e-12 / (1.0 + own))

        { Mean = site.Mean - posterior.Solution.Weights[i] / precision
          MeanVariance = posterior.Process.Variance * max posterior.Jitter (1.0 / precision - own)
          NoiseVariance = noiseAt posterior.Process posterior.TrustsStated site x }

    /// The prediction at site i from all the others, in O(n²).
    let leaveOut (i: int) (posterior: LatentPosterior) : Prediction =
        let column = Array.zeroCreate (posterior.SiteNoise.Length + posterior.System.Trend.Rows)
        column[i] <- 1.0
        Kriging.solveInPlace posterior.System column
        leaveOutWith posterior i column[i]

    let leaveOneOutWith (inverse: Matrix) (posterior: LatentPosterior) : Prediction[] =
        Array.init posterior.SiteNoise.Length (fun i -> leaveOutWith posterior i inverse[i, i])

    /// For each site, the prediction from all the others, in O(n³).
    let leaveOneOut (posterior: LatentPosterior) : Prediction[] =
        leaveOneOutWith (Kriging.inverse posterior.System) posterior

    /// The log density of the site means, with the trend at its estimate.
    let logDensityOfMeans (posterior: LatentPosterior) : float =
        let variance = posterior.Process.Variance

        -(float posterior.SiteNoise.Length * log (2.0 * Math.PI * variance)
          + Dense.logDeterminant posterior.System.Factor
          + posterior.Solution.Quadratic / variance)
        / 2.0

    /// The log density of all N normal runs: that of the means, and of the runs about them.
    let logLikelihood (posterior: LatentPosterior) : float =
        let within (site: Site) (noise: float) =
            let a = float site.Count
            log a + (a - 1.0) * log (2.0 * Math.PI * noise) + site.Squares / noise

        logDensityOfMeans posterior
        - Array.sum (Array.map2 within (Runs.siteArray posterior.Observed) posterior.SiteNoise) / 2.0
