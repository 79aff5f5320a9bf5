namespace Stokrig.Core

open System

/// A simulator that runs in this process.
[<NoComparison; NoEquality>]
type Simulator =
    {
        /// Its name.
        Name: string
        /// Its inputs.
        Space: Space
        /// The name of its response.
        Response: string
        /// One run at a point, with all its randomness drawn from the generator. It must be thread-safe.
        Draw: float[] -> Random -> float
    }

/// Running simulators.
[<RequireQualifiedAccess>]
module Simulator =
    /// One run at a point. The same stream gives the same response.
    let run (simulator: Simulator) (stream: RandomStream) (point: float[]) : float =
        Space.check simulator.Space point
        simulator.Draw (Array.copy point) (RandomStream.generator stream)
