/// A simulator for each family, with its exact mean, and an emulator fitted to each.
module Stokrig.Tests.Responses

open System
open MathNet.Numerics
open MathNet.Numerics.Distributions
open Stokrig.Core

/// A user's family: the exponential distribution, with a log link and no use for the dispersion.
let exponential =
    Family.custom
        "exponential"
        (0.0, infinity)
        false
        { new IRunDistribution with
            member _.Mean f = exp f
            member _.Variance(f, _) = exp (2.0 * f)
            member _.LogDensity(f, _, y) = -f - y * exp -f
            member _.Cdf(f, _, y) = 1.0 - exp (-y * exp -f) }

[<NoComparison; NoEquality>]
type Response = { Name: string; Kind: Family; Truth: float[] -> float; Draw: Random -> float[] -> float }

let private wave (x: float[]) = sin (3.0 * x[0]) + x[1] - 1.0

let private through link level slope (x: float[]) = link (level + slope * wave x)

let private logistic = SpecialFunctions.Logistic

let private response name family truth (draw: Random -> float[] -> float -> float) =
    { Name = name; Kind = family; Truth = truth; Draw = fun random x -> draw random x (truth x) }

let private flip (random: Random) chance = if random.NextDouble() < chance then 1.0 else 0.0

let private survival (x: float[]) = 0.25 + 0.6 * x[1]

let all =
    [ response "normal" Family.normal wave (fun random _ mean -> Normal.Sample(random, mean, 0.2))
      response "student" Family.student wave (fun random _ mean -> StudentT.Sample(random, mean, 0.1, 2.3))
      response "log-normal" Family.positive (fun x -> exp (3.0 * wave x + 0.32)) (fun random x _ ->
          LogNormal.Sample(random, 3.0 * wave x, 0.8))
      response "gamma" Family.positive (through exp 0.0 2.0) (fun random _ mean ->
          mean * Gamma.Sample(random, 0.8, 0.8))
      response "square" Family.positive (fun x -> pown (1.6 + wave x) 2 + 0.09) (fun random x _ ->
          pown (Normal.Sample(random, 1.6 + wave x, 0.3)) 2)
      response "count" Family.count (through exp 0.5 2.5) (fun random _ mean ->
          Poisson.Sample(random, mean * Gamma.Sample(random, 4.0, 4.0)))
      response "binary" Family.binary (through logistic 0.0 3.0) (fun random _ mean -> flip random mean)
      response "proportion" Family.proportion (through logistic 0.0 3.0) (fun random _ mean ->
          Beta.Sample(random, 8.0 * mean, 8.0 * (1.0 - mean)))
      response "zeros" Family.twoPart (fun x -> survival x * (20.0 + 5.0 * wave x)) (fun random x _ ->
          flip random (survival x) * Normal.Sample(random, 20.0 + 5.0 * wave x, 1.0))
      response "modes" Family.twoPart (fun x -> 0.5 * wave x + 10.0 * survival x) (fun random x _ ->
          Normal.Sample(random, 0.5 * wave x + 10.0 * flip random (survival x), 0.4))
      response "own" exponential (through exp 0.0 2.0) (fun random _ mean -> Exponential.Sample(random, 1.0 / mean)) ]

let space = Space.unitBox 2

let grid count = SobolSequence.shifted 2 count (RandomStream.ofSeed 99L)

let runsOf seed sites replicates (own: Response) =
    let random = Random seed

    let points =
        SobolSequence.shifted 2 sites (RandomStream.ofSeed (int64 seed)) |> Array.collect (Array.create replicates)

    points, Array.map (own.Draw random) points

let specify family = Specification.ofModel Model.standard |> Specification.withFamily family

let private fitted =
    all
    |> List.map (fun own ->
        own.Name, lazy (runsOf 1 60 5 own ||> Runs.create space |> Emulator.fitSpecification (specify own.Kind)))
    |> Map

let emulatorOf name = fitted[name].Value

/// One test for each response, on an emulator fitted under its family.
let forEach name (body: Response -> Emulator -> unit) =
    Expecto.Tests.testList name [
        for own in all -> Expecto.Tests.testCase own.Name (fun () -> body own (emulatorOf own.Name))
    ]
