/// Textbook kriging on all N runs with MathNet, as the independent answer to the unique-n algebra.
module Stokrig.Tests.FullN

open System
open MathNet.Numerics.Integration
open MathNet.Numerics.LinearAlgebra
open Stokrig.Core

/// The kernel from its definition, a pair at a time.
let correlation (kernel: Kernel) (x: float[]) (y: float[]) =
    let (scales, warps) = (Kernel.lengthscales kernel, Kernel.warps kernel)

    let warp j value =
        match List.tryItem j warps with
        | Some t when t > 0.0 -> log (1.0 + (exp t - 1.0) * value) / t
        | Some t when t < 0.0 -> 1.0 - log (1.0 + (exp -t - 1.0) * (1.0 - value)) / -t
        | _ -> value

    let distances = Array.init x.Length (fun j -> abs (warp j x[j] - warp j y[j]) / scales[j % scales.Length])
    let shape = Correlation.value (Kernel.correlation kernel)

    let factor j r =
        let (w, rho) =
            (defaultArg (List.tryItem j (Kernel.weights kernel)) 1.0,
             defaultArg (List.tryItem j (Kernel.roughness kernel)) 0.0)

        1.0 - w + w * ((1.0 - rho) * shape r + rho * exp -r)

    match Kernel.form kernel with
    | Form.Product -> distances |> Array.mapi factor |> Array.fold (*) 1.0
    | Form.Radial -> shape (sqrt (distances |> Array.sumBy (fun r -> r * r)))

let private dense rows columns (entry: int -> int -> float) =
    Matrix<float>.Build.Dense(rows, columns, Func<_, _, _> entry)

let vector (values: float[]) = Vector<float>.Build.DenseOfArray values

/// The covariance of runs at the points.
let covariance (gp: GaussianProcess) (points: float[][]) =
    dense points.Length points.Length (fun i j ->
        gp.Variance * correlation gp.Kernel points[i] points[j]
        + (if i = j then Noise.variance gp.Noise points[i] else 0.0))

/// Universal kriging, through the bordered system [K H; Hᵀ 0].
type Kriging(gp: GaussianProcess, points: float[][], responses: float[], ?noises: float[]) =
    let terms (x: float[]) =
        match gp.Mean with
        | Mean.Zero -> [||]
        | Mean.Constant -> [| 1.0 |]
        | Mean.Linear -> Array.append [| 1.0 |] x

    let (n, p) = (points.Length, (terms points[0]).Length)
    let k = covariance gp points

    do noises |> Option.iter (Array.iteri (fun i noise -> k[i, i] <- gp.Variance + noise))

    let system =
        dense (n + p) (n + p) (fun i j ->
            if max i j < n then k[i, j]
            elif min i j < n then (terms points[min i j])[max i j - n]
            else 0.0)

    let inverse = system.Inverse()
    let solved = inverse * vector (Array.append responses (Array.zeroCreate p))

    let cross x =
        vector (Array.append (points |> Array.map (fun y -> gp.Variance * correlation gp.Kernel x y)) (terms x))

    let quadratic = (vector responses).DotProduct(solved.SubVector(0, n))

    member _.Mean x = (cross x).DotProduct solved
    member _.Covariance(x, y) = gp.Variance * correlation gp.Kernel x y - (cross x).DotProduct(inverse * cross y)
    member this.Variance x = this.Covariance(x, x)
    member _.LogDensity = -(float n * log (2.0 * Math.PI) + k.Cholesky().DeterminantLn + quadratic) / 2.0

    /// With the trend integrated out, up to a constant.
    member _.Restricted = -(log (abs (system.Determinant())) + quadratic) / 2.0

/// Gauss-Legendre nodes and weights on [0,1], on panels that end at every kink.
let rule order (kinks: float seq) =
    let gauss = GaussLegendreRule(0.0, 1.0, order)

    [| for left, right in
           Seq.append [ 0.0; 1.0 ] kinks
           |> Seq.filter (fun t -> t >= 0.0 && t <= 1.0)
           |> Seq.distinct
           |> Seq.sort
           |> Seq.pairwise do
           for node, weight in Array.zip gauss.Abscissas gauss.Weights ->
               left + (right - left) * node, (right - left) * weight |]

/// The variance of the mean averaged over the box of one or two inputs.
let imspe (gp: GaussianProcess) (points: float[][]) =
    let kriging = Kriging(gp, points, Array.zeroCreate points.Length)

    let along order j =
        rule order (Seq.append [ 0.03; 0.1; 0.3; 0.5; 0.7; 0.9; 0.97 ] (points |> Seq.map (fun x -> x[j])))

    match points[0].Length with
    | 1 -> along 12 0 |> Array.sumBy (fun (t, w) -> w * kriging.Variance [| t |])
    | _ ->
        Array.allPairs (along 4 0) (along 4 1)
        |> Array.sumBy (fun ((s, v), (t, w)) -> v * w * kriging.Variance [| s; t |])
