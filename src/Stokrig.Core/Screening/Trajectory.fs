namespace Stokrig.Core

open System
open MathNet.Numerics

/// Where Morris trajectories start.
[<RequireQualifiedAccess>]
type Starts =
    /// A maximin Latin hypercube, taken farthest first.
    | FarthestFirst
    /// A randomly shifted Sobol' sequence.
    | Sobol

/// `Levels` evenly spaced values of each unit input, and a step of `Jump` of their intervals.
type internal MorrisGrid =
    { Levels: int
      Jump: int }

    member this.Step: float = float this.Jump / float (this.Levels - 1)

/// One input's part of a trajectory: its place among the varying inputs and in a point, its new value, and the signed
/// length of the move on the unit range.
type internal AxisMove = { Axis: int; Column: int; Value: float; Step: float }

/// A start, in the user's units, and one move an input (Morris 1991).
[<NoComparison>]
type internal Trajectory = { Start: float[]; Moves: AxisMove[] }

[<RequireQualifiedAccess>]
module internal Trajectory =
    /// The default step is p / 2(p - 1); another is rounded to a multiple of 1 / (p - 1).
    let grid (levels: int) (step: float option) : MorrisGrid =
        Guard.between "The number of levels" 2 1000 levels

        if levels % 2 = 1 then
            Guard.refuse
                $"The number of levels must be even, but is {levels}. A step of half the levels pairs them off, so \
                  that each is sampled equally often; an odd number leaves one without a partner."

        match step with
        | None -> { Levels = levels; Jump = levels / 2 }
        | Some size when size > 0.0 && size <= 1.0 ->
            { Levels = levels; Jump = max 1 (int (Math.Round(size * float (levels - 1)))) }
        | Some size -> Guard.refuse $"The step is a share of each input's range, above 0 and at most 1, but is {size}."

    /// The two points farthest apart, then always the one farthest from those taken (thesis §3.2).
    let farthestFirst (points: float[][]) : int[] =
        let distances = points |> Array.map (fun x -> points |> Array.map (fun y -> Distance.SSD(x, y)))

        let farthest (values: float[]) =
            let top = Array.max values
            values |> Array.findIndex (fun value -> value >= top - 1e-12)

        let take (nearest: float[], next: int) _ =
            let remaining = Array.map2 min nearest distances[next] |> Array.updateAt next -1.0
            next, (remaining, farthest remaining)

        let first = farthest (Array.map Array.max distances)
        Array.mapFold take (Array.create points.Length infinity, first) points |> fst

    let private unitStarts (starts: Starts) (dimension: int) (count: int) (stream: RandomStream) : float[][] =
        match starts with
        | Starts.Sobol -> SobolSequence.shifted dimension count stream
        | Starts.FarthestFirst ->
            let random = RandomStream.generator (RandomStream.child 0 stream)

            // Anywhere in its cell, so that every level can be a start.
            let points =
                LatinHypercube.maximinUnits dimension count stream
                |> Array.map (Array.map (fun u -> u + (random.NextDouble() - 0.5) / float count))

            farthestFirst points |> Array.map (Array.get points)

    /// The level nearest to u from which a step fits, and where that step ends.
    let private levelsAt (grid: MorrisGrid) (random: Random) (u: float) : int * int =
        let last = grid.Levels - 1
        let level = min last (int (u * float grid.Levels))

        match level + grid.Jump <= last, level >= grid.Jump with
        | true, true -> level, level + grid.Jump * (2 * random.Next 2 - 1)
        | true, false -> level, level + grid.Jump
        | false, true -> level, level - grid.Jump
        | false, false -> if 2 * level < last then (last - grid.Jump, last) else (grid.Jump, 0)

    /// An integer input moves by at least 1, and its effect is divided by the move that it really makes.
    let private move (grid: MorrisGrid) (axis: int) (column: int, input: Input) (start: int, finish: int) : AxisMove =
        let valueAt (level: int) = Input.ofUnit input (float level / float (grid.Levels - 1))
        let (origin, target) = (valueAt start, valueAt finish)

        let value =
            if target <> origin then
                target
            elif not input.IsInteger then
                Guard.refuse $"The range of input '{input.Name}' is too narrow to step in."
            elif origin = input.Min || (finish > start && origin < input.Max) then
                origin + 1.0
            else
                origin - 1.0

        { Axis = axis
          Column = column
          Value = value
          Step = Input.toUnit input value - Input.toUnit input origin }

    /// Trajectories from space-filling starts, each taking its moves in a random order.
    let create (space: Space) (grid: MorrisGrid) (starts: Starts) (count: int) (stream: RandomStream) : Trajectory[] =
        let random = RandomStream.generator (RandomStream.child 1 stream)
        let varying = Space.inputs space |> Seq.indexed |> Seq.filter (fun (_, i) -> i.Min < i.Max) |> Array.ofSeq

        let spans = Space.spans space

        // Levels have no order, so a move goes to any other, and counts as a step of the whole range.
        let jump (axis: int) (origin: float) =
            let levels = spans[axis].LevelCount
            let value = float ((int origin + 1 + random.Next(levels - 1)) % levels)
            { Axis = axis; Column = fst varying[axis]; Value = value; Step = float (sign (value - origin)) }

        unitStarts starts varying.Length count (RandomStream.child 0 stream)
        |> Array.map (fun u ->
            let levels = Array.map (levelsAt grid random) u

            let start =
                spans
                |> Array.mapi (fun axis span ->
                    if span.LevelCount > 0 then
                        Input.atShare span.Input u[axis]
                    else
                        float (fst levels[axis]) / float (grid.Levels - 1))
                |> Space.ofUnit (Space.coded space)

            { Start = start
              Moves =
                spans
                |> Array.mapi (fun axis span ->
                    if span.LevelCount > 0 then
                        jump axis start[fst varying[axis]]
                    else
                        move grid axis varying[axis] levels[axis])
                |> Array.randomShuffleWith random })

    /// The point after some of the moves.
    let point (trajectory: Trajectory) (moves: int) : float[] =
        let x = Array.copy trajectory.Start

        for m in Seq.take moves trajectory.Moves do
            x[m.Column] <- m.Value

        x

    /// The mean of its unit points.
    let centre (space: Space) (trajectory: Trajectory) : float[] =
        let x = Space.toUnit (Space.coded space) trajectory.Start
        let k = float trajectory.Moves.Length
        trajectory.Moves |> Array.iteri (fun i m -> x[m.Axis] <- x[m.Axis] + m.Step * (k - float i) / (k + 1.0))
        x

    /// Of ten orders of each trajectory's moves, keeps the one farthest from the trajectories before it: the selection
    /// of Campolongo et al. (2007), made greedily. Centres stand for trajectories, since the mean squared distance
    /// between the points of two is the squared distance of their centres plus a constant.
    let spread (space: Space) (stream: RandomStream) (trajectories: Trajectory[]) : Trajectory[] =
        let random = RandomStream.generator stream

        let choose (centres: float[] list) (trajectory: Trajectory) =
            let gap (candidate: Trajectory) =
                let x = centre space candidate
                centres |> List.fold (fun least other -> min least (Distance.SSD(x, other))) infinity

            let best =
                Array.init 10 (fun _ -> { trajectory with Moves = Array.randomShuffleWith random trajectory.Moves })
                |> Array.maxBy gap

            best, centre space best :: centres

        Array.mapFold choose [] trajectories |> fst
