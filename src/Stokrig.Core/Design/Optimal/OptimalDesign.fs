namespace Stokrig.Core

open Stokrig.Core.Placement

/// A way to search for a design.
[<RequireQualifiedAccess>]
type Optimiser =
    /// Exchange of runs and of whole replicate groups, with continuous refinement where there is no grid.
    | Exchange of restarts: int
    /// The best group of runs at each step (Boukouvalas et al. 2014, algorithm 4.2).
    | Greedy of start: GreedyStart
    /// Simulated annealing (thesis algorithm 5.1, which uses 8 restarts of 50,000 iterations).
    | Annealing of restarts: int * iterations: int
    /// Every design on a short list of candidates.
    | Enumeration

/// How to search for a design, and among which.
[<NoComparison>]
type DesignSearch =
    {
        /// The search method.
        Optimiser: Optimiser
        /// Where new sites may go.
        Region: Region
        /// Runs are placed in groups of this many.
        Replicates: int
        /// Whether every group needs a site of its own.
        DistinctSites: bool
        /// Runs that the design must begin with. Their sites may be replicated wherever they are.
        Extends: Design option
    }

/// Designs that minimise a criterion.
[<RequireQualifiedAccess>]
module OptimalDesign =
    /// Exchange from four starts, anywhere, with replicates wherever they pay.
    let defaults: DesignSearch =
        { Optimiser = Optimiser.Exchange 4
          Region = Region.Anywhere
          Replicates = 1
          DistinctSites = false
          Extends = None }

    let private groupsOf (search: DesignSearch) (runs: int) : int =
        Design.checkRuns runs
        Guard.atLeast "The number of replicates" 1 search.Replicates
        let earlier = search.Extends |> Option.fold (fun _ -> Design.count) 0

        if runs <= earlier then
            Guard.refuse $"The design to extend already has {earlier} runs; ask for more than that in all."

        if (runs - earlier) % search.Replicates <> 0 then
            Guard.refuse $"The {runs - earlier} new runs cannot be split into groups of {search.Replicates} replicates."

        match (runs - earlier) / search.Replicates with
        | groups when groups <= 2000 -> groups
        | groups ->
            Guard.refuse
                $"A search places at most 2000 groups of runs, not {groups}. Ask for more replicates in a group."

    let private optimise (optimiser: Optimiser) (stream: RandomStream) (task: Placement) : Allocation =
        let several (restarts: int) =
            Guard.between "The number of restarts" 1 1000 restarts
            restarts

        match optimiser with
        | Optimiser.Exchange restarts -> Exchange.search (several restarts) stream task
        | Optimiser.Greedy start -> Greedy.search start task
        | Optimiser.Annealing(restarts, iterations) -> Annealing.search iterations (several restarts) stream task
        | Optimiser.Enumeration -> Enumeration.search task

    /// The best design found of a number of runs in all, those that it extends coming first.
    let find (search: DesignSearch) (runs: int) (stream: RandomStream) (criterion: Criterion) : Design =
        let space = criterion.Over
        search.Extends |> Option.iter (Design.checkSpace space)

        let task =
            { Groups = groupsOf search runs
              Goal = criterion.Searched
              Feasible = FeasibleSet.ofRegion space search.Region
              Existing = search.Extends |> Option.fold (fun _ design -> design.Allocation) Allocation.empty
              GroupSize = search.Replicates
              Distinct = search.DistinctSites }

        // Exchange adds only the sites that it can afford.
        let mayShare = not search.DistinctSites && search.Optimiser.IsExchange
        criterion.Admit(task.Existing.Counts.Length + (if mayShare then 1 else task.Groups))
        let placed = optimise search.Optimiser stream task

        let point (x: float[]) =
            match search.Extends, Allocation.find x task.Existing with
            | Some earlier, Some i -> earlier.SitePoints[i]
            | _ -> task.Feasible.Restore x

        let design =
            Array.map2 (fun x count -> Array.create count (point x)) placed.Places placed.Counts
            |> Array.sortBy (fun same -> List.ofArray same[0])
            |> Array.concat
            |> Array.append (search.Extends |> Option.fold (fun _ -> Design.runs) [||])
            |> Design.ofRuns space

        if criterion.Measure design = infinity then
            Guard.refuse $"The criterion has no finite value at any design of {runs} runs that was tried."

        design
