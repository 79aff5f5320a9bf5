module Stokrig.Tests.ObjectiveTests

open Expecto
open Stokrig.Core
open Stokrig.Tests.Cases

let private problem (priors: Priors) (case: Case) =
    let (gp, kernel) = (case.Process, case.Process.Kernel)

    let model =
        { Model.standard with
            Correlation = Kernel.correlation kernel
            Form = Kernel.form kernel
            SharedLengthscale = (Kernel.lengthscales kernel).Length = 1
            Mean = gp.Mean
            Noise = NoiseModel.Basis case.Basis
            Priors = priors }

    let fitting = FitProblem.create model Observation.Normal case.Runs

    let objective =
        FitProblem.objective fitting kernel (FitProblem.floors fitting) (Some(FitProblem.basis fitting case.Basis))

    fitting, objective, { Kernel = kernel; Variance = gp.Variance; Coefficients = gp.Noise.Weights }

let private checkGradient (objective: Objective) (setting: Hyperparameters) =
    let (evaluate, vector) = (Objective.valueAndGradient objective setting, Objective.pack objective setting)
    allClose 2e-5 "gradient" (differences 1e-5 (evaluate >> fst) vector) (snd (evaluate vector))

let private informed =
    { Lengthscales = [ Prior.Gamma(2.0, 3.0) ]
      Variance = Some(Prior.LogNormal(1.0, 1.0))
      LogNoise = [ Prior.Normal(0.0, 2.0) ] }

[<Tests>]
let tests =
    testList "Estimation.Objective" [
        forAllKernels "every gradient = finite differences" 8 3 (fun case ->
            for priors in [ Priors.weak; informed ] do
                let (_, objective, setting) = problem priors case
                checkGradient objective setting)

        forAllKernels "the latent objective's gradient = finite differences, whole and in blocks" 4 3 (fun case ->
            let (fitting, objective, setting) = problem Priors.weak case
            let regression = NoiseProcess.regression -2.0 fitting.Data (NoiseProcess.initial case.Dimension)

            let latent =
                { objective with Regression = Some regression; Floors = Array.map ((+) 0.05) objective.Floors }

            let start =
                { setting with Coefficients = Array.init regression.Design.Rows (fun k -> sin (float k) - 1.0) }

            checkGradient latent start

            checkGradient
                { latent with
                    Factorisation = Factorisation.Blocks(Array.splitInto 2 (SiteData.whole objective.Data).[0]) }
                start)

        forAllKernels "the joint likelihood changes as the full-N density does" 8 3 (fun case ->
            let (_, objective, setting) = problem Priors.flat case

            let both shift =
                let vector =
                    Objective.pack objective setting |> Array.mapi (fun k value -> value + shift * cos (float k))

                let moved = Objective.unpack objective setting vector

                let gp =
                    { case.Process with
                        Kernel = moved.Kernel
                        Variance = moved.Variance
                        Noise = Noise.ofBasis case.Dimension case.Basis moved.Coefficients }

                // The priors on the other parameters are flat.
                let shapePrior = fst (BoundedPrior.logDensity objective.Priors vector)

                FullN.Kriging(gp, case.Points, case.Responses).Restricted
                + shapePrior
                + fst (Objective.valueAndGradient objective setting vector)

            close 1e-6 "constant difference" (both 0.0) (both 0.3))

        forAllKernels "the derivatives of Kα = finite differences" 6 3 (fun case ->
            let (fitting, objective, setting) = problem Priors.weak case
            let (xs, vector) = (fitting.Data.Xs, Objective.pack objective setting)
            let alpha = Array.init xs.Length (float >> cos)

            let derivatives =
                Kernel.derivatives setting.Kernel xs (Kernel.embedAll setting.Kernel case.Dimension xs) alpha

            for i in [ 0; xs.Length - 1 ] do
                let product moved =
                    Array.map (FullN.correlation (Objective.unpack objective setting moved).Kernel xs[i]) xs
                    |> Dense.dot alpha

                allClose 2e-5 "slopes" (Array.take derivatives.Length (differences 1e-5 product vector)) [
                    for row in derivatives -> row[i]
                ])

        forCases "a noise process passes through its values at the sites" 10 3 Correlation.matern52 (fun case ->
            let data = SiteData.ofRuns Mean.Constant case.Runs
            let regression = NoiseProcess.regression 0.0 data (NoiseProcess.initial case.Dimension)
            let coefficients = Array.init regression.Design.Rows (float >> cos)
            let noise = regression.Surface coefficients 0.0

            allClose
                1e-8
                "log noise"
                (NoiseRegression.atSites regression coefficients)
                (data.Xs |> Array.map (Noise.variance noise >> log))

            allClose
                1e-5
                "gradient"
                (differences 1e-6 (Noise.variance noise) case.Others[0])
                (Noise.gradient noise case.Others[0]))
    ]
