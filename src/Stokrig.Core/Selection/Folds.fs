/// Dividing sites into folds for cross-validation.
module internal Stokrig.Core.Folds

[<Literal>]
let Count = 5

/// Fewer separate sites than this cannot vouch for the rest of the box, however well they are predicted.
[<Literal>]
let FewestGroups = 12

/// Once this many sites are held out, further folds are not fitted.
[<Literal>]
let private Enough = 200

/// The unit points, with the levels of each input put in order of their mean response. Their own order then has no say.
let private canonical (runs: Runs) : float[][] =
    let (xs, sites) = (Runs.units runs |> Array.map Array.copy, Runs.siteArray runs)

    for span in Space.spans (Runs.space runs) |> Array.filter (fun span -> span.LevelCount > 0) do
        let levelOf (x: float[]) =
            if span.Width = 1 then int x[span.First] else System.Array.IndexOf(x, 1.0, span.First) - span.First

        let mean (level: int) =
            let own = Array.zip xs sites |> Array.filter (fun (x, _) -> levelOf x = level)
            if own.Length = 0 then infinity else own |> Array.averageBy (fun (_, site) -> site.Mean)

        let order = Array.init span.LevelCount id |> Array.sortBy mean

        for x in xs do
            let rank = System.Array.IndexOf(order, levelOf x)

            for k in 0 .. span.Width - 1 do
                x[span.First + k] <-
                    if span.Width = 1 then float rank
                    elif k = rank then 1.0
                    else 0.0

    xs

/// A site that is predicted from a close neighbour says nothing of the rest of the box. So sites are grouped in balls
/// whose radius is a share of the usual distance from a point of the box to its nearest site. This is its square, given
/// the squared distance at any point.
let squaredReach (space: Space) (nearest: float[] -> float) : float =
    0.16 * (Space.spread space 63 |> Array.map (Space.snap space >> nearest) |> Array.sort)[31]

/// The group of each site, numbered from 0 along a generic direction. In an evenly spread design, nearly every site is
/// a group of its own.
let groups (runs: Runs) : int[] =
    let xs = canonical runs
    let nearest (x: float[]) = xs |> Array.fold (fun least y -> min least (Dense.squaredDistance x y)) infinity

    let (reach, leaders, group) =
        (squaredReach (Runs.space runs) nearest, ResizeArray<float[]>(), Array.zeroCreate xs.Length)

    for i in Array.init xs.Length id |> Array.sortBy (fun i -> float32 (Runs.along xs[i]), xs[i]) do
        match leaders.FindLastIndex(fun leader -> Dense.squaredDistance leader xs[i] < reach) with
        | -1 ->
            group[i] <- leaders.Count
            leaders.Add xs[i]
        | k -> group[i] <- k

    group

/// The sites of each fold that is to be fitted, given each site's group. Groups are dealt in turn, so that every fold
/// spans the box. A fold that would leave fewer than `needed` sites gives way to its groups one by one, if they would
/// not.
let create (needed: int) (group: int[]) : int[][] =
    let split (key: int -> int) (sites: int[]) =
        sites |> Array.groupBy (fun i -> key group[i]) |> Array.sortBy fst |> Array.map snd

    let leavesEnough (fold: int[]) = group.Length - fold.Length >= needed
    let dealt = Array.init group.Length id |> split (fun k -> k % Count)

    // Holding out single groups costs a fit each, so no more of them are taken than there would have been folds.
    let folds =
        if Array.forall leavesEnough dealt then
            dealt
        else
            Array.collect (split id >> Array.filter leavesEnough >> Array.truncate 1) dealt

    let held = folds |> Array.scan (fun sum fold -> sum + fold.Length) 0
    folds |> Array.indexed |> Array.filter (fun (k, _) -> held[k] < Enough - Enough / 10) |> Array.map snd
