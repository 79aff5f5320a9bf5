#r "nuget: Stokrig"

// The sequential loop on the F# core, one pure step at a time:  dotnet fsi sequential.fsx
open Stokrig.Core

let simulator = Builtin.find "forrester"
let stream = RandomStream.ofSeed 1L

let simulate (run: int) (point: float[]) : float = Simulator.run simulator (RandomStream.child run stream) point

let points = LatinHypercube.maximin simulator.Space 20 stream
let first = Runs.create simulator.Space points (Array.mapi simulate points) |> Emulator.fit Model.standard

let step (emulator: Emulator) (run: int) : Emulator =
    let point = emulator |> Lookahead.choose (Horizon.Fixed 3) (RandomStream.child -run stream) |> Choice.point
    let updated = Emulator.add point (simulate run point) emulator
    if run % 10 = 0 then Emulator.refit updated else updated

let last = List.fold step first [ 21..100 ]

let imspe (emulator: Emulator) : float = Emulator.posterior emulator |> Forecast.ofPosterior |> Forecast.imspe

printfn $"IMSPE fell from {imspe first:F2} to {imspe last:F2}. The paths weighed for the next run:"

for path in (Emulator.posterior last |> Search.create Region.Anywhere stream |> Lookahead.decide 2).Paths do
    printfn $"  %A{path.Choices} leaves {List.last path.Imspe:F5}"

if imspe last >= imspe first then
    failwith "More runs should lower the IMSPE."
