/// The runs of a sequential study before there is an emulator to choose them.
module internal Stokrig.Core.SequentialStart

/// A maximin Latin hypercube, or the distinct candidates nearest to one.
let sites (space: Space) (region: Region) (count: int) (stream: RandomStream) : float[] list =
    let ideal = LatinHypercube.maximin space count stream |> List.ofArray

    match region with
    | Region.Anywhere -> ideal
    | Region.Levels _
    | Region.Among _ ->
        let candidates =
            Region.startingPoints space region stream |> Array.map (fun point -> point, Space.toUnit space point)

        let nearest (taken: Set<int>) (point: float[]) =
            let x = Space.toUnit space point

            let i =
                Seq.init candidates.Length id
                |> Seq.minBy (fun i -> taken.Contains i, Dense.squaredDistance x (snd candidates[i]))

            fst candidates[i], taken.Add i

        List.mapFold nearest Set.empty ideal |> fst

/// The planned runs that the used unit points, with their counts, have not yet covered.
let outstanding
    (space: Space)
    (planned: float[] list)
    (used: (float[] * int) list)
    (failed: float[] list)
    : float[] list =
    planned
    |> List.countBy id
    |> List.collect (fun (point, wanted) ->
        let x = Space.toUnit space point
        let made = used |> List.sumBy (fun (y, count) -> if Runs.samePlace x y then count else 0)
        List.replicate (if List.exists (Runs.samePlace x) failed then 0 else max 0 (wanted - made)) point)

/// The starting point farthest from all those used; once none is unused, the one with the fewest runs.
let farthest (space: Space) (points: float[][]) (used: (float[] * int) list) (failed: float[] list) : float[] =
    let merit (point: float[]) =
        let x = Space.toUnit space point

        let nearest =
            (failed @ List.map fst used) |> List.fold (fun least y -> min least (Dense.squaredDistance x y)) infinity

        nearest, -(used |> List.sumBy (fun (y, count) -> if Runs.samePlace x y then count else 0))

    match
        points |> Array.filter (fun point -> not (List.exists (Runs.samePlace (Space.toUnit space point)) failed))
    with
    | [||] -> invalidOp "No run can be proposed: every candidate has failed."
    | allowed -> Array.maxBy merit allowed
