/// The Sobol' sequence. Its primitive polynomials are enumerated and its initial direction numbers searched for, so it
/// needs no table.
module internal Stokrig.Core.SobolSequence

open System
open System.Numerics

[<Literal>]
let private Bits = 32

let private degree (polynomial: int) : int = BitOperations.Log2(uint32 polynomial)

/// A polynomial over GF(2) is primitive when x has the greatest possible order modulo it.
let private isPrimitive (polynomial: int) : bool =
    let top = 1 <<< degree polynomial

    let rec order (power: int) (steps: int) =
        let next = if power <<< 1 >= top then (power <<< 1) ^^^ polynomial else power <<< 1

        if next = 1 then steps else order next (steps + 1)

    order 1 1 = top - 1

let private directions (polynomial: int) (random: Random) : uint32[] =
    let s = degree polynomial
    let v = Array.zeroCreate<uint32> Bits

    for i in 0 .. Bits - 1 do
        if i < s then
            v[i] <- uint32 (2 * random.Next(1 <<< i) + 1) <<< (Bits - 1 - i)
        else
            v[i] <- v[i - s] >>> s

            for k in 1..s do
                if (polynomial >>> (s - k)) &&& 1 = 1 then
                    v[i] <- v[i] ^^^ v[i - k]

    v

/// The first points along one axis, in Gray-code order.
let private axis (count: int) (v: uint32[]) : uint32[] =
    let values = Array.zeroCreate count

    for i in 1 .. count - 1 do
        values[i] <- values[i - 1] ^^^ v[BitOperations.TrailingZeroCount i]

    values

/// How unevenly the first 16, 64 and 256 points of two axes fill square grids of as many cells.
let private crowding (first: uint32[]) (second: uint32[]) : int =
    [ 2; 3; 4 ]
    |> List.sumBy (fun bits ->
        let cells = 1 <<< (2 * bits)

        let inCorner =
            Seq.sum (
                seq { for i in 0 .. cells - 1 -> if (first[i] ||| second[i]) >>> (Bits - bits) = 0u then 1 else 0 }
            )

        inCorner * inCorner)

let private allDirections (dimension: int) : uint32[][] =
    let random = RandomStream.ofSeed 0L |> RandomStream.generator
    let polynomials = Seq.initInfinite (fun i -> 2 * i + 3) |> Seq.filter isPrimitive
    let chosen = ResizeArray [ Array.init Bits (fun i -> 1u <<< (Bits - 1 - i)) ]
    let heads = ResizeArray [ axis 256 chosen[0] ]

    for polynomial in Seq.truncate (dimension - 1) polynomials do
        let best =
            if chosen.Count >= 24 then
                directions polynomial random
            else
                Array.init (min 16 (2 * chosen.Count)) (fun _ -> directions polynomial random)
                |> Array.minBy (fun v -> heads |> Seq.sumBy (crowding (axis 256 v)))

        chosen.Add best
        heads.Add(axis 256 best)

    chosen.ToArray()

let private generate (dimension: int) (count: int) (shifts: uint32[]) : float[][] =
    let axes = allDirections dimension |> Array.map (axis count)
    Array.init count (fun i -> Array.init dimension (fun j -> float (axes[j][i] ^^^ shifts[j]) / 4294967296.0))

/// The first points of the sequence, which starts at the origin.
let points (dimension: int) (count: int) : float[][] = generate dimension count (Array.zeroCreate dimension)

/// The first points under a random digital shift, which keeps their evenness and makes each one uniform.
let shifted (dimension: int) (count: int) (stream: RandomStream) : float[][] =
    let random = RandomStream.generator stream
    generate dimension count (Array.init dimension (fun _ -> uint32 (random.NextDouble() * 4294967296.0)))
