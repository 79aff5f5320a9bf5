#r "nuget: Stokrig"

// A design criterion of one's own: the standard error of the lengthscale, whatever becomes of the other parameters.
open Stokrig.Core

let space = Space.create [ Input.continuous "temperature" 280.0 360.0 ]

let assumed =
    GaussianProcess.assume
        space
        { Model.standard with
            Parameters = { Lengthscales = [ 0.2 ]; Variance = Some 1.0; LogNoise = [ -4.0; 2.0 ] } }

// A design that leaves a parameter unidentified has infinite errors, and the search avoids it.
let lengthscaleError =
    Criterion.custom space (fun design -> (Fisher.information assumed design).StandardErrors.Head)

let best =
    OptimalDesign.find { OptimalDesign.defaults with Region = Region.Levels 21 } 12 (RandomStream.ofSeed 1L)

let own = best lengthscaleError
let usual = best (Criterion.fisher Optimality.D [ assumed ])

for name, design in [ "Own criterion", own; "D-optimal", usual ] do
    let sites = [ for point, runs in Design.sites design -> $"{point.Head:F0} x {runs}" ] |> String.concat ", "
    printfn $"{name}: standard error {Criterion.value lengthscaleError design:F3} from {sites}"

if Criterion.value lengthscaleError own > Criterion.value lengthscaleError usual then
    failwith "The criterion's own design should serve it best."
