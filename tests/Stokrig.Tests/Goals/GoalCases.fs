/// The studies and fits that the tests of goals share.
module Stokrig.Tests.GoalCases

open System
open Stokrig.Core
open Stokrig.Tests.Cases

let stream = RandomStream.ofSeed 3L

let square = Space.unitBox 2

let bowl (x: float[]) = pown (x[0] - 0.3) 2 + 2.0 * pown (x[1] - 0.6) 2

let fit space (points, responses) = Runs.create space points responses |> Emulator.fit Model.standard

let fitted seed sites replicates mean deviation =
    simulate seed 2 sites (fun _ -> replicates) mean deviation |> fit square |> Emulator.posterior

let holds what (estimate: IntervalEstimate) truth = within estimate.Lower estimate.Upper what truth

let study space strategy goal budget batch (simulator: float[] -> Random -> float) =
    Sequential.start space strategy stream
    |> Sequential.withGoal goal
    |> Sequential.steps ignore simulator budget batch
    |> List.ofSeq

let chosen steps =
    [ for decisions, _ in steps do
          for decision: Decision in decisions do
              if not decision.Paths.IsEmpty then
                  Choice.point decision.Choice ]

let final steps = [ Emulator.posterior (Sequential.finish (snd (List.last steps))) ]
