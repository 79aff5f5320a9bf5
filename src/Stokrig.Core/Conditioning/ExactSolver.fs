namespace Stokrig.Core

open Stokrig.Numerics

/// A process conditioned on all its sites at once. With site means ȳ, K = C + diag(nuggets), and β the generalised
/// least-squares estimate of the trend, in units of the process variance:
///
///     mean(x)     = h(x)ᵀβ + k(x)ᵀK⁻¹(ȳ - Hβ)
///     variance(x) = 1 - k(x)ᵀK⁻¹k(x) + uᵀ(HᵀK⁻¹H)⁻¹u,  where u = h(x) - HᵀK⁻¹k(x)
[<NoComparison; NoEquality>]
type internal ExactSolver =
    {
        Points: PointSet
        Jitter: float
        System: Kriging
        /// Taken off the means before solving, so that a large offset costs no digits.
        Centre: float
        Solution: Solution
    }

[<RequireQualifiedAccess>]
module internal ExactSolver =
    let checkSize (sites: int) : unit =
        if sites > Limits.MostDense then
            Guard.refuse
                $"This needs the exact solver, which takes at most {Limits.MostDense} sites, but the runs are at {sites}."

    let private ofFactor
        (gp: GaussianProcess)
        (runs: Runs)
        (points: PointSet)
        (jitter: float)
        (factor: Matrix)
        : ExactSolver =
        let sites = Runs.siteArray runs

        match Kriging.tryCreate gp.Mean (Space.dimension gp.Space) (Runs.units runs) factor with
        | None ->
            Guard.refuse
                $"The sites ({sites.Length}) cannot identify the mean's coefficients. Vary every input, or use a simpler mean."
        | Some system ->
            let centre = if gp.Mean = Mean.Zero then 0.0 else sites[0].Mean

            { Points = points
              Jitter = jitter
              System = system
              Centre = centre
              Solution = Kriging.solve system (sites |> Array.map (fun site -> site.Mean - centre)) }

    let private embed (gp: GaussianProcess) (xs: float[][]) : PointSet =
        Kernel.embedAll gp.Kernel (Space.dimension gp.Space) xs

    /// In O(n³).
    let create (gp: GaussianProcess) (runs: Runs) (nuggets: float[]) : ExactSolver =
        checkSize nuggets.Length
        let (points, factor) = (embed gp (Runs.units runs), Matrix(nuggets.Length, nuggets.Length))

        match Kriging.tryFactorInto factor gp.Kernel points nuggets with
        | None -> Kernel.refuseIndefinite gp.Kernel
        | Some jitter -> ofFactor gp runs points jitter factor

    /// The solver of runs that differ only in site i, in O(n²). `before` is its nugget until now, unless it is new.
    /// None where rounding would make that unreliable.
    let tryUpdate
        (gp: GaussianProcess)
        (runs: Runs)
        (i: int)
        (before: float option)
        (nugget: float)
        (solver: ExactSolver)
        : ExactSolver option =
        let (own, factor) = (nugget + solver.Jitter, solver.System.Factor)

        match before with
        | None ->
            FactorUpdate.tryAppend
                (own / 2.0)
                (Kernel.row gp.Kernel solver.Points (Runs.units runs).[i])
                (1.0 + own)
                factor
            |> Option.map (ofFactor gp runs (embed gp (Runs.units runs)) solver.Jitter)
        | Some old ->
            FactorUpdate.tryShift i (own - (old + solver.Jitter)) factor
            |> Option.map (ofFactor gp runs solver.Points solver.Jitter)

    /// Runs `body` on the means at unit points, their embedding, their correlations with the sites and their trend
    /// terms.
    let private project
        (gp: GaussianProcess)
        (solver: ExactSolver)
        (xs: float[][])
        (body: float[] -> PointSet -> Matrix -> Matrix -> 'T)
        : 'T =
        let points = embed gp xs
        use scratch = new Scratch(solver.Points.Count, xs.Length)
        Dense.algebra.FillPairs(Kernel.profile gp.Kernel, solver.Points, points, scratch.Matrix)
        let terms = Dense.ofColumns solver.System.Trend.Rows (Array.map (Mean.terms gp.Mean) xs)
        let means = Dense.apply scratch.Matrix.Transposed solver.Solution.Weights
        Dense.accumulate 1.0 (Dense.apply terms.Transposed solver.Solution.Coefficients) means
        body (Array.map ((+) solver.Centre) means) points scratch.Matrix terms

    let private inBatches (body: float[][] -> 'T[]) (xs: float[][]) : 'T[] =
        Array.chunkBySize 384 xs |> Threads.map body |> Array.concat

    /// The mean alone at unit points, in O(n) each.
    let means (gp: GaussianProcess) (xs: float[][]) (solver: ExactSolver) : float[] =
        xs |> inBatches (fun batch -> project gp solver batch (fun own _ _ _ -> own))

    /// The mean and the variance at unit points, in O(n²) each.
    let predict (gp: GaussianProcess) (xs: float[][]) (solver: ExactSolver) : Kriged[] =
        xs
        |> inBatches (fun batch ->
            project gp solver batch (fun own _ cross terms ->
                let trend = Kriging.whiten solver.System cross terms
                let (explained, added) = (Dense.columnDots cross cross, Dense.columnDots trend trend)

                Array.init batch.Length (fun i ->
                    { Value = own[i]; Unexplained = max 0.0 (1.0 - explained[i] + added[i]) })))

    /// The means at unit points and their covariance.
    let joint (gp: GaussianProcess) (xs: float[][]) (solver: ExactSolver) : float[] * Matrix =
        project gp solver xs (fun own points cross terms ->
            let trend = Kriging.whiten solver.System cross terms
            let covariance = Kernel.matrix gp.Kernel points points
            Dense.algebra.UpdateSymmetric(-1.0, cross, covariance)
            Dense.algebra.UpdateSymmetric(1.0, trend, covariance)
            covariance.MirrorUpper()
            own, covariance)

    /// Entry i of the diagonal of the inverse, in O(n²).
    let precision (i: int) (solver: ExactSolver) : float =
        let column = Array.zeroCreate (solver.Points.Count + solver.System.Trend.Rows)
        column[i] <- 1.0
        Kriging.solveInPlace solver.System column
        column[i]

    /// The prediction at site i from all the others, given that entry (Dubrule 1983).
    let leaveOut (site: Site) (nugget: float) (i: int) (diagonal: float) (solver: ExactSolver) : Kriged =
        let own = nugget + solver.Jitter
        // A site that alone fixes a trend coefficient has no precision from the others.
        let bounded = max diagonal (1e-12 / (1.0 + own))

        { Value = site.Mean - solver.Solution.Weights[i] / bounded
          Unexplained = max solver.Jitter (1.0 / bounded - own) }
