/// Assumed processes, designs and full-N algebra for the tests of one-shot designs.
module Stokrig.Tests.DesignCases

open FsCheck.FSharp
open MathNet.Numerics.LinearAlgebra
open Stokrig.Core

let given lengthscales variance logNoise =
    { Model.standard with
        Parameters = { Lengthscales = lengthscales; Variance = Some variance; LogNoise = logNoise } }

/// Boukouvalas et al. 2014 §5.1.
let paperModel = { given [ 0.2 ] 1.0 [ -4.6; -1.6; -1.6 ] with Form = Form.Radial; Mean = Mean.Zero }

let square = Space.unitBox 2

let paperProcess = GaussianProcess.assume square paperModel

let stream = RandomStream.ofSeed 1L

let between least greatest = Gen.choose (0, 1000) |> Gen.map (fun k -> least + (greatest - least) * float k / 1000.0)

let private correlations =
    [ Correlation.gaussian
      Correlation.matern12
      Correlation.matern32
      Correlation.matern52
      Correlation.matern 1.7
      Correlation.rationalQuadratic 2.0
      Correlation.powerExponential 1.5
      Correlation.custom "cauchy" (fun r -> 1.0 / (1.0 + r * r)) ]

let private bases =
    [ Basis.constant
      Basis.logLinear
      Basis.polynomial 2
      Basis.radial (Some 3)
      Basis.latentKernel (Some 3)
      Basis.custom "wave" (fun x -> [| sin (3.0 * x[0]) |]) ]

type Case = { Space: Space; Model: Model; Runs: float[][] }

let point dimension = Gen.arrayOfLength dimension (between 0.01 0.99)

/// Every kernel, form, trend and parametric noise model, with replicated sites.
let casesOf (leastSites, mostSites) =
    gen {
        let! dimension = Gen.choose (1, 3)
        let! correlation = Gen.elements correlations
        let! form = Gen.elements [ Form.Product; Form.Radial ]
        let! mean = Gen.elements [ Mean.Zero; Mean.Constant; Mean.Linear ]
        let! basis = Gen.elements bases
        let! scales = Gen.elements [ 1; dimension ]
        let! lengthscales = Gen.listOfLength scales (between 0.15 0.8)
        let! variance = between 0.5 3.0
        let! intercept = between -4.0 -1.0
        let! slopes = Gen.listOfLength (Basis.size dimension basis - 1) (between -1.0 1.0)
        let! count = Gen.choose (leastSites, mostSites)
        let! sites = Gen.arrayOfLength count (Gen.zip (point dimension) (Gen.choose (1, 3)))

        return
            { Space = Space.unitBox dimension
              Model =
                { given lengthscales variance (intercept :: slopes) with
                    Correlation = correlation
                    Form = form
                    Mean = mean
                    Noise = NoiseModel.Basis basis }
              Runs = sites |> Array.collect (fun (x, runs) -> Array.create runs x) }
    }

let cases = casesOf (1, 8)

let assumed (case: Case) = GaussianProcess.assume case.Space case.Model

let designOf (case: Case) = Design.ofRuns case.Space case.Runs

/// Log lengthscales, log variance and noise coefficients.
let parametersOf (model: Model) =
    let values = model.Parameters
    Array.ofList (List.map log (values.Lengthscales @ [ values.Variance.Value ]) @ values.LogNoise)

let processAt (case: Case) (theta: float[]) =
    let scales = case.Model.Parameters.Lengthscales.Length

    let values =
        given [ for t in theta[.. scales - 1] -> exp t ] (exp theta[scales]) (List.ofArray theta[scales + 1 ..])

    GaussianProcess.assume case.Space { case.Model with Parameters = values.Parameters }

/// The covariance of all N runs.
let covariance (gp: GaussianProcess) (runs: float[][]) =
    CreateMatrix.Dense(
        runs.Length,
        runs.Length,
        fun i j ->
            gp.Variance * Kernel.value gp.Kernel runs[i] runs[j]
            + (if i = j then Noise.variance gp.Noise runs[i] else 0.0)
    )

let matrixOf (information: FisherInformation) = CreateMatrix.DenseOfRows(information.Entries |> Seq.map Seq.ofList)
