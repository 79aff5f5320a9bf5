/// The examples of Harari et al., in our parameters.
module Stokrig.Tests.Planning.Assumptions

open Stokrig.Core

let stream = RandomStream.ofSeed 1L

let model correlation lengthscales =
    { Model.standard with
        Correlation = correlation
        Mean = Mean.Zero
        Parameters = { Lengthscales = lengthscales; Variance = None; LogNoise = [] } }

let withNoise logNoise (model: Model) =
    { model with Parameters = { model.Parameters with Variance = Some 4.0; LogNoise = logNoise } }

/// The paper's θ is 2 lengthscale².
let gaussian thetas = model Correlation.gaussian (thetas |> List.map (fun theta -> sqrt (theta / 2.0)))

let piston = gaussian [ 1.0; 0.4; 0.4; 1.0; 3.0 ]

/// Its φ is √2 lengthscale.
let matern = model Correlation.matern52 [ sqrt 0.5 ]

let internal spectrum dimension (model: Model) =
    Spectrum.ofKernel dimension (Plan.assume (Space.unitBox dimension) model).Kernel

let plan dimension options model = Plan.ofModel options stream (Space.unitBox dimension) model

let target rauv = { Plan.standard with Target = Some rauv }

let budget runs = { Plan.standard with Runs = Some runs }
