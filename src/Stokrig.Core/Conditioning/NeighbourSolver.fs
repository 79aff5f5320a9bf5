namespace Stokrig.Core

open Stokrig.Numerics

/// How far a prediction looks.
type internal Neighbourhood =
    {
        /// The nearest cells that it uses.
        Neighbours: int
        /// Sites within this root mean squared radius, in lengthscales, are pooled. At 0, each is a cell.
        Radius: float
        /// Whether it uses every cell instead, for as long as they are few enough to share one factorisation.
        TakesAll: bool
    }

/// Kriging from the nearest cells alone (Katzfuss, Guinness and Lawrence 2022), in O(log n) a point. With every site as
/// a neighbour it is exact. See `Cells` for the rows.
[<NoComparison; NoEquality>]
type internal NeighbourSolver =
    {
        Of: GaussianProcess
        Reach: Neighbourhood
        /// Taken off the means, so that a large offset costs no digits.
        Offset: float
        SiteRows: float[][]
        CellRows: float[][]
        /// The sites of each cell.
        Members: int[][]
        Tree: PointTree
        Shared: Lazy<WholeCells>
        /// Runs whose responses are not known yet. Only variances mean anything once there are some.
        Pending: float[] list
    }

[<RequireQualifiedAccess>]
module internal NeighbourSolver =
    let dimension (gp: GaussianProcess) : int = Kernel.embeddedDimension gp.Kernel (Space.dimension gp.Space)

    /// The solver in which each site is a cell, in O(n log n).
    let unpooled (willPool: bool) (count: int) (gp: GaussianProcess) (runs: Runs) (nuggets: float[]) : NeighbourSolver =
        let (sites, xs) = (Runs.siteArray runs, Runs.units runs)
        let offset = if gp.Mean = Mean.Zero then 0.0 else sites[0].Mean
        let rows = Threads.initMany xs.Length (fun i -> Cells.ofSite gp xs[i] nuggets[i] (sites[i].Mean - offset))

        { Of = gp
          Reach = { Neighbours = count; Radius = 0.0; TakesAll = false }
          Offset = offset
          SiteRows = rows
          CellRows = rows
          Members = Array.init xs.Length Array.singleton
          Tree = PointTree(dimension gp, rows, willPool)
          Shared = lazy (WholeCells.create gp.Kernel (dimension gp) rows)
          Pending = [] }

    /// Pools the sites of an unpooled solver.
    let pooled (radius: float) (solver: NeighbourSolver) : NeighbourSolver =
        if radius = 0.0 then
            solver
        else
            let (d, members) = (dimension solver.Of, solver.Tree.Cells radius)
            let cells = members |> Threads.mapMany (Cells.pool (Kernel.profile solver.Of.Kernel) d solver.SiteRows)

            { solver with
                Reach = { solver.Reach with Radius = radius }
                CellRows = cells
                Members = members
                Tree = PointTree(d, cells, false)
                Shared = lazy (WholeCells.create solver.Of.Kernel d cells) }

    let withNeighbours (count: int) (solver: NeighbourSolver) : NeighbourSolver =
        { solver with Reach = { solver.Reach with Neighbours = count; TakesAll = false } }

    /// The most cells that are chosen to share one factorisation. Added runs may double them.
    [<Literal>]
    let MostShared = 1500

    let private takesAll (solver: NeighbourSolver) : bool =
        solver.CellRows.Length <= if solver.Reach.TakesAll then 2 * MostShared else solver.Reach.Neighbours

    /// Assumes a run at a unit point.
    let assume (x: float[]) (nugget: float) (solver: NeighbourSolver) : NeighbourSolver =
        { solver with Pending = Cells.ofSite solver.Of x nugget 0.0 :: solver.Pending }

    /// The indices of the cells nearest to a point in the kernel's coordinates, the nearest first.
    let nearest (count: int) (z: float[]) (solver: NeighbourSolver) : int[] =
        solver.Tree.Nearest(z, min count solver.CellRows.Length, System.Int32.MaxValue)

    /// The kriging formulas from G = VᵀK⁻¹V, where V holds the correlations, the means, the biases and the trend terms.
    /// The biases of neighbouring cells have one sign, so they are kriged as the means are, and the square is added to
    /// the variance. Terms that the neighbours cannot tell apart give way to a level.
    let private krige (solver: NeighbourSolver) (target: float[]) (gram: Matrix) : Kriged =
        let (first, offset) = (1 + Cells.Leading, solver.Offset)
        let terms = target[dimension solver.Of + first ..]

        let withTrend (p: int) (factor: Matrix) =
            let whitened (row: int) = Dense.forward factor (Array.init p (fun k -> gram[row, first + k]))
            let u = Dense.forward factor (Array.init p (fun k -> terms[k] - gram[0, first + k]))
            let kriged (row: int) = gram[0, row] + Dense.dot u (whitened row)

            { Value = offset + kriged 1
              Unexplained = max 0.0 (1.0 - gram[0, 0] + Dense.dot u u) + pown (kriged 2) 2 }

        [ terms.Length; min 1 terms.Length; 0 ]
        |> List.pick (fun p -> Kriging.tryFactorTrend (gram.Block(first, first, p, p)) |> Option.map (withTrend p))

    /// Kriges at each target, a row as a cell is, from its own set of cells.
    let private solve (solver: NeighbourSolver) (count: int) (problem: int -> float[] * float[][]) : Kriged[] =
        let (gp, d) = (solver.Of, dimension solver.Of)

        let rec attempt (jitters: float list) (problems: (float[] * float[][])[]) : Kriged[] =
            let (targets, sets) = Array.unzip problems
            let number (start: int) (set: float[][]) = Array.init set.Length ((+) start), start + set.Length
            let layout = SiteLayout(Kernel.profile gp.Kernel, d, targets[0].Length - d - 1, jitters.Head)

            Dense.algebra.Project(layout, Array.concat sets, fst (Array.mapFold number 0 sets), targets)
            |> Array.mapi (fun i gram ->
                if System.Double.IsFinite gram[0, 0] then krige solver targets[i] gram
                elif jitters.Tail.IsEmpty then Kernel.refuseIndefinite gp.Kernel
                else (attempt jitters.Tail [| problems[i] |])[0])

        Array.init count id
        |> Array.chunkBySize 32
        |> Threads.map (Array.map problem >> attempt Kriging.jitters)
        |> Array.concat

    /// The mean and the variance at unit points.
    let predict (xs: float[][]) (solver: NeighbourSolver) : Kriged[] =
        let (gp, count) = (solver.Of, solver.Reach.Neighbours)
        let targetAt (x: float[]) = Cells.ofSite gp x 0.0 0.0

        if takesAll solver && solver.Pending.IsEmpty then
            let whole = solver.Shared.Value

            Array.chunkBySize 192 xs
            |> Threads.map (
                Array.map targetAt
                >> fun targets -> Array.map2 (krige solver) targets (WholeCells.project gp.Kernel targets whole)
            )
            |> Array.concat
        else
            solve solver xs.Length (fun i ->
                let target = targetAt xs[i]
                let distance = Dense.squaredDistance target[.. dimension gp - 1]

                target,
                [| for cell in nearest count target solver -> solver.CellRows[cell]
                   yield! solver.Pending |> List.sortBy distance |> List.truncate (count / 4) |])

    /// The prediction at each of some sites from the others.
    let leaveOut (indices: int[]) (solver: NeighbourSolver) : Kriged[] =
        let (profile, d) = (Kernel.profile solver.Of.Kernel, dimension solver.Of)

        solve solver indices.Length (fun k ->
            let (i, count) = (indices[k], solver.Reach.Neighbours)

            let without (cell: int) =
                match solver.Members[cell] with
                | members when System.Array.IndexOf(members, i) < 0 -> Some solver.CellRows[cell]
                | [| _ |] -> None
                | members -> Some(Cells.pool profile d solver.SiteRows (Array.filter ((<>) i) members))

            solver.SiteRows[i],
            nearest (count + 1) solver.SiteRows[i] solver |> Array.choose without |> Array.truncate count)

    /// For every site, a quick prediction that owes nothing to its cell: that at the cell's centroid, with the variance
    /// of the process between there and the site. Many cells get few neighbours each.
    let leaveCellsOut (solver: NeighbourSolver) : Kriged[] =
        let (cells, profile, d) = (solver.CellRows, Kernel.profile solver.Of.Kernel, dimension solver.Of)
        let count = min solver.Reach.Neighbours (max 24 (int (8000.0 / sqrt (float cells.Length))))

        let atCells =
            solve solver cells.Length (fun k ->
                cells[k], nearest (count + 1) cells[k] solver |> Array.filter ((<>) k) |> Array.map (Array.get cells))

        let result = Array.zeroCreate solver.SiteRows.Length

        for k in 0 .. cells.Length - 1 do
            for i in solver.Members[k] do
                let apart = sqrt (Dense.squaredDistance cells[k].[.. d - 1] solver.SiteRows[i])

                result[i] <-
                    { atCells[k] with Unexplained = atCells[k].Unexplained + 2.0 * (1.0 - profile.Value.Invoke apart) }

        result

    /// Some cells as sites, given the sites that they pool, with the variance of one run in each.
    let toRuns (runs: Runs) (cells: int[]) (solver: NeighbourSolver) : Runs * float[] =
        let (sites, d) = (Runs.siteArray runs, dimension solver.Of)

        let summary (k: int) =
            { Site.ofRun [||] (solver.Offset + Cells.mean d solver.CellRows[k]) with
                Count = solver.Members[k] |> Array.sumBy (fun i -> float sites[i].Count) |> min 2e9 |> int }

        let centroid (k: int) = Cells.average d solver.SiteRows solver.Members[k] (Runs.units runs)

        let summaries = Array.map summary cells

        Runs.atUnits solver.Of.Space summaries (Array.map centroid cells),
        (summaries, cells)
        ||> Array.map2 (fun site k -> float site.Count * solver.Of.Variance * Cells.nugget d solver.CellRows[k])

    /// At most so many cells about some unit points: the nearest to each, then the second nearest, and so on.
    let gather (most: int) (xs: float[][]) (solver: NeighbourSolver) : int[] =
        Indices.thin most xs
        |> Threads.map (fun x -> nearest solver.Reach.Neighbours (Kernel.embed solver.Of.Kernel x) solver)
        |> Array.transpose
        |> Array.concat
        |> Array.distinct
        |> Array.truncate most
