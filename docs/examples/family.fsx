#r "nuget: Stokrig"

// A family of one's own, for exponential waiting times:  dotnet fsi family.fsx

open Stokrig.Core

let exponential: Family =
    Family.custom
        "exponential"
        (0.0, infinity)
        false
        { new IRunDistribution with
            member _.Mean f = exp f
            member _.Variance(f, _) = exp (2.0 * f)
            member _.LogDensity(f, _, y) = -f - y * exp -f
            member _.Cdf(f, _, y) = 1.0 - exp (-y * exp -f) }

let random: System.Random = System.Random 1
let loads: float[][] = Array.init 200 (fun i -> [| float i / 250.0 |])
let waits: float[] = loads |> Array.map (fun load -> -log(1.0 - random.NextDouble()) / (1.0 - load[0]))

let wait: Predictive =
    Runs.ofRows loads waits
    |> Emulator.fitSpecification (Specification.ofModel Model.standard |> Specification.withFamily exponential)
    |> Emulator.distribution [| 0.5 |]

printfn $"At load 0.5 the mean wait is {(Predictive.moments wait).Mean:F2}; the true one is 2."
printfn $"It exceeds 5 with chance {Predictive.exceeds 5.0 wait:F3}; the true chance is {exp -2.5:F3}."
