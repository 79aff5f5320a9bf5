module Stokrig.Tests.ReactionNetworkTests

open Expecto
open MathNet.Numerics.Statistics
open Stokrig.Core

let private reaction name equation rate : Reaction = { RateName = name; Equation = equation; RateConstant = rate }

let private draws count simulator point =
    Array.init count (fun seed -> Simulator.run simulator (RandomStream.ofSeed (int64 seed)) point)

/// Passes when the sample's mean and variance are within four standard errors of a near-normal distribution's.
let private hasMoments (mean: float) (variance: float) (values: float[]) =
    within -4.0 4.0 "mean" ((values.Mean() - mean) / sqrt (variance / float values.Length))
    within -4.0 4.0 "variance" ((values.Variance() / variance - 1.0) / sqrt (2.0 / float values.Length))

/// The same for a birth and death chain from 0 to `most`, given the odds of each state's successor against itself.
let private isBalanced (most: int) (odds: int -> float) (response: int -> float) =
    let weights = List.scan (fun weight state -> weight * odds state) 1.0 [ 0 .. most - 1 ]

    let moment power =
        (weights |> List.mapi (fun state weight -> weight * pown (response state) power) |> List.sum)
        / List.sum weights

    hasMoments (moment 1) (moment 2 - moment 1 * moment 1)

let private birthAndDeath =
    ReactionNetwork.create [ "X", 0L ] [ reaction "birth" "-> X" 10.0; reaction "death" "X -> 0" 0.5 ]

[<Tests>]
let tests =
    testList "Reaction networks" [
        test "immigration and death is a Poisson count plus binomial survivors" {
            let space = Space.create [ Input.continuous "birth" 0.0 50.0; Input.integer "X" 0 100 ]
            let survival = exp -1.0
            let arrivals = 20.0 / 0.5 * (1.0 - survival)

            draws 4000 (ReactionNetwork.simulator space "X" 2.0 birthAndDeath) [| 20.0; 60.0 |]
            |> hasMoments (arrivals + 60.0 * survival) (arrivals + 60.0 * survival * (1.0 - survival))
        }

        test "dimerisation reaches the distribution that detailed balance gives" {
            let free dimers = float (301 - 2 * dimers)
            let odds dimers = 0.01 * free dimers * (free dimers - 1.0) / 2.0 / (0.5 * float (dimers + 1))
            draws 2000 (Builtin.find "dimerisation") [| 0.01; 0.5 |] |> isBalanced 150 odds free
        }

        test "autoregulation is plain binding if no protein is made or split, and protein represses it" {
            let bound count k7 = draws count (Builtin.find "autoregulation") [| 0.0; k7 |]
            let plain = bound 150 1e9
            plain |> isBalanced 100 (fun genes -> pown (float (100 - genes)) 2 / (10.0 * float (genes + 1))) float
            Expect.isGreaterThan ((bound 20 0.1).Mean()) (plain.Mean() + 8.0) "bound genes"
        }

        test "mass is conserved, and a network that can no longer react stops" {
            let network = ReactionNetwork.create [ "A", 11L; "B", 0L ] [ reaction "k" "A + 2A -> B" 1.0 ]

            Expect.equal
                (ReactionNetwork.simulate 1e9 (RandomStream.ofSeed 1L) network)
                [ "A", 2L; "B", 3L ]
                "at the end"

            Expect.equal
                (ReactionNetwork.simulate 0.0 (RandomStream.ofSeed 1L) network)
                [ "A", 11L; "B", 0L ]
                "at the start"
        }

        test "the facade gives the core's counts" {
            let network =
                Stokrig.ReactionNetwork(
                    [ struct ("X", 0L) ],
                    [ Stokrig.Reaction("birth", "-> X", 10.0); Stokrig.Reaction("death", "X -> 0", 0.5) ]
                )

            let expected = snd (ReactionNetwork.simulate 5.0 (RandomStream.ofSeed 7L) birthAndDeath).Head
            let simulator = network.ToSimulator(Stokrig.InputSpace [ Stokrig.Input("birth", 0.0, 20.0) ], "X", 5.0)

            Expect.equal
                (network.Simulate(5.0, 7L).["X"], simulator.Run([| 10.0 |], 7L))
                (expected, float expected)
                "molecules"
        }

        test "faults are named" {
            let refused fragments species reactions =
                refuses fragments (fun () -> ReactionNetwork.create species reactions |> ignore)

            refused [ "Unknown species 'Y'" ] [ "X", 1L ] [ reaction "k" "X -> Y" 1.0 ]
            refused [ "one arrow" ] [ "X", 1L ] [ reaction "k" "X = X" 1.0 ]
            refused [ "Cannot read '1.5 X'" ] [ "X", 1L ] [ reaction "k" "1.5 X ->" 1.0 ]
            refused [ "Rate 'k'" ] [ "X", 1L ] [ reaction "k" "X ->" nan ]
            refused [ "molecules of 'X'" ] [ "X", -1L ] [ reaction "k" "X ->" 1.0 ]
            refused [ "Two species" ] [ "X", 1L; "X", 2L ] [ reaction "k" "X ->" 1.0 ]

            refuses [ "'x1' names neither" ] (fun () ->
                ReactionNetwork.simulator (Space.unitBox 1) "X" 1.0 birthAndDeath |> ignore)

            refuses [ "Input 'k1'" ] (fun () -> draws 1 (Builtin.find "dimerisation") [| -1.0; 0.1 |] |> ignore)
        }
    ]
