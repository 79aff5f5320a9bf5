#r "nuget: Stokrig"

// A kernel and a noise basis of one's own:  dotnet fsi extend.fsx
open System
open Stokrig.Core

let cauchy = Correlation.custom "cauchy" (fun r -> 1.0 / (1.0 + r * r))

let seasonal = Basis.custom "seasonal" (fun x -> [| sin (2.0 * Math.PI * x[0]); cos (2.0 * Math.PI * x[0]) |])

let model = { Model.standard with Correlation = cauchy; Noise = NoiseModel.Basis seasonal }

// They fit. This simulator's log noise variance is 2 sin 2πx.
let simulator = Builtin.find "yuan-wahba"
let stream = RandomStream.ofSeed 1L
let points = LatinHypercube.maximin simulator.Space 40 stream |> Array.collect (Array.create 5)
let responses = points |> Array.mapi (fun run -> Simulator.run simulator (RandomStream.child run stream))
let emulator = Runs.create simulator.Space points responses |> Emulator.fit model
let sine = Inference.estimates emulator |> List.find (fun estimate -> estimate.Name = "log_noise[1]")
printfn $"The sine's coefficient is {sine.Lower:F2} to {sine.Upper:F2}."

// They choose runs by IMSPE, and have a Fisher information.
printfn $"Next: %A{Lookahead.choose Horizon.Adapt stream emulator}"
let fitted = Posterior.prior (Emulator.posterior emulator)
let design = OptimalDesign.find OptimalDesign.defaults 16 stream (Criterion.fisher Optimality.D [ fitted ])
printfn $"A Fisher design of 16 runs has {(Design.sites design).Length} sites."

if abs (sine.Value - 2.0) > 4.0 * sine.StandardError then
    failwith "The fit should find the noise that the simulator has."
