/// Choosing how far predictions look, by the variance that the process itself expects. No response enters.
module internal Stokrig.Core.NeighbourChoice

/// The counts that are weighed. Radii are compared at the second.
let private counts: int[] = [| 64; 128; 256 |]

/// Fewer neighbours serve if their variance is within this share of that with the most.
[<Literal>]
let private Loss = 0.03

/// Whether even the most neighbours were not shown to be enough.
let mayLose (reach: Neighbourhood) : bool = reach.Neighbours >= Array.last counts

/// The average log variance, over points of the box and over sites that are left out.
let private score (solver: NeighbourSolver) : float =
    let space = solver.Of.Space

    NeighbourSolver.leaveOut (Indices.evenly 24 solver.SiteRows.Length) solver
    |> Array.append (NeighbourSolver.predict (Space.spread space 24 |> Array.map (Space.snap space)) solver)
    |> Array.averageBy (fun own -> log (own.Unexplained + Kriging.jitters.Head))

let private scored (solver: NeighbourSolver) : NeighbourSolver * float = solver, score solver

/// Widens the cells, each time to about a third as many, until that clearly raises the variance.
let private chooseRadius (unpooled: NeighbourSolver) : NeighbourSolver =
    let bias = Cells.biasVariance (Kernel.profile unpooled.Of.Kernel)

    let rec widen (radius: float) (cells: int) (best: NeighbourSolver, least: float) =
        if cells <= unpooled.Reach.Neighbours || bias radius > 8.0 * exp least || radius > 10.0 then
            best
        elif 2.5 * float (unpooled.Tree.CountCells radius) > float cells then
            widen (1.2 * radius) cells (best, least)
        else
            let next = NeighbourSolver.pooled radius unpooled

            match score next with
            | own when own > least + 0.1 -> best
            | own -> widen (1.2 * radius) next.CellRows.Length (if own < least - Loss then next, own else best, least)

    widen (unpooled.Tree.RadiusOfPairs()) unpooled.CellRows.Length (scored unpooled)

/// The finest cells that are few enough to share one factorisation, unless their bias is plainly above a variance.
let private tryWhole (variance: float) (unpooled: NeighbourSolver) : NeighbourSolver option =
    let least = unpooled.Tree.RadiusOfPairs()

    Seq.append [ 0.0 ] (Seq.initInfinite (fun k -> least * pown 1.1 k))
    |> Seq.takeWhile (fun radius ->
        radius < 10.0 && Cells.biasVariance (Kernel.profile unpooled.Of.Kernel) radius < 8.0 * variance)
    |> Seq.tryFind (fun radius -> unpooled.Tree.CountCells radius <= NeighbourSolver.MostShared)
    |> Option.map (fun radius ->
        let pooled = NeighbourSolver.pooled radius unpooled
        { pooled with Reach = { Neighbours = Array.last counts; Radius = radius; TakesAll = true } })

/// The solver of a process and its sites: the cheapest that loses next to nothing. A given count of neighbours is kept.
let solver (count: int option) (gp: GaussianProcess) (runs: Runs) (nuggets: float[]) : NeighbourSolver =
    let unpooled = NeighbourSolver.unpooled true (defaultArg count counts[1]) gp runs nuggets
    let pooled = chooseRadius unpooled

    if count.IsSome then
        pooled
    else
        let local = counts |> Array.map (fun own -> NeighbourSolver.withNeighbours own pooled |> scored)
        let whole = tryWhole (exp (snd (Array.last local))) unpooled |> Option.map scored
        let each = Array.insertManyAt (counts.Length - 1) (Option.toArray whole) local
        let least = each |> Array.map snd |> Array.min
        each |> Array.find (fun (_, own) -> own <= least + Loss) |> fst
