/// Random processes and runs, over every kernel, form, mean and warp.
module Stokrig.Tests.Cases

open System
open FsCheck.FSharp
open MathNet.Numerics.Distributions
open Stokrig.Core

/// A user's kernel with no derivative given.
let cauchy = Correlation.custom "cauchy" (fun r -> 1.0 / (1.0 + r * r))

let correlations =
    [ Correlation.gaussian
      Correlation.matern12
      Correlation.matern32
      Correlation.matern52
      Correlation.matern 1.8
      Correlation.rationalQuadratic 1.5
      Correlation.powerExponential 1.6
      cauchy ]

let ownBasis = Basis.custom "ripple" (fun x -> [| sin (3.0 * x[0]); Array.sum x ** 2.0 |])

let bases =
    [ Basis.constant
      Basis.logLinear
      Basis.polynomial 2
      Basis.radial None
      Basis.latentKernel (Some 4)
      ownBasis ]

let uniform (random: Random) least greatest = least + (greatest - least) * random.NextDouble()

let normal (random: Random) = Normal.Sample(random, 0.0, 1.0)

let point (random: Random) dimension = Array.init dimension (fun _ -> random.NextDouble())

let pick (random: Random) (items: 'T list) = items[random.Next items.Length]

/// A process on the unit box with runs in a random pattern of replicates, and three further points.
[<NoComparison; NoEquality>]
type Case =
    { Process: GaussianProcess
      Basis: Basis
      Points: float[][]
      Responses: float[]
      Others: float[][] }

    member case.Dimension = Space.dimension case.Process.Space
    member case.Runs = Runs.create case.Process.Space case.Points case.Responses
    member case.Posterior = Posterior.condition case.Process case.Runs

let create mostInputs (correlation: Correlation) (seed: int) =
    let random = Random seed
    let dimension = random.Next(1, mostInputs + 1)
    let basis = pick random bases

    let kernel =
        Array.init (pick random [ 1; dimension; dimension ]) (fun _ -> uniform random 0.15 0.9)
        |> Kernel.create correlation (pick random [ Form.Product; Form.Product; Form.Radial ])
        |> Kernel.withWarps (Array.init (pick random [ 0; dimension ]) (fun _ -> uniform random -3.0 3.0))

    let points =
        Array.init (random.Next(dimension + 3, 14)) (fun _ -> point random dimension)
        |> Array.collect (fun site -> Array.create (pick random [ 1; 1; 2; 3; 5 ]) site)

    random.Shuffle points

    { Process =
        { Space = Space.unitBox dimension
          Kernel = kernel
          Variance = uniform random 0.5 3.0
          Mean = pick random [ Mean.Zero; Mean.Constant; Mean.Linear ]
          Noise =
            Noise.ofBasis
                dimension
                basis
                (Array.init (Basis.size dimension basis) (fun k -> if k = 0 then -2.0 else uniform random -0.4 0.4)) }
      Basis = basis
      Points = points
      Responses = points |> Array.map (fun x -> sin (4.0 * x[0]) + 0.4 * normal random)
      Others = Array.init 3 (fun _ -> point random dimension) }

let seeds = Gen.choose (0, 1_000_000)

/// One property for each kernel, over seeds of cases with up to so many inputs.
let forAllKernels name count mostInputs (body: Case -> unit) =
    Expecto.Tests.testList name [
        for correlation in correlations ->
            property (Correlation.name correlation) count seeds (create mostInputs correlation >> body)
    ]

/// Runs of a known mean and noise deviation at evenly spread points of the unit box.
let simulate seed dimension sites replicates (mean: float[] -> float) (deviation: float[] -> float) =
    let random = Random seed

    let points =
        SobolSequence.shifted dimension sites (RandomStream.ofSeed (int64 seed))
        |> Array.mapi (fun i x -> Array.create (replicates i) x)
        |> Array.concat

    points, points |> Array.map (fun x -> mean x + deviation x * normal random)

let withNoise noise = { Model.standard with Noise = noise; Warping = Warping.Off }
