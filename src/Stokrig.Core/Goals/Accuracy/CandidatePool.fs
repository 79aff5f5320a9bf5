namespace Stokrig.Core

open Stokrig.Numerics

/// Points whose gains are kept exact as runs are assumed, at O(n) a point and a run in place of O(n²).
[<NoComparison; NoEquality>]
type internal CandidatePool =
    {
        Points: float[][]
        Anchors: Anchors
        /// The kernel and the overlaps against the frame: one column a point.
        Kernels: Matrix
        Overlaps: Matrix
        /// The same against each assumed run.
        Later: (float[] * float[])[]
        Noise: float[]
        Variances: float[]
        Masses: float[]
        /// The rounding error of each mass.
        Roundoff: float[]
    }

[<RequireQualifiedAccess>]
module internal CandidatePool =
    /// The pool of a forecast that has assumed no runs.
    let create (forecast: LatentForecast) (points: float[][]) : CandidatePool =
        let (frame, gp) = (forecast.State.Frame, LatentForecast.gp forecast)
        let anchors = Anchors.create gp frame.Overlap (Array.map (LatentForecast.locate forecast) points)

        let describe (i: int) =
            let (x, sections) = (anchors.Xs[i], Anchors.sections anchors i)
            let overlaps = (Overlap.row frame.Overlap sections frame.Sites.Table).Values

            Array.append (Kernel.row gp.Kernel frame.Sites.Points x) (Mean.terms gp.Mean x),
            Array.append overlaps (Overlap.moments (ImspeFrame.trendSize frame) sections),
            (Overlap.row frame.Overlap sections (Array.map Array.singleton sections)).Values[0]

        let (k, w, selfOverlaps) = Threads.init points.Length describe |> Array.unzip3
        let (kernels, overlaps) = (Dense.ofColumns frame.W.Rows k, Dense.ofColumns frame.W.Rows w)
        let weights = Kriging.solveColumns frame.Posterior.Exact.System kernels
        let rest = overlaps.Copy()
        Dense.algebra.Multiply(-1.0, frame.W, weights, rest)

        { Points = points
          Anchors = anchors
          Kernels = kernels
          Overlaps = overlaps
          Later = [||]
          Noise = Array.map (LatentForecast.noiseAt forecast) anchors.Xs
          Variances = Dense.columnDots kernels weights |> Array.map (fun explained -> max 0.0 (1.0 - explained))
          Masses =
            Array.map3
                (fun whole a b -> whole - a - b)
                selfOverlaps
                (Dense.columnDots weights overlaps)
                (Dense.columnDots weights rest)
          Roundoff =
            Dense.columnDots weights weights |> Array.map (fun length -> ImspeFrame.roundoff frame * (1.0 + length)) }

    /// Follows a run that the forecast has assumed with this predictive variance.
    let assume (frame: ImspeFrame) (probe: Probe) (runVariance: float) (pool: CandidatePool) : CandidatePool =
        let kernels = Kernel.row frame.Posterior.Process.Kernel pool.Anchors.Points probe.X
        let overlaps = (Overlap.row frame.Overlap probe.Sections pool.Anchors.Table).Values

        let less (matrix: Matrix) (later: float[] * float[] -> float[]) (weights: float[]) (start: float[]) =
            let result = Dense.plusScaled -1.0 (Dense.apply matrix.Transposed weights) start
            pool.Later |> Array.iteri (fun j rows -> Dense.accumulate -weights[matrix.Rows + j] (later rows) result)
            result

        let covariances = kernels |> less pool.Kernels fst probe.Weights
        let products = overlaps |> less pool.Overlaps snd probe.Weights |> less pool.Kernels fst probe.Residual
        let (variances, masses) = Probe.downdate probe runVariance covariances products (pool.Variances, pool.Masses)

        { pool with
            Later = Array.append pool.Later [| kernels, overlaps |]
            Variances = variances
            Masses = masses }

    let gain (pool: CandidatePool) (i: int) : float = pool.Masses[i] / (pool.Variances[i] + pool.Noise[i])
