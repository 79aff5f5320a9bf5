namespace Stokrig.Core

open System
open MathNet.Numerics.Distributions
open Stokrig.Numerics

/// A process conditioned on runs, in unique-n form (Binois et al. §2.1): its cost depends on the sites alone.
[<NoComparison; NoEquality>]
type Posterior =
    internal
        {
            Process: GaussianProcess
            Runs: Runs
            /// Whether variances stated with the sites replace the noise surface there.
            TrustsStated: bool
            Points: PointSet
            /// The variance of one run at each site.
            SiteNoise: float[]
            Jitter: float
            System: Kriging
            /// Taken off the means before solving, so that a large offset costs no digits.
            Centre: float
            Solution: Solution
        }

/// Conditioning, prediction and updates.
[<RequireQualifiedAccess>]
module Posterior =
    let private noiseAt (gp: GaussianProcess) (trustsStated: bool) (site: Site) (x: float[]) : float =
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

    let internal create (trustsStated: bool) (gp: GaussianProcess) (runs: Runs) : Posterior =
        GaussianProcess.check gp

        if Runs.space runs <> gp.Space then
            Guard.refuse "The runs and the process have different input spaces."

        let (sites, xs) = (Runs.siteArray runs, Runs.units runs)
        let points = Kernel.embedAll gp.Kernel (Space.dimension gp.Space) xs
        let noise = Array.map2 (noiseAt gp trustsStated) sites xs
        let factor = Matrix(xs.Length, xs.Length)

        match Kriging.tryFactorInto factor gp.Kernel points (Array.map2 (nugget gp) sites noise) with
        | None ->
            Guard.refuse
                $"Kernel '{Correlation.name (Kernel.correlation gp.Kernel)}' is not positive definite at these sites."
        | Some jitter ->
            let (system, centre, solution) = solve gp runs factor

            { Process = gp
              Runs = runs
              TrustsStated = trustsStated
              Points = points
              SiteNoise = noise
              Jitter = jitter
              System = system
              Centre = centre
              Solution = solution }

    /// Conditions a process on runs, in O(n³) for n sites. With site means ȳ, K = νC + diag(rᵢ/aᵢ), and β the
    /// generalised least-squares estimate of the trend:
    ///
    ///     mean(x)     = h(x)ᵀβ + k(x)ᵀK⁻¹(ȳ - Hβ)
    ///     variance(x) = ν - k(x)ᵀK⁻¹k(x) + uᵀ(HᵀK⁻¹H)⁻¹u,  where u = h(x) - HᵀK⁻¹k(x)
    let condition (gp: GaussianProcess) (runs: Runs) : Posterior = create false gp runs

    /// The process that was conditioned.
    let prior (posterior: Posterior) : GaussianProcess = posterior.Process

    /// The runs that it was conditioned on.
    let runs (posterior: Posterior) : Runs = posterior.Runs

    /// The variance of each site's mean about the process, in units of the process variance.
    let internal nuggets (posterior: Posterior) : float[] =
        (Runs.siteArray posterior.Runs, posterior.SiteNoise)
        ||> Array.map2 (fun site noise -> nugget posterior.Process site noise + posterior.Jitter)

    /// The posterior of runs that differ from its own only in site i, which is new or has gained runs. It takes O(n²).
    let internal update (runs: Runs) (i: int) (posterior: Posterior) : Posterior =
        let gp = posterior.Process
        let (pooled, x) = ((Runs.siteArray runs)[i], (Runs.units runs)[i])
        let noise = noiseAt gp posterior.TrustsStated pooled x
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
                FactorUpdate.tryLower i ((nuggets posterior)[i] - own) posterior.System.Factor

        match updated with
        | None -> create posterior.TrustsStated gp runs
        | Some factor ->
            let (system, centre, solution) = solve gp runs factor

            { posterior with
                Runs = runs
                Points = if isNew then Kernel.embedAll gp.Kernel x.Length (Runs.units runs) else posterior.Points
                SiteNoise =
                    if isNew then
                        Array.append posterior.SiteNoise [| noise |]
                    else
                        Array.updateAt i noise posterior.SiteNoise
                System = system
                Centre = centre
                Solution = solution }

    /// Adds the runs of a site, new or not, in O(n²). The parameters stay as they are.
    let addSite (site: Site) (posterior: Posterior) : Posterior =
        let (runs, i) = Runs.add site posterior.Runs
        update runs i posterior

    /// Adds one run in O(n²).
    let add (point: float[]) (response: float) (posterior: Posterior) : Posterior =
        addSite (Site.ofRun point response) posterior

    /// Runs `body` on the means at unit points, their embedding, their correlations with the sites and their trend terms.
    let private project
        (posterior: Posterior)
        (xs: float[][])
        (body: float[] -> PointSet -> Matrix -> Matrix -> 'T)
        : 'T =
        let gp = posterior.Process
        let points = Kernel.embedAll gp.Kernel posterior.Points.Dimension xs
        use scratch = new Scratch(posterior.Points.Count, xs.Length)
        Dense.algebra.FillPairs(Kernel.profile gp.Kernel, posterior.Points, points, scratch.Matrix)

        let terms = Dense.ofColumns posterior.System.Trend.Rows (Array.map (Mean.terms gp.Mean) xs)

        let means = Dense.apply scratch.Matrix.Transposed posterior.Solution.Weights
        Dense.accumulate 1.0 (Dense.apply terms.Transposed posterior.Solution.Coefficients) means
        body (Array.map ((+) posterior.Centre) means) points scratch.Matrix terms

    let private inBatches (body: float[][] -> 'T[]) (xs: float[][]) : 'T[] =
        Array.chunkBySize 384 xs |> Threads.map body |> Array.concat

    /// The mean alone at unit points, in O(n) each.
    let internal meansAtUnits (xs: float[][]) (posterior: Posterior) : float[] =
        xs |> inBatches (fun batch -> project posterior batch (fun means _ _ _ -> means))

    let private noiseAtUnit (posterior: Posterior) (x: float[]) : float =
        match (if posterior.TrustsStated then Runs.find x posterior.Runs else None) with
        | Some i -> posterior.SiteNoise[i]
        | None -> Noise.variance posterior.Process.Noise x

    let internal predictUnits (xs: float[][]) (posterior: Posterior) : Prediction[] =
        xs
        |> inBatches (fun batch ->
            project posterior batch (fun means _ cross terms ->
                let trend = Kriging.whiten posterior.System cross terms

                let (explained, added) = (Dense.columnDots cross cross, Dense.columnDots trend trend)

                Array.init batch.Length (fun i ->
                    { Mean = means[i]
                      MeanVariance = posterior.Process.Variance * max 0.0 (1.0 - explained[i] + added[i])
                      NoiseVariance = noiseAtUnit posterior batch[i] })))

    let private toUnits (posterior: Posterior) (points: float[][]) : float[][] =
        Array.map (Space.toUnit posterior.Process.Space) points

    /// Predicts at many points.
    let predictMany (points: float[][]) (posterior: Posterior) : Prediction[] =
        predictUnits (toUnits posterior points) posterior

    /// Predicts at one point.
    let predict (point: float[]) (posterior: Posterior) : Prediction = (predictMany [| point |] posterior)[0]

    /// The means at unit points and their covariance, without noise.
    let internal jointUnits (xs: float[][]) (posterior: Posterior) : float[] * Matrix =
        Guard.between "The number of points in a joint prediction" 0 Tally.MostSites xs.Length

        project posterior xs (fun means points cross terms ->
            let trend = Kriging.whiten posterior.System cross terms
            let covariance = Kernel.matrix posterior.Process.Kernel points points
            Dense.algebra.UpdateSymmetric(-1.0, cross, covariance)
            Dense.algebra.UpdateSymmetric(1.0, trend, covariance)
            covariance.MirrorUpper()
            means, Matrix(Dense.scaled posterior.Process.Variance covariance.Data, xs.Length, xs.Length))

    /// The joint covariance of the mean at the points, without noise.
    let covariance (points: float[][]) (posterior: Posterior) : float[,] =
        let (_, matrix) = jointUnits (toUnits posterior points) posterior
        Array2D.init points.Length points.Length (fun i j -> matrix[i, j])

    /// Draws of the mean function at the points, one array a draw.
    let sample (count: int) (stream: RandomStream) (points: float[][]) (posterior: Posterior) : float[][] =
        Guard.atLeast "The number of draws" 1 count
        let (means, matrix) = jointUnits (toUnits posterior points) posterior

        // Pivoting copes with the singular covariance of close or repeated points.
        let columns =
            Dense.pivotedFactor
                points.Length
                (1e-13 * posterior.Process.Variance)
                (Dense.diagonal matrix)
                (Dense.row matrix)

        Array.init count (fun k ->
            let random = RandomStream.generator (RandomStream.child k stream)
            let draw = Array.copy means

            for _, column in columns do
                Dense.accumulate (Normal.Sample(random, 0.0, 1.0)) column draw

            draw)

    let internal leaveOneOutWith (inverse: Matrix) (posterior: Posterior) : Prediction[] =
        let own = nuggets posterior

        Runs.siteArray posterior.Runs
        |> Array.mapi (fun i site ->
            // A site that alone fixes a trend coefficient has no precision from the others.
            let precision = max inverse[i, i] (1e-12 / (1.0 + own[i]))

            { Mean = site.Mean - posterior.Solution.Weights[i] / precision
              MeanVariance = posterior.Process.Variance * max posterior.Jitter (1.0 / precision - own[i])
              NoiseVariance = posterior.SiteNoise[i] })

    /// For each site, the prediction from all the others, in closed form (Dubrule 1983).
    let leaveOneOut (posterior: Posterior) : Prediction[] = leaveOneOutWith (Kriging.inverse posterior.System) posterior

    /// The log density of all N runs, with the trend at its estimate.
    let logLikelihood (posterior: Posterior) : float =
        let variance = posterior.Process.Variance

        let perSite (site: Site) (noise: float) =
            let a = float site.Count

            a * log (2.0 * Math.PI) + log (a * variance) + (a - 1.0) * log noise + site.Squares / noise

        let sum = Array.map2 perSite (Runs.siteArray posterior.Runs) posterior.SiteNoise |> Array.sum

        -(sum + Dense.logDeterminant posterior.System.Factor + posterior.Solution.Quadratic / variance) / 2.0
