/// One-input test functions with input-dependent normal noise.
module internal Stokrig.Core.Curves

open System
open MathNet.Numerics.Distributions

let private curve (name: string) (mean: float -> float) (deviation: float -> float) : Simulator =
    { Name = name
      Space = Space.create [ Input.continuous "x" 0.0 1.0 ]
      Response = "y"
      Draw = fun point random -> Normal.Sample(random, mean point[0], deviation point[0]) }

/// Binois et al. §5.1.
let forrester: Simulator =
    curve "forrester" (fun x -> pown (6.0 * x - 2.0) 2 * sin (12.0 * x - 4.0)) (fun x -> 1.1 + sin (2.0 * Math.PI * x))

/// Thesis (4.17).
let yuanWahba: Simulator =
    curve "yuan-wahba" (fun x -> 2.0 * (exp (-30.0 * pown (x - 0.25) 2) + sin (Math.PI * x * x)) - 2.0) (fun x ->
        exp (sin (2.0 * Math.PI * x)))
