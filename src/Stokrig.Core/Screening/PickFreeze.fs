/// Sobol' indices from two samples A and B and, for each input, A with that input taken from B. The first-order
/// estimator is that of Saltelli et al. (2010) and the total one is Jansen's (1999).
module internal Stokrig.Core.PickFreeze

open System

/// The rows of A and B side by side, as unit points of the coded space.
let rows (space: Space) (samples: int) (stream: RandomStream) : float[][] =
    let inputs = Array.ofList (Space.varying space)

    SobolSequence.shifted (2 * inputs.Length) samples stream
    |> Array.map (Array.mapi (fun j -> Input.atShare inputs[j % inputs.Length]))

/// The number of runs: A, B, then one block for each input.
let size (rows: float[][]) : int = rows.Length * (rows[0].Length / 2 + 2)

let unitPoint (rows: float[][]) (i: int) : float[] =
    let (block, row) = (i / rows.Length, rows[i % rows.Length])
    let dimension = row.Length / 2
    Array.init dimension (fun j -> if block = 1 || block = j + 2 then row[dimension + j] else row[j])

/// One value a row, with 0 in both arrays where a run failed.
[<NoComparison; NoEquality>]
type Term = private { Values: float[]; Present: float[] }

/// The terms whose averages make the indices.
[<NoComparison; NoEquality>]
type Terms = private { Levels: Term[]; Squares: Term[]; Noise: Term option; Firsts: Term[]; Totals: Term[] }

let private term (values: float[]) : Term =
    { Values = values |> Array.map (fun v -> if Double.IsNaN v then 0.0 else v)
      Present = values |> Array.map (fun v -> if Double.IsNaN v then 0.0 else 1.0) }

/// From the responses of all the blocks, and those of a second run of A if the simulator is noisy. NaN marks a failure.
let terms (samples: int) (responses: float[]) (repeated: float[] option) : Terms =
    let known = responses[.. 2 * samples - 1] |> Array.filter Double.IsFinite
    let centre = if known.Length = 0 then 0.0 else known[0] + Array.averageBy (fun y -> y - known[0]) known
    let blocks = responses |> Array.map (fun y -> y - centre) |> Array.chunkBySize samples
    let (a, b) = (blocks[0], blocks[1])
    let halfSquares (other: float[]) = term (Array.map2 (fun u v -> (u - v) * (u - v) / 2.0) a other)

    { Levels = [| term a; term b |]
      Squares = [| a; b |] |> Array.map (Array.map (fun y -> y * y) >> term)
      Noise = repeated |> Option.map (Array.map (fun y -> y - centre) >> halfSquares)
      Firsts = blocks[2..] |> Array.map (Array.map3 (fun u v mixed -> v * (mixed - u)) a b >> term)
      Totals = blocks[2..] |> Array.map halfSquares }

/// The indices of the mean response, and noise's share of a run's variance. One that the rows leave open is None.
[<NoComparison; NoEquality>]
type Shares = { First: float option[]; Total: float option[]; Noise: float }

/// Weighting the rows gives a bootstrap resample. Noise adds its variance to every total effect and to the whole
/// variance, and is taken off both.
let shares (terms: Terms) (weights: float[]) : Shares =
    let average (parts: Term[]) =
        let count = parts |> Array.sumBy (fun part -> Dense.dot weights part.Present)

        if count > 0.0 then
            Some((parts |> Array.sumBy (fun part -> Dense.dot weights part.Values)) / count)
        else
            None

    let whole =
        Option.map2 (fun square level -> square - level * level) (average terms.Squares) (average terms.Levels)

    let noise = defaultArg (average (Option.toArray terms.Noise)) 0.0

    let share (excess: float) (part: Term) =
        match average [| part |], whole with
        | Some value, Some variance when variance > noise ->
            Some(Math.Clamp((value - excess) / (variance - noise), 0.0, 1.0))
        | Some 0.0, Some _ -> Some 0.0
        | _ -> None

    { First = Array.map (share 0.0) terms.Firsts
      Total = Array.map (share noise) terms.Totals
      Noise = if noise > 0.0 then noise / max noise (defaultArg whole 0.0) else 0.0 }
