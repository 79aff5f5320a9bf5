module Stokrig.Tests.BuiltinTests

open Expecto
open MathNet.Numerics.Statistics
open Stokrig.Core

let private draws name count point =
    Array.init count (fun i -> Simulator.run (Builtin.find name) (RandomStream.ofSeed (int64 i)) point)

let private hasMoments (mean: float) (variance: float) (values: float[]) =
    within -4.0 4.0 "mean" ((Array.average values - mean) / sqrt (variance / float values.Length))
    within 0.88 1.12 "variance" (Statistics.Variance values / variance)

/// The final size of the epidemic, by carrying the probability of each state forward.
let private finalSize (susceptible: int) (infected: int) =
    let step (states: Map<int, float>, ended: (float * float) list) (events: int) =
        let moves =
            [ for KeyValue(cases, chance) in states do
                  let left = float (susceptible - cases)
                  cases + 1, chance * left / (left + 2000.0)
                  cases, chance * 2000.0 / (left + 2000.0) ]
            |> List.groupBy fst
            |> List.map (fun (cases, parts) -> cases, List.sumBy snd parts)

        let (over, going) =
            moves |> List.filter (snd >> (<) 1e-12) |> List.partition (fun (cases, _) -> infected + 2 * cases = events)

        Map going, [ for cases, chance in over -> float cases, chance ] @ ended

    let ended = List.fold step (Map [ 0, 1.0 ], []) [ 1..900 ] |> snd
    let mean = ended |> List.sumBy (fun (cases, chance) -> chance * cases)
    mean, ended |> List.sumBy (fun (cases, chance) -> chance * pown (cases - mean) 2)

[<Tests>]
let tests =
    testList "Simulators.Builtin" [
        test "forrester and yuan-wahba have their stated moments" {
            draws "forrester" 5000 [| 0.25 |] |> hasMoments (0.25 * sin -1.0) (2.1 * 2.1)
            draws "yuan-wahba" 5000 [| 0.25 |] |> hasMoments (2.0 * sin (System.Math.PI / 16.0)) (exp 2.0)
        }

        test "sir matches the exact distribution of its Markov chain" {
            finalSize 1300 30 ||> hasMoments <| draws "sir" 10_000 [| 1300.0; 30.0 |]
            Expect.equal (draws "sir" 1 [| 1500.0; 0.0 |]) [| 0.0 |] "no epidemic"
        }

        test "ato with ample stock earns what its rates imply" {
            // Units of each item used per unit time.
            let demand = [ 6.6; 2.4; 3.0; 7.8; 4.2; 12.0; 7.8; 1.8 ]
            let revenue = demand |> List.mapi (fun i rate -> float (i + 1) * rate) |> List.sum
            let making = [ 0.15; 0.40; 0.25; 0.15; 0.25; 0.08; 0.13; 0.40 ]

            // A machine that is overloaded falls behind at a steady rate, which saves holding cost.
            let backlog = List.map2 (fun rate time -> max 0.0 (rate - 1.0 / time) * 520.0) demand making |> List.sum
            let profit = Array.average (draws "ato" 8 (Array.create 8 5000.0)) + 2.0 * 8.0 * 5000.0

            within
                (revenue + 2.0 * backlog)
                (revenue + 2.0 * backlog + 400.0)
                "profit before the cost of full shelves"
                profit
        }

        test "ato with no key item sells nothing and pays for its stock" {
            Expect.equal (draws "ato" 1 [| 5.0; 5.0; 5.0; 5.0; 5.0; 0.0; 5.0; 5.0 |]) [| -70.0 |] "profit"
        }

        test "an unknown name lists the known ones" {
            refuses [ "'sirs'"; "forrester" ] (fun () -> Builtin.find "sirs" |> ignore)
        }
    ]
