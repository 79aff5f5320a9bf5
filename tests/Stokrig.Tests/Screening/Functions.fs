/// Functions with known sensitivities.
module Stokrig.Tests.Screening.Functions

open System
open MathNet.Numerics.Distributions
open Stokrig.Core

let seed (value: int) = RandomStream.ofSeed (int64 value)

/// Finishes a screening of a deterministic function.
let screen (f: float[] -> float) inquiry = Inquiry.complete (fun _ point -> Some(f point)) inquiry

/// The same with normal noise that depends on the run's id alone.
let screenNoisy stream deviation (f: float[] -> float) inquiry =
    inquiry
    |> Inquiry.complete (fun run point ->
        Some(Normal.Sample(RandomStream.generator (RandomStream.child run stream), f point, deviation)))

let ishigami (x: float[]) = sin x[0] + 7.0 * pown (sin x[1]) 2 + 0.1 * pown x[2] 4 * sin x[0]

let ishigamiSpace = Space.create [ for name in [ "a"; "b"; "c" ] -> Input.continuous name -Math.PI Math.PI ]

/// The exact variance, first-order indices and total indices.
let (ishigamiVariance, ishigamiFirst, ishigamiTotal) =
    let first = pown (1.0 + 0.1 * pown Math.PI 4 / 5.0) 2 / 2.0
    let second = 49.0 / 8.0
    let joint = 0.01 * pown Math.PI 8 * (1.0 / 18.0 - 1.0 / 50.0)
    let whole = first + second + joint
    whole, [ first / whole; second / whole; 0.0 ], [ (first + joint) / whole; second / whole; joint / whole ]

let firsts (indices: InputIndices list) = indices |> List.map _.First.Value

let totals (indices: InputIndices list) = indices |> List.map _.Total.Value
