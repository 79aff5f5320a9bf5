module Stokrig.Tests.MomentMatchingTests

open System
open Expecto
open MathNet.Numerics.Distributions
open MathNet.Numerics.LinearAlgebra
open Stokrig.Core
open Stokrig.Tests.Cases

/// The log mass, mean and variance of weights on a grid.
let private summarise (cell: float) (values: float[]) (weights: float[]) =
    let mass = Array.sum weights
    let mean = Array.sum (Array.map2 (*) values weights) / mass
    log (mass * cell), mean, Array.sum (Array.map2 (fun f w -> w * pown (f - mean) 2) values weights) / mass

let private held family =
    { Model.standard with
        Mean = Mean.Zero
        Parameters =
            { Lengthscales = [ 0.5 ]
              Variance = Some 1.0
              LogNoise = if family = Family.binary then [] else [ log 0.2 ] } }
    |> Specification.ofModel
    |> Specification.withFamily family

let private sites = [| [| 0.1 |]; [| 0.45 |]; [| 0.9 |] |]

let private small =
    [ Family.binary, [| [| 0.0; 0.0; 1.0 |]; [| 1.0 |]; [| 1.0; 1.0 |] |]
      Family.count, [| [| 0.0; 0.0; 1.0 |]; [| 2.0 |]; [| 9.0; 4.0 |] |]
      Family.student, [| [| -0.6; -0.2; -0.5 |]; [| 0.3 |]; [| 1.1; 0.7 |] |]
      Family.proportion, [| [| 0.0; 0.2; 0.1 |]; [| 0.5 |]; [| 0.9; 0.7 |] |]
      Responses.exponential, [| [| 0.1; 0.7; 0.3 |]; [| 1.5 |]; [| 6.0; 2.0 |] |] ]

/// Runs at the three sites, each `apart` from the one before it there.
let private fit family apart (runs: float[][]) =
    let points =
        Array.map2
            (fun (site: float[]) own -> own |> Array.mapi (fun k _ -> [| site[0] + apart * float k |]))
            sites
            runs

    Runs.create (Space.unitBox 1) (Array.concat points) (Array.concat runs)
    |> Emulator.fitSpecification (held family)

let private latent emulator = (Posterior.leading (Emulator.posterior emulator)).Latent

[<Tests>]
let tests =
    testList "Conditioning.MomentMatching" [
        for law, reference in RunLawTests.laws do
            property $"{law.Name}: the tilted moments match a fine grid" 25 seeds (fun seed ->
                let random = Random seed
                let (truth, dispersion) = (uniform random -2.0 2.0, uniform random 0.02 0.15)

                let sample =
                    Sample.ofValues (
                        Array.init (pick random [ 1; 1; 4; 200 ]) (fun _ ->
                            RunLawTests.draw random (reference truth dispersion))
                    )
                    |> Sample.condense

                let cavity: Cavity = { Centre = uniform random -3.0 3.0; Variance = pick random [ 0.05; 1.0; 16.0 ] }

                let (grid, at) =
                    (Array.init 20_001 (fun k -> float (k - 10_000) / 400.0), law.LogLikelihood dispersion sample)

                let logs = grid |> Array.map (fun f -> at f + Normal.PDFLn(cavity.Centre, sqrt cavity.Variance, f))
                let peak = Array.max logs

                let (logMass, mean, variance) =
                    summarise (1.0 / 400.0) grid (logs |> Array.map (fun l -> exp (l - peak)))

                let tilted = MomentMatching.tilt law dispersion sample cavity
                close 5e-3 "log mass" 0.0 (tilted.LogMass - logMass - peak)
                close 0.01 "mean" 0.0 ((tilted.Centre - mean) / sqrt variance)
                close 0.02 "variance" 1.0 (tilted.Variance / variance))

        for family, runs in small do
            test $"{family}: the posterior and the likelihood match quadrature over three sites" {
                let emulator = fit family 0.0 runs
                let part = Posterior.leading (Emulator.posterior emulator)

                let law =
                    match part.Observation with
                    | Observation.Law law -> law
                    | _ -> failtest "It has a law."

                let prior =
                    Matrix<float>
                        .Build.Dense(3, 3, fun i j -> FullN.correlation part.Latent.Process.Kernel sites[i] sites[j])

                let (precision, axis) = (prior.Inverse().ToArray(), Array.init 71 (fun k -> float (k - 35) / 7.0))

                let likelihoods =
                    runs |> Array.map (fun own -> axis |> Array.map (law.LogLikelihood 0.2 (Sample.ofValues own)))

                let marginals = Array.init 3 (fun _ -> Array.zeroCreate axis.Length)

                for cell in 0 .. pown axis.Length 3 - 1 do
                    let k = [| cell % 71; cell / 71 % 71; cell / 5041 |]
                    let mutable height = -log(pown (2.0 * Math.PI) 3) / 2.0

                    for i in 0..2 do
                        height <- height + likelihoods[i][k[i]]

                        for j in 0..2 do
                            height <- height - axis[k[i]] * precision[i, j] * axis[k[j]] / 2.0

                    for i in 0..2 do
                        marginals[i][k[i]] <- marginals[i][k[i]] + exp height

                for marginal, found in Array.zip marginals (LatentPosterior.predictUnits sites part.Latent) do
                    let (logMass, mean, variance) = summarise (1.0 / 343.0) axis marginal
                    close 0.01 "mean" mean found.Mean
                    close 0.02 "variance" 1.0 (found.MeanVariance / variance)

                    close
                        0.01
                        "log likelihood"
                        0.0
                        (Posterior.logLikelihood (Emulator.posterior emulator) - logMass
                         + log (prior.Determinant()) / 2.0)
            }

            test $"{family}: replicates taken together equal the runs taken one by one" {
                let (together, apart) = (fit family 0.0 runs, fit family 1e-5 runs)
                Expect.equal ((latent together).SiteNoise.Length, (latent apart).SiteNoise.Length) (3, 6) "sites"

                for x in [ 0.1; 0.3; 0.9 ] do
                    let (first, second) = (Emulator.predict [| x |] together, Emulator.predict [| x |] apart)
                    close 0.05 "mean" 0.0 ((first.Mean - second.Mean) / sqrt first.MeanVariance)
                    close 0.15 "variance" 1.0 (second.MeanVariance / first.MeanVariance)
            }

        Responses.forEach "each part's unique-n algebra equals full-N kriging" (fun _ emulator ->
            for part in
                Posterior.parts (Emulator.posterior emulator)
                |> Array.filter (fun part -> not part.Observation.IsConstant) do
                let (own, gp) = (part.Latent, part.Latent.Process)

                // Each site is spread into its runs, with its mean and its variance.
                let (points, values, noises) =
                    Array.map3
                        (fun x (site: Site) r ->
                            Array.init site.Count (fun k -> x, site.Mean + float (2 * k + 1 - site.Count), r))
                        (Runs.units own.Observed)
                        (Runs.siteArray own.Observed)
                        own.SiteNoise
                    |> Array.concat
                    |> Array.unzip3

                let full = FullN.Kriging(gp, points, values, noises)

                for x, found in Array.zip (Responses.grid 3) (LatentPosterior.predictUnits (Responses.grid 3) own) do
                    close 1e-4 "mean" 0.0 ((full.Mean x - found.Mean) / sqrt found.MeanVariance)
                    close 1e-3 "variance" 1.0 (full.Variance x / found.MeanVariance))

        Responses.forEach "updates come close to a refit, and leave the parent alone" (fun own emulator ->
            let (random, at) = (Random 5, Responses.grid 40)
            let before = Posterior.predictMany at (Emulator.posterior emulator)
            let known = Runs.units (Posterior.runs (Emulator.posterior emulator))
            let points = Array.append known[..19] (Array.init 20 (fun _ -> point random 2))
            let updated = points |> Array.fold (fun current x -> Emulator.add x (own.Draw random x) current) emulator

            let (quick, slow) =
                (Posterior.predictMany at (Emulator.posterior updated),
                 Posterior.predictMany at (Emulator.posterior (Emulator.refit updated)))

            Expect.equal (Runs.count (Posterior.runs (Emulator.posterior updated))) 340L "runs"
            Expect.equal (Emulator.family updated) own.Kind "family"
            Expect.notEqual quick before "the runs count"
            Expect.equal (Posterior.predictMany at (Emulator.posterior emulator)) before "parent"

            within
                0.0
                0.4
                "distance"
                (Array.map2
                    (fun (a: Prediction) (b: Prediction) -> abs (a.Mean - b.Mean) / sqrt b.MeanVariance)
                    quick
                    slow
                 |> Array.average)

            for part in Posterior.parts (Emulator.posterior updated) do
                let rebuilt =
                    LatentPosterior.withNoise false part.Latent.Process part.Latent.Observed part.Latent.SiteNoise

                allClose
                    1e-6
                    "rank-one updates"
                    (LatentPosterior.meansAtUnits at rebuilt)
                    (LatentPosterior.meansAtUnits at part.Latent))
    ]
