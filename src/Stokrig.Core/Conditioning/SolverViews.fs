namespace Stokrig.Core

open Stokrig.Numerics

/// A posterior, and one with a dense factor that has its correlations about some points.
[<NoComparison; NoEquality>]
type internal StandIn =
    {
        Original: LatentPosterior
        Dense: LatentPosterior
        /// Whether it has the original's variances too, and their gradients.
        IsFaithful: bool
    }

[<RequireQualifiedAccess>]
module internal StandIn =
    let around (xs: float[][]) (posterior: LatentPosterior) : StandIn =
        { Original = posterior
          Dense = LatentPosterior.around xs posterior
          IsFaithful = posterior.Nearest.IsNone }

    /// The factors, from 1, by which its variances at unit points overstate the original's. They are given in units of
    /// the process variance.
    let excess (xs: float[][]) (variances: float[]) (standIn: StandIn) : float[] =
        let original = standIn.Original

        if standIn.IsFaithful then
            Array.create xs.Length 1.0
        else
            (variances, LatentPosterior.predictUnits xs original)
            ||> Array.map2 (fun variance truly ->
                max 1.0 (variance / (original.Jitter + truly.MeanVariance / original.Process.Variance)))

    /// The process variance under which its variances at unit points add up to the original's.
    let processVariance (xs: float[][]) (variances: float[]) (standIn: StandIn) : float =
        if standIn.IsFaithful then
            standIn.Dense.Process.Variance
        else
            (LatentPosterior.predictUnits xs standIn.Original |> Array.sumBy _.MeanVariance) / Array.sum variances

/// The variance of a process at single points as runs are assumed, at a cost that does not grow with the sites.
[<NoComparison; NoEquality>]
type internal PointVariance = private { Nearby: NeighbourSolver }

[<RequireQualifiedAccess>]
module internal PointVariance =
    /// More neighbours than this hardly change a variance.
    [<Literal>]
    let private MostNeighbours = 128

    let create (posterior: LatentPosterior) : PointVariance =
        let solver = (if posterior.Nearest.IsSome then posterior else LatentPosterior.approximate None posterior).Local
        { Nearby = NeighbourSolver.withNeighbours (min MostNeighbours solver.Reach.Neighbours) solver }

    let assume (x: float[]) (nugget: float) (state: PointVariance) : PointVariance =
        { Nearby = NeighbourSolver.assume x nugget state.Nearby }

    /// At unit points, in units of the process variance.
    let at (xs: float[][]) (state: PointVariance) : float[] =
        NeighbourSolver.predict xs state.Nearby |> Array.map _.Unexplained

/// What validation and design may ask of a posterior, whichever its solver.
[<RequireQualifiedAccess>]
module internal SolverViews =
    /// Whether work of O(n²) a point suits them all, as an integral over the box needs.
    let affordsDense (posteriors: Posterior seq) : bool = not (Seq.exists Posterior.isLocal posteriors)

    /// The sites of several responses. Where merging them costs too much, those of the response with the most serve.
    let sites (posteriors: Posterior seq) : Runs =
        let each = [| for posterior in posteriors -> posterior.Runs |]
        if affordsDense posteriors then Runs.union each else Array.maxBy (Runs.units >> Array.length) each

    /// Each site's prediction from the others, and the precision matrix whose correlations their errors have. None if
    /// the solver gives those errors only one at a time.
    let tryLeaveOutJointly (posterior: LatentPosterior) : (Prediction[] * Matrix) option =
        if posterior.Nearest.IsSome then
            None
        else
            let precision = Kriging.inverse posterior.Exact.System
            Some(LatentPosterior.leaveOneOutWith precision posterior, precision)
