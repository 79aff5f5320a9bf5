/// Deterministic test functions for screening and planning.
module internal Stokrig.Core.TestFunctions

open System
open MathNet.Numerics.Distributions

let private deterministic (name: string) (space: Space) (response: string) (f: float[] -> float) : Simulator =
    { Name = name; Space = space; Response = response; Draw = fun point _ -> f point }

/// Harari et al. (10): the seconds that a piston takes for one cycle.
let piston: Simulator =
    let space =
        Space.create [
            Input.continuous "weight" 30.0 60.0
            Input.continuous "area" 0.005 0.02
            Input.continuous "volume" 0.002 0.01
            Input.continuous "spring" 1000.0 5000.0
            Input.continuous "pressure" 90000.0 110000.0
            Input.continuous "ambient_temperature" 290.0 296.0
            Input.continuous "gas_temperature" 340.0 360.0
        ]

    deterministic "piston" space "cycle_time" (fun x ->
        let (weight, area, initial, spring, pressure) = (x[0], x[1], x[2], x[3], x[4])
        let energy = pressure * initial * x[5] / x[6]
        let force = pressure * area + 19.62 * weight - spring * initial / area
        let volume = area / (2.0 * spring) * (sqrt (force * force + 4.0 * spring * energy) - force)
        2.0 * Math.PI * sqrt (weight / (spring + area * area * energy / (volume * volume))))

/// Thesis (3.8), with its unstated coefficients drawn from the stream.
let morrisFunction (stream: RandomStream) : float[] -> float =
    let random = RandomStream.generator stream
    let small () = Normal.Sample(random, 0.0, 1.0)
    let constant = small ()
    let first = Array.init 20 (fun i -> if i < 10 then 20.0 else small ())
    let second = Array.init 20 (fun j -> Array.init j (fun _ -> if j < 6 then -15.0 else small ()))

    fun x ->
        let w = x |> Array.mapi (fun i v -> 2.0 * (if i = 2 || i = 4 || i = 6 then 1.1 * v / (v + 0.1) else v) - 1.0)
        let pairs = Dense.dot w (second |> Array.map (fun row -> Dense.dot row w))

        let triples =
            Seq.sum [
                for i in 0..4 do
                    for j in 0 .. i - 1 do
                        for l in 0 .. j - 1 -> w[i] * w[j] * w[l]
            ]

        constant + Dense.dot first w + pairs - 10.0 * triples + 5.0 * w[0] * w[1] * w[2] * w[3]

/// Morris (1991): x1 to x7 are nonlinear, x8 to x10 linear and the rest slight.
let morris20: Simulator =
    deterministic "morris20" (Space.unitBox 20) "y" (morrisFunction (RandomStream.ofSeed 1991L))

let private polynomial (x: int -> float) : float =
    List.sum [
        2.0 * x 11 * x 12 - 1.5 * x 13 * x 14 * x 15 + 3.0 * x 16 * x 17 * x 18 * x 19
        pown (x 20) 2 + pown (x 21) 2 + pown (x 22) 2
        x 23 * pown (x 24) 2 - x 25 * pown (x 26) 2 - x 27 * x 28 - x 29 * pown (x 30) 2
        6.0 * pown (x 31) 3 * pown (x 32) 2 * x 33 ** 0.7 - 4.0 * pown (x 34) 2 * sqrt (x 35)
        sqrt (x 36) * pown (x 37) 2 - pown (x 38) 7
    ]

let private periodic (x: int -> float) : float =
    // The fifth pair has frequency 1/5 as printed, not the 5/5 of the pattern.
    let pair (k: int) = 5.0 / float k * sin ((if k = 5 then 1.0 else float k) * x (37 + 2 * k) * x (38 + 2 * k) / 5.0)
    let wave (k: int) = sin (float (13 - 3 * k) * x (59 + k)) - cos (float (13 - 3 * k) * x (64 + k))

    List.sum [
        List.sumBy pair [ 1..10 ] + List.sumBy wave [ 0..4 ]
        2.0 * sin (2.0 * x 69 * x 70) * cos (2.0 * x 71 * x 72)
        cos (0.5 * 3.1472 * x 73) + sin (1.8 * 3.1472 * x 74) - cos (4.0 * x 75)
        8.0 * x 78 * x 77 * sin (3.0 * x 76)
    ]

let private stepped (x: int -> float) : float =
    let line (i: int) (edge: float) (slope: float) (jump: float) = slope * x i + (if x i < edge then jump else 0.0)
    let level (i: int) (edge: float) = if x i < edge then 0.1 else 0.5

    List.sum [
        line 79 0.05 3.0 0.1 + line 80 0.1 3.0 -0.5 - level 81 0.15
        (if x 82 < 0.2 then 0.5 * x 82 - 4.0 else 5.0 * x 82) - line 83 0.25 1.0 1.0
        line 84 0.3 3.0 0.1 - line 85 0.35 2.0 -1.5 * level 86 0.4
        line 87 0.45 0.5 -4.0 - line 88 0.5 1.0 1.0
        line 89 0.05 1.0 0.2 + line 90 0.1 2.0 -0.2 - level 91 0.15
        line 92 0.2 0.66 -4.0 - line 93 0.25 1.0 -0.2 * line 94 0.05 3.0 0.1
        line 95 0.1 3.0 -0.5 - level 96 0.15
        line 97 0.2 0.5 -4.0 - line 98 0.25 1.0 1.0
    ]

/// Thesis B.4: x1 to x10 are linear, x11 to x38 polynomial, x39 to x78 periodic, x79 to x98 stepped and x99 idle.
let screening99: Simulator =
    deterministic "screening99" (Space.unitBox 99) "y" (fun point ->
        let x (i: int) = point[i - 1]
        2.0 + List.sumBy x [ 1..8 ] - x 9 - x 10 + polynomial x + periodic x + stepped x)

let all: Simulator list = [ piston; morris20; screening99 ]
