module Stokrig.Tests.FisherTests

open System.IO
open System.Text.Json
open Expecto
open FsCheck.FSharp
open MathNet.Numerics.Distributions
open MathNet.Numerics.LinearAlgebra
open Stokrig.Core
open Stokrig.Tests.DesignCases

/// ½ tr(Σ⁻¹ ∂ₚΣ Σ⁻¹ ∂_qΣ) on all N runs by central differences, and HᵀΣ⁻¹H.
let private fullInformation (case: Case) =
    let theta = parametersOf case.Model
    let inverse = (covariance (assumed case) case.Runs).Inverse()
    let at p step = covariance (processAt case (Array.updateAt p (theta[p] + step) theta)) case.Runs
    let slopes = Array.init theta.Length (fun p -> inverse * (at p 1e-4 - at p -1e-4) / 2e-4)
    let own = CreateMatrix.Dense(theta.Length, theta.Length, fun p q -> (slopes[p] * slopes[q]).Trace() / 2.0)

    if case.Model.Mean = Mean.Zero then
        own
    else
        let terms = CreateMatrix.DenseOfRowArrays(Array.map (Mean.terms case.Model.Mean) case.Runs)
        own.DiagonalStack(terms.Transpose() * inverse * terms)

let private leastEigenvalue (matrix: Matrix<float>) =
    (matrix.Evd Symmetricity.Symmetric).EigenValues |> Seq.map _.Real |> Seq.min

let private withRun = cases |> Gen.bind (fun case -> point case.Runs[0].Length |> Gen.map (fun x -> case, x))

let private unidentified model (runs: float[][]) =
    (Fisher.informationWithMean (GaussianProcess.assume square model) (Design.ofRuns square runs)).Unidentified

let private matrices =
    [ test "matches the reference matrices and scores" {
          let reference = JsonDocument.Parse(File.ReadAllText(sample "reference.json")).RootElement
          let design = Design.ofRuns square (reference.GetProperty("x").Deserialize<float[][]>())

          for case in reference.GetProperty("cases").EnumerateArray() do
              let field (name: string) = case.GetProperty("model").GetProperty name
              let numbers name = List.ofArray ((field name).Deserialize<float[]>())

              let model =
                  { given (numbers "lengthscales") ((field "variance").GetDouble()) (numbers "log_noise") with
                      Correlation = Correlation.parse (string (field "kernel"))
                      Form = if string (field "form") = "radial" then Form.Radial else Form.Product }

              let found = Fisher.information (GaussianProcess.assume square model) design

              allClose
                  1e-7
                  "entries"
                  (Array.concat (case.GetProperty("fisher").Deserialize<float[][]>()))
                  (List.concat found.Entries)

              close 1e-7 "score" (case.GetProperty("fisher_score").GetDouble()) found.FisherScore
      }

      property "on n sites equals the matrix on all N runs" 120 cases (fun case ->
          let found = Fisher.informationWithMean (assumed case) (designOf case)
          allClose 1e-5 "entries" ((fullInformation case).ToRowMajorArray()) (List.concat found.Entries))

      property "is symmetric, positive semidefinite, and never shrinks with a run" 120 withRun (fun (case, x) ->
          let information runs = matrixOf (Fisher.informationWithMean (assumed case) (Design.ofRuns case.Space runs))
          let before = information case.Runs
          Expect.isTrue (before.IsSymmetric()) "symmetric"
          within -1e-9 infinity "least eigenvalue" (leastEigenvalue before)

          for run in [ x; case.Runs[0] ] do
              within
                  -1e-9
                  infinity
                  "least gain"
                  (leastEigenvalue (information (Array.append case.Runs [| run |]) - before)))

      test "is the covariance of the score" {
          let runs = [| 0.0; 0.0; 0.1; 0.3; 0.3; 0.3; 0.7; 1.0; 1.0 |] |> Array.map Array.singleton

          let case =
              { Space = Space.unitBox 1
                Model = { given [ 0.3 ] 2.0 [ -2.0; 1.5 ] with Mean = Mean.Zero }
                Runs = runs }

          let factor = (covariance (assumed case) runs).Cholesky().Factor
          let normal = Normal(RandomStream.generator stream)

          let score _ =
              let data =
                  Runs.create case.Space runs ((factor * CreateVector.Random<float>(runs.Length, normal)).ToArray())

              differences
                  1e-5
                  (fun theta -> Posterior.logLikelihood (Posterior.condition (processAt case theta) data))
                  (parametersOf case.Model)

          let scores = CreateMatrix.DenseOfRowArrays(Array.init 6000 score)

          let (sampled, exact) =
              (scores.TransposeThisAndMultiply scores / 6000.0,
               matrixOf (Fisher.information (assumed case) (designOf case)))

          for struct (p, q, value) in exact.EnumerateIndexed() do
              within -0.12 0.12 $"entry {p}, {q}" ((sampled[p, q] - value) / sqrt (exact[p, p] * exact[q, q]))
      }

      test "gives standard errors from its inverse" {
          let found = Fisher.information paperProcess (SpaceFilling.grid square 16 |> Design.replicate 2)
          allClose 1e-9 "errors" ((matrixOf found).Inverse().Diagonal().PointwiseSqrt()) found.StandardErrors

          Expect.equal
              found.ParameterNames
              [ "lengthscale"; "variance"; "log_noise[0]"; "log_noise[1]"; "log_noise[2]" ]
              "names"
      } ]

let private singular =
    let line x2 =
        [| for x1 in [ 0.0; 0.1; 0.3; 0.6; 1.0 ] do
               yield! Array.create 2 [| x1; x2 |] |]

    [ test "names what a line of sites cannot tell" {
          let model = { given [ 0.3; 0.3 ] 1.0 [ -3.0; 1.0; 1.0 ] with Mean = Mean.Linear }
          Expect.equal (unidentified model (line 0.0)) [ "lengthscale[x2]"; "log_noise[2]"; "mean[x2]" ] "on the edge"

          Expect.equal
              (unidentified { model with Mean = Mean.Constant } (line 0.5))
              [ "lengthscale[x2]"; "log_noise[0]"; "log_noise[2]" ]
              "in the middle"

          Expect.isEmpty (unidentified model (Array.append (line 0.0) (line 0.2))) "on two lines"
      }

      test "distant single runs cannot split variance from noise" {
          let corners = Design.runs (SpaceFilling.factorial square 2)

          Expect.equal
              (unidentified (given [ 0.01 ] 1.0 [ -1.0 ]) corners)
              [ "lengthscale"; "variance"; "log_noise[0]" ]
              "names"
      }

      test "has an infinite score, and its criterion refuses" {
          let design = Design.ofRuns square (line 0.0)
          Expect.equal (Fisher.information paperProcess design).FisherScore infinity "score"

          refuses [ "cannot identify log_noise[2]." ] (fun () ->
              Criterion.value (Criterion.fisher Optimality.D [ paperProcess ]) design |> ignore)
      }

      test "a nearly deterministic simulator still has a finite score" {
          let gp = GaussianProcess.assume square { given [ 2.0 ] 1.0 [ -80.0 ] with Correlation = Correlation.gaussian }

          within
              -30.0
              0.0
              "score"
              (Fisher.information gp (SpaceFilling.grid square 49 |> Design.replicate 2)).FisherScore
      }

      test "too many sites are refused" {
          refuses [ "limited to"; "10000" ] (fun () ->
              Fisher.information paperProcess (SpaceFilling.factorial square 100) |> ignore)
      } ]

[<Tests>]
let tests = testList "Fisher information" [ testList "matrix" matrices; testList "singular" singular ]
