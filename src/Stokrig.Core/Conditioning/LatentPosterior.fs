namespace Stokrig.Core

open System
open MathNet.Numerics.Distributions
open Stokrig.Numerics

/// A process conditioned on normal observations, in unique-n form (Binois et al. §2.1): its cost depends on the sites
/// alone. A site of aᵢ runs, each of variance rᵢ, is one observation whose nugget is rᵢ/(aᵢσ²).
[<NoComparison; NoEquality>]
type internal LatentPosterior =
    {
        Process: GaussianProcess
        /// The runs on the latent scale, or the normal observations that stand in for them.
        Observed: Runs
        /// Whether variances stated with the sites replace the noise surface there.
        TrustsStated: bool
        /// rᵢ, the variance that one run at each site is weighted by.
        SiteNoise: float[]
        /// The neighbour solver, if that is in use. It is built when it is first needed.
        Nearest: (Neighbourhood * Lazy<NeighbourSolver>) option
        /// The exact solver. Beside the other, it is made only for what has no local form.
        Factored: Lazy<ExactSolver>
    }

    member posterior.Exact: ExactSolver = posterior.Factored.Value

    /// The neighbour solver, which must be in use.
    member posterior.Local: NeighbourSolver = (snd posterior.Nearest.Value).Value

    member posterior.Jitter: float = if posterior.Nearest.IsSome then Kriging.jitters.Head else posterior.Exact.Jitter

[<RequireQualifiedAccess>]
module internal LatentPosterior =
    /// The variance of one run at a site: the one stated, if that is trusted, or else the surface's.
    let noiseAt (gp: GaussianProcess) (trustsStated: bool) (site: Site) (x: float[]) : float =
        match site.StatedVariance with
        | Some stated when trustsStated -> max stated gp.Noise.Floor
        | _ -> Noise.variance gp.Noise x

    /// The same at every site.
    let siteNoise (trustsStated: bool) (gp: GaussianProcess) (runs: Runs) : float[] =
        let (sites, xs) = (Runs.siteArray runs, Runs.units runs)
        Threads.initMany xs.Length (fun i -> noiseAt gp trustsStated sites[i] xs[i])

    let private nugget (gp: GaussianProcess) (site: Site) (noise: float) : float =
        min 1e100 (noise / (float site.Count * gp.Variance))

    let private nuggetsOf (gp: GaussianProcess) (runs: Runs) (noise: float[]) : float[] =
        Array.map2 (nugget gp) (Runs.siteArray runs) noise

    /// Conditions on sites with these variances of one run, exactly, when that is first needed.
    let deferred (trustsStated: bool) (gp: GaussianProcess) (runs: Runs) (noise: float[]) : LatentPosterior =
        GaussianProcess.check gp

        { Process = gp
          Observed = runs
          TrustsStated = trustsStated
          SiteNoise = noise
          Nearest = None
          Factored = lazy (ExactSolver.create gp runs (nuggetsOf gp runs noise)) }

    /// Conditions by neighbours, as many as are given or else as make a difference.
    let byNeighbours
        (count: int option)
        (trustsStated: bool)
        (gp: GaussianProcess)
        (runs: Runs)
        (noise: float[])
        : LatentPosterior =
        let posterior = deferred trustsStated gp runs noise
        let solver = NeighbourChoice.solver count gp runs (nuggetsOf gp runs noise)
        { posterior with Nearest = Some(solver.Reach, Lazy<_>.CreateFromValue solver) }

    /// Conditions on sites with these variances of one run: within a neighbourhood if one is given, and else exactly,
    /// unless the sites are too many for that.
    let within
        (reach: Neighbourhood option)
        (trustsStated: bool)
        (gp: GaussianProcess)
        (runs: Runs)
        (noise: float[])
        : LatentPosterior =
        let posterior = deferred trustsStated gp runs noise

        match reach with
        | Some own ->
            Guard.between "The number of neighbours" 1 Solver.MostNeighbours own.Neighbours

            let unpooled () =
                NeighbourSolver.unpooled (own.Radius > 0.0) own.Neighbours gp runs (nuggetsOf gp runs noise)

            { posterior with
                Nearest = Some(own, lazy { NeighbourSolver.pooled own.Radius (unpooled ()) with Reach = own }) }
        | None when noise.Length > Limits.MostDense -> byNeighbours None trustsStated gp runs noise
        | None ->
            ignore posterior.Exact
            posterior

    let withNoise (trustsStated: bool) (gp: GaussianProcess) (runs: Runs) (noise: float[]) : LatentPosterior =
        within None trustsStated gp runs noise

    /// Conditions on sites with the process's own noise.
    let create (trustsStated: bool) (gp: GaussianProcess) (runs: Runs) : LatentPosterior =
        if Runs.space runs <> gp.Space then
            Guard.refuse "The runs and the process have different input spaces."

        withNoise trustsStated gp runs (siteNoise trustsStated gp runs)

    let reach (posterior: LatentPosterior) : Neighbourhood option = Option.map fst posterior.Nearest

    /// Another process or other sites, conditioned as a posterior is.
    let alike (gp: GaussianProcess) (runs: Runs) (noise: float[]) (posterior: LatentPosterior) : LatentPosterior =
        within (reach posterior) posterior.TrustsStated gp runs noise

    /// The same observations by neighbours.
    let approximate (count: int option) (posterior: LatentPosterior) : LatentPosterior =
        byNeighbours count posterior.TrustsStated posterior.Process posterior.Observed posterior.SiteNoise

    /// The same observations by the solver that is asked for.
    let solvedBy (solver: Solver) (posterior: LatentPosterior) : LatentPosterior =
        if Solver.isLocal posterior.SiteNoise.Length solver || posterior.SiteNoise.Length > Limits.MostDense then
            approximate (Solver.count solver) posterior
        else
            ignore posterior.Exact
            posterior

    /// The same observations by the exact solver.
    let exactly (posterior: LatentPosterior) : LatentPosterior = { posterior with Nearest = None }

    /// The posterior of the sites with these indices alone.
    let subset (indices: int[]) (posterior: LatentPosterior) : LatentPosterior =
        posterior
        |> alike
            posterior.Process
            (Runs.subset indices posterior.Observed)
            (Array.map (Array.get posterior.SiteNoise) indices)

    /// The variance of each site's mean about the process, in units of the process variance.
    let nuggets (posterior: LatentPosterior) : float[] =
        nuggetsOf posterior.Process posterior.Observed posterior.SiteNoise |> Array.map ((+) posterior.Jitter)

    /// The posterior of runs that differ from its own only in site i, which is new or has changed, in O(n²) or less.
    let update (runs: Runs) (i: int) (noise: float) (posterior: LatentPosterior) : LatentPosterior =
        let (gp, old) = (posterior.Process, posterior.SiteNoise)

        let before =
            Array.tryItem i old |> Option.map (fun own -> nugget gp (Runs.siteArray posterior.Observed).[i] own)

        let all = if before.IsNone then Array.append old [| noise |] else Array.updateAt i noise old

        let updated =
            if posterior.Nearest.IsSome || all.Length > Limits.MostDense then
                None
            else
                ExactSolver.tryUpdate gp runs i before (nugget gp (Runs.siteArray runs).[i] noise) posterior.Exact

        match updated with
        | None -> alike gp runs all posterior
        | Some solver -> { posterior with Observed = runs; SiteNoise = all; Factored = Lazy<_>.CreateFromValue solver }

    let private krige (xs: float[][]) (posterior: LatentPosterior) : Kriged[] =
        match posterior.Nearest with
        | Some(_, solver) -> NeighbourSolver.predict xs solver.Value
        | None -> ExactSolver.predict posterior.Process xs posterior.Exact

    /// The mean alone at unit points, which is quicker for the exact solver.
    let meansAtUnits (xs: float[][]) (posterior: LatentPosterior) : float[] =
        match posterior.Nearest with
        | Some _ -> krige xs posterior |> Array.map _.Value
        | None -> ExactSolver.means posterior.Process xs posterior.Exact

    let private toPrediction (posterior: LatentPosterior) (kriged: Kriged) (noise: float) : Prediction =
        { Mean = kriged.Value
          MeanVariance = posterior.Process.Variance * kriged.Unexplained
          NoiseVariance = noise }

    let predictUnits (xs: float[][]) (posterior: LatentPosterior) : Prediction[] =
        let sites = if posterior.TrustsStated then Runs.findAll xs posterior.Observed else Array.zeroCreate xs.Length
        let kriged = krige xs posterior

        Threads.initMany xs.Length (fun k ->
            match sites[k] with
            | Some i -> posterior.SiteNoise[i]
            | None -> Noise.variance posterior.Process.Noise xs[k]
            |> toPrediction posterior kriged[k])

    /// An exact posterior that stands in for this one about some unit points. Under the neighbour solver it has only
    /// the cells nearest to them, so its correlations serve and its variances may be too large.
    let around (xs: float[][]) (posterior: LatentPosterior) : LatentPosterior =
        match posterior.Nearest with
        | None -> posterior
        | Some(_, solver) ->
            let (gp, cells) = (posterior.Process, NeighbourSolver.gather 768 xs solver.Value)
            let (runs, noise) = NeighbourSolver.toRuns posterior.Observed cells solver.Value

            // A few cells may not fix every slope.
            let isPartial = gp.Mean = Mean.Linear && cells.Length < solver.Value.CellRows.Length
            withNoise false (if isPartial then { gp with Mean = Mean.Constant } else gp) runs noise

    /// The means at unit points and their covariance, without noise.
    let jointUnits (xs: float[][]) (posterior: LatentPosterior) : float[] * Matrix =
        Guard.between "The number of points in a joint prediction" 0 Limits.MostDense xs.Length
        let (variance, count) = (posterior.Process.Variance, xs.Length)

        if count = 0 then
            [||], Matrix(0, 0)
        else
            let local = around xs posterior
            let (means, covariance) = ExactSolver.joint local.Process xs local.Exact

            if posterior.Nearest.IsNone then
                means, Matrix(Dense.scaled variance covariance.Data, count, count)
            else
                let own = krige xs posterior

                let scales =
                    own |> Array.mapi (fun i at -> sqrt (variance * at.Unexplained / max 1e-14 covariance[i, i]))

                own |> Array.map _.Value, Dense.init count count (fun i j -> covariance[i, j] * scales[i] * scales[j])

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

    let private atSite (posterior: LatentPosterior) (i: int) (kriged: Kriged) : Prediction =
        let (site, x) = ((Runs.siteArray posterior.Observed)[i], (Runs.units posterior.Observed)[i])

        noiseAt posterior.Process posterior.TrustsStated site x
        |> toPrediction posterior { kriged with Unexplained = max posterior.Jitter kriged.Unexplained }

    let private leaveOutWith (posterior: LatentPosterior) (i: int) (diagonal: float) : Prediction =
        let site = (Runs.siteArray posterior.Observed)[i]

        ExactSolver.leaveOut site (nugget posterior.Process site posterior.SiteNoise[i]) i diagonal posterior.Exact
        |> atSite posterior i

    /// For each site, the prediction from all the others, given the inverse of the exact solver's system.
    let leaveOneOutWith (inverse: Matrix) (posterior: LatentPosterior) : Prediction[] =
        Array.init posterior.SiteNoise.Length (fun i -> leaveOutWith posterior i inverse[i, i])

    /// For each of some sites, the prediction from all the others.
    let leaveOut (indices: int[]) (posterior: LatentPosterior) : Prediction[] =
        match posterior.Nearest with
        | Some(_, solver) -> NeighbourSolver.leaveOut indices solver.Value |> Array.map2 (atSite posterior) indices
        | None when indices.Length <= 1 ->
            indices |> Array.map (fun i -> leaveOutWith posterior i (ExactSolver.precision i posterior.Exact))
        | None -> Array.map (Array.get (leaveOneOutWith (Kriging.inverse posterior.Exact.System) posterior)) indices

    /// The same from at most 96 neighbours, which serve where only the noise is in question.
    let leaveOutQuickly (indices: int[]) (posterior: LatentPosterior) : Prediction[] =
        let narrow (reach: Neighbourhood, solver: Lazy<NeighbourSolver>) =
            reach, lazy (NeighbourSolver.withNeighbours (min 96 reach.Neighbours) solver.Value)

        leaveOut indices { posterior with Nearest = Option.map narrow posterior.Nearest }

    let leaveOneOut (posterior: LatentPosterior) : Prediction[] =
        leaveOut (Array.init posterior.SiteNoise.Length id) posterior

    /// The same, but quicker and rougher under the neighbour solver.
    let cavities (posterior: LatentPosterior) : Prediction[] =
        match posterior.Nearest with
        | Some(_, solver) ->
            let kriged = NeighbourSolver.leaveCellsOut solver.Value
            Threads.initMany kriged.Length (fun i -> atSite posterior i kriged[i])
        | None -> leaveOneOut posterior

    /// The log density of the site means, with the trend at its estimate. By neighbours it is Vecchia's approximation.
    let logDensityOfMeans (posterior: LatentPosterior) : float =
        let (gp, xs, sites) = (posterior.Process, Runs.units posterior.Observed, Runs.siteArray posterior.Observed)

        let (determinant, quadratic) =
            match posterior.Nearest with
            | None -> Dense.logDeterminant posterior.Exact.System.Factor, posterior.Exact.Solution.Quadratic
            | Some(own, solver) ->
                let found =
                    Vecchia.trySolve
                        gp.Kernel
                        (Vecchia.sets
                            (if xs.Length <= own.Neighbours then xs.Length else Vecchia.Neighbours)
                            gp.Kernel
                            xs)
                        (Threads.mapMany (Kernel.embed gp.Kernel) xs)
                        (nuggetsOf gp posterior.Observed posterior.SiteNoise)
                        (Array.map (Mean.terms gp.Mean) xs)
                        (sites |> Array.map (fun site -> site.Mean - solver.Value.Offset))
                    |> Option.defaultWith (fun () -> Kernel.refuseIndefinite gp.Kernel)

                found.LogDeterminant, found.Misfit

        -(float xs.Length * log (2.0 * Math.PI * gp.Variance) + determinant + quadratic / gp.Variance) / 2.0

    /// The log density of all N normal runs: that of the means, and of the runs about them.
    let logLikelihood (posterior: LatentPosterior) : float =
        let aboutMean (site: Site) (noise: float) =
            let a = float site.Count
            log a + (a - 1.0) * log (2.0 * Math.PI * noise) + site.Squares / noise

        logDensityOfMeans posterior
        - Array.sum (Array.map2 aboutMean (Runs.siteArray posterior.Observed) posterior.SiteNoise) / 2.0
