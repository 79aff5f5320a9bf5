/// Full and fractional factorial arrangements of unit points.
module internal Stokrig.Core.Factorial

open System.Numerics

/// Every combination of one value from each axis, the first axis changing fastest.
let combinations (axes: 'T[][]) : 'T[][] =
    let extend (heads: 'T[][]) (axis: 'T[]) =
        axis |> Array.collect (fun value -> heads |> Array.map (fun head -> Array.append head [| value |]))

    Array.fold extend [| [||] |] axes

/// Equally spaced unit values that include both bounds.
let levels (count: int) : float[] = Array.init count (fun i -> float i / float (count - 1))

let checkLevels (count: int) : unit = Guard.between "The number of levels" 2 Limits.MostDense count

/// Columns, as sets of the first `bits` factors, each chosen to add the fewest short words to the defining relation.
/// They come with the numbers of words of lengths 2 to 5.
let private generators (bits: int) (dimension: int) (allowed: int[]) : int list * int[] =
    // ways[t][c] counts the sets of t chosen columns whose product is column c.
    let take (chosen: int list, words: int[], ways: int[][]) (column: int) =
        column :: chosen,
        words |> Array.mapi (fun t sum -> sum + ways[t + 1][column]),
        ways
        |> Array.mapi (fun t row -> if t = 0 then row else Array.mapi (fun c n -> n + ways[t - 1][c ^^^ column]) row)

    let choose (chosen: int list, words: int[], ways: int[][]) (factor: int) =
        let added (c: int) = [ for t in 1..4 -> ways[t][c] ], -BitOperations.PopCount(uint32 c)

        take (chosen, words, ways) (if factor < bits then 1 <<< factor else Array.minBy added allowed)

    let none = Array.init 5 (fun t -> Array.init (1 <<< bits) (fun c -> if t = 0 && c = 0 then 1 else 0))
    let (chosen, words, _) = List.fold choose ([], Array.zeroCreate 4, none) [ 0 .. dimension - 1 ]
    List.rev chosen, words

/// A regular fraction of the two-level factorial in 2^bits points. It is the best of several greedy choices: among
/// columns of odd weight, which guarantee resolution IV where there are enough, and among those up to each weight.
let fraction (bits: int) (dimension: int) : float[][] =
    let weight (value: int) = BitOperations.PopCount(uint32 value)
    let among (allowed: int -> bool) = [| 1 .. (1 <<< bits) - 1 |] |> Array.filter (weight >> allowed)

    let (columns, _) =
        among (fun w -> w % 2 = 1) :: [ for most in bits .. -1 .. 2 -> among (fun w -> w <= most) ]
        |> List.map (generators bits dimension)
        |> List.minBy snd

    Array.init (1 <<< bits) (fun i -> [| for column in columns -> float (weight (i &&& column) % 2) |])
