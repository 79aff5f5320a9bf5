namespace Stokrig.Core

open System.Collections.Generic
open Stokrig.Numerics

/// What a run at one unit point would tell about one latent process, in units of the process variance. c is the
/// posterior covariance given the runs made and those assumed, and s₀ the standard deviation given only the former.
[<NoComparison; NoEquality>]
type internal TableRow =
    {
        Unit: float[]
        /// The kernel at the sites, then the trend's terms.
        Cross: Lazy<float[]>
        /// Its row of the Cholesky factor of the assumed runs' covariance.
        Earlier: float[]
        /// c(x,t) / s₀(t) at each node t.
        AtNodes: float[]
        /// c(x,x).
        Own: float
        RunNoise: float
    }

/// An assumed run: its row when it was assumed, its kriging weights, and its shifts.
[<NoComparison; NoEquality>]
type internal AssumedRun = { Row: TableRow; KrigingWeights: float[]; Shifts: float[] }

/// The covariances of one latent process between possible runs and a goal's nodes. A run at x with noise variance r
/// moves the mean at node t by s₀(t) ρ(t) Z for a standard normal Z, where the shift is
///
///     ρ(t) = c(x,t) / (s₀(t) √(c(x,x) + r))
///
/// and so explains the share ρ(t)² of the variance there. Assuming the run is a rank-one update.
[<NoComparison; NoEquality>]
type internal CovarianceTable =
    {
        StandIn: StandIn
        NoiseOfRuns: Noise
        Nodes: PointSet
        /// 1 / s₀ at each node.
        Precisions: float[]
        /// The kriging weights of each node, one column each.
        NodeWeights: Matrix
        Rows: TableRow[]
        RowPoints: Lazy<PointSet>
        Assumed: AssumedRun[]
        AssumedPoints: PointSet
        /// The share of each node's variance that the assumed runs explain.
        Explained: float[]
    }

    member table.Of: LatentPosterior = table.StandIn.Dense

[<RequireQualifiedAccess>]
module internal CovarianceTable =
    let private embed (posterior: LatentPosterior) (xs: float[][]) : PointSet =
        Kernel.embedAll posterior.Process.Kernel (Space.dimension posterior.Process.Space) xs

    let private cross (posterior: LatentPosterior) (x: float[]) : float[] =
        Array.append
            (Kernel.row posterior.Process.Kernel posterior.Exact.Points x)
            (Mean.terms posterior.Process.Mean x)

    /// The noise of a run at each of some points, given c(x,x) there. Covariances carry rounding errors of about the
    /// jitter, so no run counts as more exact than that. Where a stand-in overstates c(x,x), the noise is scaled alike,
    /// which leaves each ρ as if c had been scaled down.
    let private noiseAt (standIn: StandIn) (noise: Noise) (xs: float[][]) (variances: float[]) : float[] =
        let whole = standIn.Original

        xs
        |> Array.map (fun x -> Noise.variance noise x / whole.Process.Variance + 10.0 * whole.Jitter)
        |> Dense.times (StandIn.excess xs variances standIn)

    let private krigingWeights (posterior: LatentPosterior) (column: float[]) : float[] =
        let weights = Array.copy column
        Kriging.solveInPlace posterior.Exact.System weights
        weights

    /// The table of possible runs at some unit points, in O(n²) for each point and node.
    let create (whole: LatentPosterior) (noise: Noise) (nodes: float[][]) (rows: float[][]) : CovarianceTable =
        let standIn = StandIn.around nodes whole
        let posterior = standIn.Dense
        let (kernel, trend) = (posterior.Process.Kernel, posterior.Exact.System.Trend.Rows)
        let (nodePoints, rowPoints, n) = (embed posterior nodes, embed posterior rows, posterior.Exact.Points.Count)

        let crossColumns (points: PointSet) (xs: float[][]) =
            let columns = Matrix(n + trend, xs.Length)

            Dense.algebra.FillPairs(
                Kernel.profile kernel,
                posterior.Exact.Points,
                points,
                columns.Block(0, 0, n, xs.Length)
            )

            (Dense.ofColumns trend (Array.map (Mean.terms posterior.Process.Mean) xs))
                .CopyTo(columns.Block(n, 0, trend, xs.Length))

            columns

        let atNodes = crossColumns nodePoints nodes
        let nodeWeights = Kriging.solveColumns posterior.Exact.System atNodes
        let nodeVariances = Dense.columnDots atNodes nodeWeights |> Array.map (fun known -> max 0.0 (1.0 - known))
        let precisions = nodeVariances |> Array.map (fun variance -> 1.0 / sqrt (max posterior.Jitter variance))
        let covariances = Kernel.matrix kernel rowPoints nodePoints
        Dense.algebra.Multiply(-1.0, (crossColumns rowPoints rows).Transposed, nodeWeights, covariances)

        // Most rows are nodes, whose variances are known already.
        let known = Dictionary<float[], float>(HashIdentity.Structural)
        Array.iter2 (fun x variance -> known[x] <- variance) nodes nodeVariances
        let others = rows |> Array.filter (known.ContainsKey >> not)

        (others, LatentPosterior.predictUnits others posterior)
        ||> Array.iter2 (fun x at -> known[x] <- at.MeanVariance / posterior.Process.Variance)

        let runNoise = noiseAt standIn noise rows (rows |> Array.map (fun x -> known[x]))

        { StandIn = standIn
          NoiseOfRuns = noise
          Nodes = nodePoints
          Precisions = precisions
          NodeWeights = nodeWeights
          Rows =
            rows
            |> Array.mapi (fun i x ->
                { Unit = x
                  Cross = lazy (cross posterior x)
                  Earlier = [||]
                  AtNodes = Dense.times precisions (covariances.Row(i).ToArray())
                  Own = known[x]
                  RunNoise = runNoise[i] })
          RowPoints = lazy rowPoints
          Assumed = [||]
          AssumedPoints = embed posterior [||]
          Explained = Array.zeroCreate nodes.Length }

    let private deviation (row: TableRow) : float = sqrt (row.Own + row.RunNoise)

    /// ρ at each node.
    let shifts (row: TableRow) : float[] = Dense.scaled (1.0 / deviation row) row.AtNodes

    /// A row once a run is assumed, given the kernel between their points.
    let private downdate (run: AssumedRun) (kernel: float) (row: TableRow) : TableRow =
        let shared =
            (kernel - Dense.dot row.Cross.Value run.KrigingWeights - Dense.dot row.Earlier run.Row.Earlier)
            / deviation run.Row

        { row with
            Earlier = Array.append row.Earlier [| shared |]
            AtNodes = Dense.plusScaled -shared run.Shifts row.AtNodes
            Own = max 0.0 (row.Own - shared * shared) }

    /// The row of any unit point, with its kriging weights, in O(n²).
    let private solvedRow (table: CovarianceTable) (x: float[]) : TableRow * float[] =
        let (kernel, column) = (table.Of.Process.Kernel, cross table.Of x)
        let weights = krigingWeights table.Of column

        let covariances =
            Dense.plusScaled -1.0 (Dense.apply table.NodeWeights.Transposed column) (Kernel.row kernel table.Nodes x)

        let variance = max 0.0 (1.0 - Dense.dot column weights)

        let first =
            { Unit = x
              Cross = lazy column
              Earlier = [||]
              AtNodes = Dense.times table.Precisions covariances
              Own = variance
              RunNoise = (noiseAt table.StandIn table.NoiseOfRuns [| x |] [| variance |])[0] }

        (table.Assumed, Kernel.row kernel table.AssumedPoints x)
        ||> Array.fold2 (fun row run between -> downdate run between row) first,
        weights

    let rowAt (table: CovarianceTable) (x: float[]) : TableRow = fst (solvedRow table x)

    /// Assumes `count` runs at a row's point. With `isNew`, the row joins the table.
    let assume (count: int) (isNew: bool) (row: TableRow) (table: CovarianceTable) : CovarianceTable =
        let pooled = { row with RunNoise = row.RunNoise / float count }
        let run = { Row = pooled; KrigingWeights = krigingWeights table.Of row.Cross.Value; Shifts = shifts pooled }
        let assumed = Array.append table.Assumed [| run |]

        let kept =
            Array.map2 (downdate run) (Kernel.row table.Of.Process.Kernel table.RowPoints.Value row.Unit) table.Rows

        let rows = if isNew then Array.append kept [| downdate run 1.0 row |] else kept

        { table with
            Rows = rows
            RowPoints = if isNew then lazy (embed table.Of (rows |> Array.map _.Unit)) else table.RowPoints
            Assumed = assumed
            AssumedPoints = embed table.Of (assumed |> Array.map _.Row.Unit)
            Explained = Dense.plusScaled 1.0 (Dense.times run.Shifts run.Shifts) table.Explained }

    /// The shifts of a run at a unit point, and the function that turns a gradient in them into one in the point.
    let differentiate (table: CovarianceTable) (x: float[]) : float[] * (float[] -> float[]) =
        let (row, weights) = solvedRow table x
        let (gp, rho, s) = (table.Of.Process, shifts row, deviation row)

        let chain (slopes: float[]) =
            // The slopes in c(x,x) + r, and in c(x,t) without the assumed runs.
            let inVariance = -Dense.dot slopes rho / (2.0 * s * s)
            let inCovariance = Dense.scaled (1.0 / s) (Dense.times slopes table.Precisions)

            // The assumed runs enter through e = L⁻¹c(x, runs), so their slopes are solved against Lᵀ.
            let inAssumed =
                table.Assumed
                |> Array.mapi (fun j run -> -Dense.dot slopes run.Shifts / s - 2.0 * inVariance * row.Earlier[j])

            let inCross = Dense.plusScaled (2.0 * inVariance) weights (Dense.apply table.NodeWeights inCovariance)

            for j in table.Assumed.Length - 1 .. -1 .. 0 do
                let run = table.Assumed[j]
                inAssumed[j] <- inAssumed[j] / deviation run.Row
                Dense.accumulate -inAssumed[j] run.Row.Earlier inAssumed
                Dense.accumulate inAssumed[j] run.KrigingWeights inCross

            let n = table.Of.Exact.Points.Count
            let gradient = Dense.scaled (inVariance / gp.Variance) (Noise.gradient table.NoiseOfRuns x)
            Dense.accumulate 1.0 (Kernel.rowGradient gp.Kernel table.Nodes inCovariance x) gradient
            Dense.accumulate 1.0 (Kernel.rowGradient gp.Kernel table.AssumedPoints inAssumed x) gradient
            Dense.accumulate -1.0 (Kernel.rowGradient gp.Kernel table.Of.Exact.Points inCross[.. n - 1] x) gradient
            // Only a linear trend has terms after the constant.
            Dense.accumulate -1.0 inCross[n + 1 ..] gradient
            gradient

        rho, chain
