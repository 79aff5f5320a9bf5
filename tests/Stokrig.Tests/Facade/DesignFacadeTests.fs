module Stokrig.Tests.DesignFacadeTests

open System
open System.Threading
open Expecto
open Stokrig

let private inputs = InputSpace [ Input("load", 10.0, 20.0) ]

let private model =
    ModelOptions(Parameters = ModelParameters(Lengthscales = [| 0.3 |], Variance = 2.0, LogNoise = [| -3.0; 1.0 |]))

let private criterion = DesignCriterion.Fisher(inputs, model)

let private listener (action: WorkProgress -> unit) =
    { new IProgress<WorkProgress> with
        member _.Report step = action step }

let private even = Design.Grid(inputs, 6).Replicate 2

[<Tests>]
let tests =
    testList "Design facade" [
        test "information, criteria and sites agree" {
            let information = FisherInformation(even, model, includeMean = true)

            let withMean =
                DesignCriterion.Fisher(inputs, model, CriterionOptions(IncludeMean = true, Optimality = Optimality.A))

            Expect.sequenceEqual
                information.Parameters
                [ "lengthscale"; "variance"; "log_noise[0]"; "log_noise[1]"; "mean" ]
                "names"

            close
                1e-12
                "trace"
                (information.StandardErrors |> Seq.sumBy (fun error -> error * error))
                (withMean.Evaluate even)

            close 1e-12 "score" (FisherInformation(even, model).Score) (criterion.Evaluate even)

            Expect.equal
                [ for site in even.Sites -> site.Point[0], site.Count ]
                [ for k in 0..5 -> 10.0 + 2.0 * float k, 2 ]
                "sites"
        }

        test "a custom criterion is optimised" {
            let distance =
                DesignCriterion.Custom(inputs, fun design -> design.Runs |> Seq.sumBy (fun run -> abs (run[0] - 14.1)))

            let design = Design.Optimal(distance, 3, OptimalDesignOptions(Levels = 11, DistinctSites = true))
            allClose 1e-12 "runs" [ 13.0; 14.0; 15.0 ] (Seq.concat design.Runs)
        }

        for method in Enum.GetValues<DesignMethod>() do
            let options = OptimalDesignOptions(Method = method, Levels = 6, Iterations = 300, Restarts = 2)

            test $"{method} reports its steps to the end, and can be cancelled" {
                let steps = ResizeArray()
                Design.Optimal(criterion, 6, options, listener steps.Add) |> ignore
                Expect.isAscending (steps |> Seq.map _.Done) "steps"
                Expect.equal (Seq.last steps).Done (Seq.last steps).Total "the last step"

                failsWith<OperationCanceledException> [] (fun () ->
                    Design.Optimal(criterion, 6, options, null, CancellationToken true) |> ignore)
            }

        test "a comparison stops when it is cancelled" {
            use source = new CancellationTokenSource()

            failsWith<OperationCanceledException> [] (fun () ->
                DesignComparison.Run([ even ], model, null, listener (fun _ -> source.Cancel()), source.Token)
                |> ignore)
        }

        test "conflicting options and nulls are refused" {
            let sir = Simulator.Builtin "sir"

            refuses [ "not both" ] (fun () ->
                Design.Optimal(criterion, 6, OptimalDesignOptions(Levels = 5, Candidates = even.Runs)) |> ignore)

            refuses [ "not both" ] (fun () ->
                DesignComparison.Run([ even ], model, ComparisonOptions(Simulator = sir, TrueModel = model)) |> ignore)

            refuses [ "different inputs" ] (fun () ->
                DesignComparison.Run([ even ], model, ComparisonOptions(Simulator = sir)) |> ignore)

            refuses [ "DesignMethod" ] (fun () ->
                Design.Optimal(criterion, 6, OptimalDesignOptions(Method = enum 9)) |> ignore)

            failsWith<ArgumentNullException> [ "criterion" ] (fun () -> Design.Optimal(null, 6) |> ignore)
        }
    ]
