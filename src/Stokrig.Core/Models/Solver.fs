namespace Stokrig.Core

[<RequireQualifiedAccess>]
type internal SolverKind =
    | Auto
    | Exact
    /// With the number of neighbours, unless that is left to the fit.
    | Neighbours of count: int option

/// How a process is conditioned on its sites.
[<NoComparison>]
type Solver =
    internal
        { Method: SolverKind }

    /// Its name, which `Solver.parse` accepts.
    member solver.Name: string =
        match solver.Method with
        | SolverKind.Auto -> "auto"
        | SolverKind.Exact -> "exact"
        | SolverKind.Neighbours None -> "neighbours"
        | SolverKind.Neighbours(Some count) -> Names.format "neighbours" (float count)

/// The solvers.
[<RequireQualifiedAccess>]
module Solver =
    /// The most sites whose parameters `auto` estimates by the exact likelihood.
    [<Literal>]
    let internal MostAutomatic = 3000

    [<Literal>]
    let internal MostNeighbours = 1000

    /// Exact up to 3,000 sites, and up to 8,000 where neighbours might lose accuracy. Otherwise by neighbours.
    let auto: Solver = { Method = SolverKind.Auto }

    /// Every prediction uses every site. It takes O(n³), and at most 10,000 sites.
    let exact: Solver = { Method = SolverKind.Exact }

    /// Each prediction uses the sites nearest to it, as many as make a difference. The time is linear in the sites.
    let neighbours: Solver = { Method = SolverKind.Neighbours None }

    /// The same with a given number of neighbours.
    let nearest (count: int) : Solver =
        Guard.between "The number of neighbours" 4 MostNeighbours count
        { Method = SolverKind.Neighbours(Some count) }

    /// The solver of a name such as "exact" or "neighbours(64)".
    let parse (name: string) : Solver =
        match Names.parse name with
        | "auto", None -> auto
        | "exact", None -> exact
        | ("neighbours" | "neighbors"), None -> neighbours
        | ("neighbours" | "neighbors"), Some count when System.Double.IsInteger count -> nearest (int (min 1e9 count))
        | _ -> Guard.refuse $"There is no solver '{name}'. Use auto, exact, neighbours or neighbours(COUNT)."

    let internal count (solver: Solver) : int option =
        match solver.Method with
        | SolverKind.Neighbours count -> count
        | _ -> None

    /// Whether it estimates parameters by neighbours at so many sites.
    let internal isLocal (sites: int) (solver: Solver) : bool =
        solver.Method.IsNeighbours || (solver.Method.IsAuto && sites > MostAutomatic)
