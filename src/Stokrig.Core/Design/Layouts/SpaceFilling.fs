namespace Stokrig.Core

open System.Numerics

/// Designs that need no model, with one run at each site. `Design.replicate` adds replicates.
[<RequireQualifiedAccess>]
module SpaceFilling =
    /// From unit points of the coded space, which has one axis an input.
    let private ofUnits (space: Space) (xs: float[][]) : Design =
        Design.ofRuns space (Array.map (Space.ofUnit (Space.coded space)) xs)

    let private inputsOf (space: Space) : int = Design.dimensionOf (Space.coded space)

    let private checkSites (sites: int) : unit = Guard.between "The number of sites" 1 Limits.MostDense sites

    /// Gives each value that an input can take an equal share of the unit interval, so that even points stay even.
    let private ofShares (space: Space) (levels: int option) (shares: float[][]) : Design =
        match levels with
        | None -> Design.ofRuns space (Array.map (Space.ofShares space) shares)
        | Some _ ->
            let pick (values: float[]) (u: float) = values[int (u * float values.Length)]
            shares |> Array.map (Array.map2 pick (Region.axes space levels)) |> ofUnits space

    [<Literal>]
    let private MostBalanced = 32

    /// Where an integer or categorical input has few values, gives each of them once to every so many consecutive
    /// points, in the order of their shares. Those are near even already, and become exactly so.
    let private balance (space: Space) (levels: int option) (shares: float[][]) : float[][] =
        let even (input: Input) (values: float[]) (column: float[]) =
            let rank (block: float[]) (u: float) = float (block |> Array.filter (fun other -> other < u)).Length

            if input.IsInteger && not input.IsLog && values.Length > 0 && values.Length <= MostBalanced then
                Array.chunkBySize values.Length column
                |> Array.collect (fun block -> block |> Array.map (fun u -> (rank block u + 0.5) / float values.Length))
            else
                column

        Array.transpose shares
        |> Array.map3 even (Array.ofList (Space.varying space)) (Region.axes space levels)
        |> Array.transpose

    /// A maximin Latin hypercube, optionally on a grid of levels that include the bounds.
    let maximin (space: Space) (sites: int) (levels: int option) (stream: RandomStream) : Design =
        LatinHypercube.maximinUnits (inputsOf space) sites stream |> ofShares space levels

    /// The start of a randomly shifted Sobol' sequence, optionally on a grid of levels. With the same stream, a larger
    /// design begins with the smaller one.
    let sobol (space: Space) (sites: int) (levels: int option) (stream: RandomStream) : Design =
        checkSites sites

        SobolSequence.shifted (inputsOf space) (sites + MostBalanced) stream
        |> balance space levels
        |> Array.take sites
        |> ofShares space levels

    /// Adds points one at a time, each as far as it can be from those before it.
    let private fillGaps (space: Space) (count: int) (xs: float[][]) : float[][] =
        let spare = Quadrature.spread xs[0].Length (1024 + 2 * count) |> Array.map (Space.snap (Space.coded space))
        let gapTo (x: float[]) = Array.map (Dense.squaredDistance x) spare

        let widest (gaps: float[]) =
            let x = spare[Array.findIndex ((=) (Array.max gaps)) gaps]
            Some(x, Array.map2 min gaps (gapTo x))

        let gaps = xs |> Array.fold (fun gaps x -> Array.map2 min gaps (gapTo x)) (Array.create spare.Length infinity)
        Seq.unfold widest gaps |> Seq.take count |> Array.ofSeq |> Array.append xs

    /// The largest grid with at most this many sites whose inputs' numbers of levels differ by at most one, unless an
    /// integer input has fewer values; a categorical input has all its own. The sites left over go into its widest
    /// gaps.
    let grid (space: Space) (sites: int) : Design =
        checkSites sites
        let (dimension, inputs) = (inputsOf space, Array.ofList (Space.varying space))
        let fewest = Space.spans space |> Array.map (fun span -> max 2 span.LevelCount)
        let smallest = fewest |> Array.fold (fun size count -> size * float count) 1.0

        if smallest > float sites then
            Guard.refuse
                $"A grid in {dimension} inputs needs at least {smallest} sites, but has {sites}. \
                  Use a maximin, Sobol' or fractional factorial design."

        let rec grow (counts: int[]) =
            let size = Array.reduce (*) counts

            let fits (j: int) = (not inputs[j].IsInteger || float counts[j] <= inputs[j].Max - inputs[j].Min)

            match [ 0 .. dimension - 1 ] |> List.filter fits |> List.sortBy (Array.get counts) with
            | j :: _ when size / counts[j] * (counts[j] + 1) <= sites -> grow (Array.updateAt j (counts[j] + 1) counts)
            | _ -> counts

        let xs = grow fewest |> Array.map Factorial.levels |> Factorial.combinations
        ofUnits space (if xs.Length < sites then fillGaps space (sites - xs.Length) xs else xs)

    /// The sites of a factorial with a number of levels, which may be more than a design can have.
    let internal factorialSize (space: Space) (levels: int) : float =
        Region.axes space (Some levels) |> Array.fold (fun size values -> size * float values.Length) 1.0

    /// Every combination of a number of levels of each input, bounds included. An integer input takes only the values
    /// that it has, and a categorical one all of its own.
    let factorial (space: Space) (levels: int) : Design =
        let (dimension, size) = (inputsOf space, factorialSize space levels)

        if size > float Limits.MostDense then
            Guard.refuse $"{levels} levels of {dimension} inputs make {size} sites; the limit is {Limits.MostDense}."

        Region.axes space (Some levels) |> Factorial.combinations |> ofUnits space

    /// A regular fraction of the two-level factorial, with few short aliases. The number of sites is a power of two
    /// that exceeds the number of inputs; from twice that number on, no main effect is aliased with an interaction of
    /// two inputs.
    let fractional (space: Space) (sites: int) : Design =
        checkSites sites
        let dimension = inputsOf space
        let bits = BitOperations.Log2(uint32 sites)

        for span in Space.spans space |> Array.filter (fun span -> span.LevelCount > 2) do
            Guard.refuse $"A two-level factorial cannot hold the {span.LevelCount} levels of '{span.Input.Name}'."

        if not (BitOperations.IsPow2 sites) || sites <= dimension || bits > dimension then
            Guard.refuse
                $"A two-level factorial in {dimension} inputs has a power of two sites, above {dimension} and at most \
                  {2.0 ** float dimension}; it cannot have {sites}."

        Factorial.fraction bits dimension |> ofUnits space
