#r "nuget: Stokrig"

// A goal of one's own: an emulator that is accurate only where the response is high.
open Stokrig.Core

let forrester = Builtin.find "forrester"
let whereHigh = StudyGoal.ofLoss 0 (fun _ mean variance -> if mean > 5.0 then variance else 0.001 * variance)

let chosen =
    Sequential.start forrester.Space Strategy.standard (RandomStream.ofSeed 1L)
    |> Sequential.withGoal whereHigh
    |> Sequential.steps ignore forrester.Draw 40 1
    |> Seq.skip 1
    |> Seq.collect fst
    |> Seq.map (fun decision -> (Choice.point decision.Choice)[0])
    |> List.ofSeq

let high = chosen |> List.filter (fun x -> x > 0.85)
printfn $"{high.Length} of {chosen.Length} runs went to the 15%% of the range where the response climbs."

if 2 * high.Length < chosen.Length then
    failwith "Most runs should go where the loss is."
