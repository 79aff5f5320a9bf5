/// The laws that every distribution of a run must obey. A new law joins `laws`.
module Stokrig.Tests.RunLawTests

open System
open Expecto
open FsCheck.FSharp
open MathNet.Numerics
open MathNet.Numerics.Distributions
open Stokrig.Core

let private own =
    match Responses.exponential.Kind with
    | FamilyKind.Custom law -> law
    | _ -> failwith "It is a custom family."

let private beta f d : IUnivariateDistribution = Beta(SpecialFunctions.Logistic f / d, SpecialFunctions.Logistic -f / d)

/// A mixture whose variance is 0.21 × 1.6² + 0.7 × 0.4 + 0.3 × 0.608 = 1.
let private twoModes: NormalMixture.Shape = { Share = 0.3; Gap = 1.6; Lower = sqrt 0.4; Upper = sqrt 0.608 }

/// Each law, with MathNet's distribution at a latent value and a dispersion.
let internal laws: (RunLaw * (float -> float -> IUnivariateDistribution)) list =
    [ Binary.law, (fun f _ -> Bernoulli(SpecialFunctions.Logistic f))
      Count.law 0.0, (fun f d -> NegativeBinomial(1.0 / d, 1.0 / (1.0 + d * exp f)))
      GammaLaw.law 3.0, (fun f d -> Gamma(1.0 / d, 1.0 / (3.0 * d * exp f)))
      Student.law 2.0 4.0, (fun f d -> StudentT(2.0 + f, sqrt d, 4.0))
      Proportion.law 1.0 1e-12, beta
      own, (fun f _ -> Exponential(exp -f)) ]

let draw (random: Random) (distribution: IUnivariateDistribution) =
    distribution.RandomSource <- random

    match distribution with
    // MathNet's own sampler does not follow its own probabilities, so this is the gamma mixture.
    | :? NegativeBinomial as counts ->
        float (Poisson.Sample(random, Gamma.Sample(random, counts.R, counts.P / (1.0 - counts.P))))
    | :? IDiscreteDistribution as whole -> float (whole.Sample())
    | _ -> (distribution :?> IContinuousDistribution).Sample()

let logDensity (distribution: IUnivariateDistribution) y =
    match distribution with
    | :? IDiscreteDistribution as whole -> whole.ProbabilityLn(int y)
    | _ -> (distribution :?> IContinuousDistribution).DensityLn y

/// A latent value, a dispersion and a seed.
let private settings =
    Gen.zip3 (Gen.choose (-15, 15)) (Gen.choose (1, 15)) Cases.seeds
    |> Gen.map (fun (f, d, seed) -> float f / 10.0, float d / 100.0, seed)

let private conformance (law: RunLaw, reference: float -> float -> IUnivariateDistribution) =
    testList law.Name [
        property "the likelihood of a site is the product over its runs" 30 settings (fun (f, d, seed) ->
            let random = Random seed
            let runs = Array.init 9 (fun _ -> draw random (reference f d))
            let expected = runs |> Array.sumBy (logDensity (reference (f + 0.3) d))
            close 1e-9 "every run" expected (law.LogLikelihood d (Sample.ofValues runs) (f + 0.3))
            close 1e-9 "condensed" expected (law.LogLikelihood d (Sample.condense (Sample.ofValues runs)) (f + 0.3)))

        property "the slope matches finite differences" 30 settings (fun (f, d, seed) ->
            let random = Random seed
            let runs = Array.init 4 (fun _ -> draw random (reference (f - 0.5) d))
            let expected = differences 1e-6 (fun at -> runs |> Array.sumBy (logDensity (reference at[0] d))) [| f |]
            close 1e-6 "slope" expected[0] (law.Slope d (Sample.ofValues runs) f))

        property "the information is the expected curvature" 4 settings (fun (f, d, seed) ->
            let random = Random seed
            let at = law.LogLikelihood d (Sample.ofValues (Array.init 20_000 (fun _ -> draw random (reference f d))))
            let curvature = (2.0 * at f - at (f + 1e-3) - at (f - 1e-3)) / (1e-6 * 20_000.0)
            close 0.04 "ratio" 1.0 (law.Information d f / curvature))

        property "the moments and the distribution function are the textbook's" 30 settings (fun (f, d, seed) ->
            let (distribution, y) = (reference f d, draw (Random seed) (reference f d))
            close 1e-9 "mean" distribution.Mean (law.Mean f)
            close 1e-9 "variance" distribution.Variance (law.Variance d f)
            close 1e-9 "cdf" (distribution.CumulativeDistribution y) (law.Cdf d y f))
    ]

[<Tests>]
let mixture =
    let (law, f, dispersion) = (NormalMixture.law 2.0 1.0 twoModes, 0.5, 4.0)
    let modes = [ 0.7, Normal(2.5 - 0.96, 2.0 * twoModes.Lower); 0.3, Normal(2.5 + 2.24, 2.0 * twoModes.Upper) ]

    testList "Models.NormalMixture" [
        test "its density, slope and chances are those of two normals" {
            for y in [ -1.0; 2.0; 3.3; 8.0 ] do
                let (sample, mixed) =
                    (Sample.ofValues [| y |], fun read -> modes |> List.sumBy (fun (p, mode) -> p * read mode))

                let density = law.LogLikelihood dispersion sample
                close 1e-10 "density" (log (mixed (fun (mode: Normal) -> mode.Density y))) (density f)
                close 1e-10 "chance" (mixed (fun mode -> mode.CumulativeDistribution y)) (law.Cdf dispersion y f)

                allClose 1e-6 "slope" (differences 1e-5 (fun at -> density at[0]) [| f |]) [
                    law.Slope dispersion sample f
                ]
        }

        test "its shape is recovered from draws" {
            let random = Random 1

            let drawn =
                Array.init 20_000 (fun _ -> draw random (snd modes[if random.NextDouble() < 0.7 then 0 else 1]), 1.0)

            let (shape, gain) = NormalMixture.fit drawn

            allClose 0.1 "shape" [ 0.3; 1.6; twoModes.Lower; twoModes.Upper ] [
                shape.Share
                shape.Gap
                shape.Lower
                shape.Upper
            ]

            within 0.005 0.1 "gain" gain
        }
    ]

[<Tests>]
let tests =
    testList "Models.RunLaw" [
        yield! List.map conformance laws

        test "a share at an end has the chance of its margin" {
            let law = Proportion.law 100.0 0.02

            close
                1e-10
                "none"
                (log ((beta -1.0 0.2).CumulativeDistribution 0.02))
                (law.LogLikelihood 0.2 (Sample.ofValues [| 0.0 |]) -1.0)

            close
                1e-10
                "all"
                (log (1.0 - (beta 1.0 0.2).CumulativeDistribution 0.98))
                (law.LogLikelihood 0.2 (Sample.ofValues [| 100.0 |]) 1.0)

            close 1e-12 "k of 25" 0.02 (Proportion.suit 100.0 [| 0.0; 4.0; 52.0; 100.0 |]).Numbers[1]
        }

        test "large counts with little dispersion are Poisson's" {
            for mean in [ 3.0; 400.0; 4000.0; 2e5 ] do
                for z in [ -2.0; 0.0; 1.5 ] do
                    let y = max 0.0 (round (mean + z * sqrt mean))
                    let exact = Seq.sum (seq { for k in 0 .. int y -> exp (Poisson.PMFLn(mean, k)) })
                    close 1e-3 $"{y} about {mean}" exact ((Count.law 0.0).Cdf 1e-12 y (log mean))
        }

        test "a power transform's moments match quadrature" {
            for root, centre, variance in
                [ 0, 0.4, 0.5; 1, 0.1, 1.0; 2, 1.0, 0.3; 2, -0.5, 0.4; 3, 0.2, 0.1; 4, 2.0, 1e-10 ] do
                let transform = PowerTransform.create root 7.0

                let expect (term: float -> float) =
                    Array.init 40_001 (fun k -> float (k - 20_000) / 2000.0)
                    |> Array.sumBy (fun z ->
                        Normal.PDF(0.0, 1.0, z) / 2000.0
                        * term (PowerTransform.invert transform (centre + z * sqrt variance)))

                let mean = expect id
                close 1e-6 "mean" 1.0 (PowerTransform.mean transform variance centre / mean)

                close
                    1e-5
                    "variance"
                    1.0
                    (PowerTransform.variance transform variance centre / expect (fun y -> pown (y - mean) 2))
        }

        test "families are named, and a user's own is checked" {
            Expect.equal (Family.parse " Two-Part ") Family.twoPart "parse"
            Expect.equal (string Family.count) "count" "print"
            refuses [ "poisson"; "count, binary" ] (fun () -> Family.parse "poisson" |> ignore)

            let falling =
                { new IRunDistribution with
                    member _.Mean f = -f
                    member _.Variance(_, _) = 1.0
                    member _.LogDensity(_, _, _) = 0.0
                    member _.Cdf(_, _, _) = 0.0 }

            refuses [ "'count'" ] (fun () -> Family.custom "count" (0.0, 1.0) false falling |> ignore)
            refuses [ "must rise" ] (fun () -> Family.custom "mine" (0.0, 1.0) false falling |> ignore)
        }
    ]
