namespace Stokrig.Core

open MathNet.Numerics.Distributions
open Stokrig.Numerics

/// What an input's lengthscale says of it (thesis §3.1.1).
type InputRelevance =
    {
        /// The input's name.
        Name: string
        /// Its lengthscale on the unit range.
        Lengthscale: float
        /// Its share of Σ 1/lengthscale², which is its share of the process's mean squared slope.
        Share: float
    }

/// Which inputs matter to a fitted model. Nothing here runs the simulator.
[<RequireQualifiedAccess>]
module Sensitivity =
    [<Literal>]
    let private Draws = 200

    /// Joint draws of a latent process's error at unit points, one row a draw. Each is exact at 384 evenly spread
    /// anchors and is the conditional mean elsewhere, so the cost is linear in the number of points.
    let private errors (whole: LatentPosterior) (stream: RandomStream) : float[][] -> Matrix =
        let spread = Space.spread whole.Process.Space 384
        let standIn = StandIn.around spread whole
        let (posterior, gp) = (standIn.Dense, standIn.Dense.Process)
        let dimension = Space.dimension gp.Space

        let whiten (xs: float[][]) =
            let points = Kernel.embedAll gp.Kernel dimension xs
            let cross = Kernel.matrix gp.Kernel posterior.Exact.Points points
            let terms = Dense.ofColumns (Mean.size dimension gp.Mean) (Array.map (Mean.terms gp.Mean) xs)
            points, cross, Kriging.whiten posterior.Exact.System cross terms

        let covariance (left: PointSet, u: Matrix, g: Matrix) (right: PointSet, v: Matrix, h: Matrix) =
            let result = Kernel.matrix gp.Kernel left right
            Dense.algebra.Multiply(-1.0, u.Transposed, v, result)
            Dense.algebra.Multiply(1.0, g.Transposed, h, result)
            result

        let anchors = whiten spread
        let among = covariance anchors anchors
        let jitter = 1e-9 + 1e-6 * Array.max (Dense.diagonal among)
        let steadied = Dense.init among.Rows among.Rows (fun i j -> among[i, j] + (if i = j then jitter else 0.0))

        let factor =
            Dense.tryFactor steadied
            |> Option.defaultWith (fun () -> Guard.refuse "The model's kernel is not positive definite.")

        let variance = StandIn.processVariance spread (Dense.diagonal steadied) standIn
        let random = RandomStream.generator stream
        let weights = Dense.init among.Rows Draws (fun _ _ -> Normal.Sample(random, 0.0, sqrt variance))
        Dense.algebra.Backward(factor, weights)
        fun xs -> Dense.multiply weights.Transposed (covariance anchors (whiten xs))

    let private design (samples: int) (stream: RandomStream) (posterior: Posterior) : float[][] =
        let space = Posterior.space posterior
        Guard.between "The number of base samples" 8 (250_000 / (Space.count space + 2)) samples
        let rows = PickFreeze.rows space samples (RandomStream.child 0 stream)
        Array.init (PickFreeze.size rows) (PickFreeze.unitPoint rows >> Space.expand space)

    let private ofValues (samples: int) (stream: RandomStream) (space: Space) (values: float[]) : InputIndices list =
        PickFreeze.terms samples values None |> Sobol.bootstrap space samples (RandomStream.child 1 stream) |> fst

    /// The Sobol' indices of the predicted mean, from `samples` base samples. The limits hold the model's own
    /// uncertainty, through draws from the posterior, as well as the sampling error.
    let ofMean (samples: int) (stream: RandomStream) (posterior: Posterior) : InputIndices list =
        let space = Posterior.space posterior
        let xs = design samples stream posterior

        if Runs.isConstant posterior.Runs then
            ofValues samples stream space (Array.zeroCreate xs.Length)
        else
            let parts = Array.chunkBySize 384 xs |> Array.chunkBySize 8
            let latents = Posterior.parts posterior |> Array.map _.Latent
            let advance = Progress.steps (latents.Length * parts.Length)

            let errorsOf (index: int) (latent: LatentPosterior) =
                let errorsAt = errors latent (RandomStream.child (2 + index) stream)

                [| for part in parts do
                       yield! Threads.map errorsAt part
                       advance 1 |]

            let batches = Array.mapi errorsOf latents

            // A normal mean is the latent value itself, which needs no variances.
            let (means, centres, toResponse) =
                match Posterior.tryNormal posterior with
                | Some part ->
                    let values = LatentPosterior.meansAtUnits xs part.Latent
                    values, [| values |], Array.head
                | None ->
                    let distributions = Posterior.atUnits xs posterior

                    Posterior.momentsOf distributions |> Array.map _.Mean,
                    distributions
                    |> Array.map (fun each -> Parts.toArray each.Marginals |> Array.map _.Latent.Mean)
                    |> Array.transpose,
                    (fun values -> distributions |> Array.mapi (fun i -> Predictive.meanGiven (fun k -> values[k][i])))

            let draw (k: int) =
                let values =
                    Array.map2
                        (fun drawn centre ->
                            Dense.plusScaled
                                (sqrt posterior.Widening.OfMean)
                                (drawn |> Array.collect (fun batch -> Dense.row batch k))
                                centre)
                        batches
                        centres
                    |> toResponse

                PickFreeze.terms samples values None |> Sobol.resample samples (RandomStream.child 1 stream) k

            let found = PickFreeze.shares (PickFreeze.terms samples means None) (Array.create samples 1.0)
            Sobol.indices space found (Threads.init Draws draw)

    /// `ofMean`, telling `report` how many steps are done out of how many. It may raise an exception to stop the work.
    let ofMeanWith
        (report: int -> int -> unit)
        (samples: int)
        (stream: RandomStream)
        (posterior: Posterior)
        : InputIndices list =
        Progress.reporting report (fun () -> ofMean samples stream posterior)

    /// The total indices of the predicted mean alone, quickly and without limits.
    let internal roughTotals (posterior: Posterior) : float[] =
        let samples = 256

        let means =
            Posterior.predictUnits (design samples (RandomStream.ofSeed 1L) posterior) posterior |> Array.map _.Mean

        (PickFreeze.shares (PickFreeze.terms samples means None) (Array.create samples 1.0)).Total
        |> Array.map (Option.defaultValue 0.0)

    /// The Sobol' indices of the log noise variance, whose variance over the box is V. N runs fix each of its p
    /// parameters to a variance of about 2/N, so by chance alone NV/2 is a chi-square with p degrees of freedom. Below
    /// its 99.9% point every index is 0. Above, the limits hold that error as well as the sampling error.
    let ofNoise (samples: int) (stream: RandomStream) (posterior: Posterior) : InputIndices list =
        let (xs, space) = (design samples stream posterior, Posterior.space posterior)

        let (logs, parameters) =
            match Posterior.tryNormal posterior with
            | _ when Runs.isConstant posterior.Runs -> Array.zeroCreate xs.Length, 1
            | Some part ->
                let noise = part.Latent.Process.Noise

                xs |> Array.map (Noise.variance noise >> log),
                (if part.Latent.TrustsStated || part.NoiseModel.IsAuto then 0 else noise.Weights.Length - 1)
            | None ->
                Posterior.predictUnits xs posterior |> Array.map (fun p -> log (max 1e-200 p.NoiseVariance)),
                Space.count space

        let freedom = float (min parameters (1 + 2 * Space.dimension space))

        let statistic =
            float (Runs.count (Posterior.noiseRuns posterior))
            * MathNet.Numerics.Statistics.ArrayStatistics.Variance logs
            / 2.0

        if freedom = 0.0 then
            ofValues samples stream space logs
        elif Special.gammaCdf (freedom / 2.0) (statistic / 2.0) < 0.999 then
            ofValues samples stream space (Array.zeroCreate xs.Length)
        else
            // The root of an index is the length of one part of the surface over that of the whole.
            let error = (0.96 + sqrt (max 1.0 (freedom / float (Space.count space)))) / sqrt statistic

            let widen (index: IntervalEstimate) =
                let angle (share: float) = asin (sqrt share)

                { index with
                    Lower = pown (sin (max 0.0 (angle index.Lower - error))) 2
                    Upper = pown (sin (min (System.Math.PI / 2.0) (angle index.Upper + error))) 2 }

            [ for input in ofValues samples stream space logs ->
                  { input with First = widen input.First; Total = widen input.Total } ]

    /// Relevance from the lengthscales, of the leading part if there are two. What a linear mean explains does not
    /// show.
    let relevance (posterior: Posterior) : InputRelevance list =
        let gp = (Posterior.leading posterior).Latent.Process
        let scales = List.ofArray (Kernel.inputLengthscales gp.Space gp.Kernel)

        let sum =
            if Runs.isConstant posterior.Runs then
                infinity
            else
                scales |> List.sumBy (fun scale -> pown scale -2)

        (Space.varying gp.Space, scales)
        ||> List.map2 (fun input scale -> { Name = input.Name; Lengthscale = scale; Share = pown scale -2 / sum })
