namespace Stokrig.Core

open System.Numerics

/// Designs that need no model, with one run at each site. `Design.replicate` adds replicates.
[<RequireQualifiedAccess>]
module SpaceFilling =
    let private ofUnits (space: Space) (xs: float[][]) : Design =
        Design.ofRuns space (Array.map (Space.ofUnit space) xs)

    let private checkSites (sites: int) : unit = Guard.between "The number of sites" 1 Tally.MostSites sites

    /// Gives each level an equal share of the unit interval, so that even points stay even.
    let private onLevels (levels: int option) (xs: float[][]) : float[][] =
        match levels with
        | None -> xs
        | Some count ->
            Factorial.checkLevels count
            xs |> Array.map (Array.map (fun u -> floor (u * float count) / float (count - 1)))

    /// A maximin Latin hypercube, optionally on a grid of levels that include the bounds.
    let maximin (space: Space) (sites: int) (levels: int option) (stream: RandomStream) : Design =
        LatinHypercube.maximinUnits (Design.dimensionOf space) sites stream |> onLevels levels |> ofUnits space

    /// The start of a randomly shifted Sobol' sequence, optionally on a grid of levels. With the same stream, a larger
    /// design begins with the smaller one.
    let sobol (space: Space) (sites: int) (levels: int option) (stream: RandomStream) : Design =
        checkSites sites
        SobolSequence.shifted (Design.dimensionOf space) sites stream |> onLevels levels |> ofUnits space

    /// Adds points one at a time, each as far as it can be from those before it.
    let private fillGaps (space: Space) (count: int) (xs: float[][]) : float[][] =
        let spare = Quadrature.spread xs[0].Length (1024 + 2 * count) |> Array.map (Space.snap space)
        let gapTo (x: float[]) = Array.map (Dense.squaredDistance x) spare

        let widest (gaps: float[]) =
            let x = spare[Array.findIndex ((=) (Array.max gaps)) gaps]
            Some(x, Array.map2 min gaps (gapTo x))

        let gaps = xs |> Array.fold (fun gaps x -> Array.map2 min gaps (gapTo x)) (Array.create spare.Length infinity)
        Seq.unfold widest gaps |> Seq.take count |> Array.ofSeq |> Array.append xs

    /// The largest grid with at most this many sites whose inputs' numbers of levels differ by at most one, unless an
    /// integer input has fewer values. The sites left over go into its widest gaps.
    let grid (space: Space) (sites: int) : Design =
        checkSites sites
        let (dimension, inputs) = (Design.dimensionOf space, Array.ofList (Space.varying space))

        if 2.0 ** float dimension > float sites then
            Guard.refuse
                $"A grid in {dimension} inputs needs at least {2.0 ** float dimension} sites, but has {sites}. \
                  Use a maximin, Sobol' or fractional factorial design."

        let rec grow (counts: int[]) =
            let size = Array.reduce (*) counts

            let fits (j: int) = (not inputs[j].IsInteger || float counts[j] <= inputs[j].Max - inputs[j].Min)

            match [ 0 .. dimension - 1 ] |> List.filter fits |> List.sortBy (Array.get counts) with
            | j :: _ when size / counts[j] * (counts[j] + 1) <= sites -> grow (Array.updateAt j (counts[j] + 1) counts)
            | _ -> counts

        let xs = grow (Array.create dimension 2) |> Array.map Factorial.levels |> Factorial.combinations
        ofUnits space (if xs.Length < sites then fillGaps space (sites - xs.Length) xs else xs)

    /// Every combination of a number of levels of each input, bounds included.
    let factorial (space: Space) (levels: int) : Design =
        Factorial.checkLevels levels
        let dimension = Design.dimensionOf space
        let size = float levels ** float dimension

        if size > float Tally.MostSites then
            Guard.refuse $"{levels} levels of {dimension} inputs make {size} sites; the limit is {Tally.MostSites}."

        Array.create dimension (Factorial.levels levels) |> Factorial.combinations |> ofUnits space

    /// A regular fraction of the two-level factorial, with few short aliases. The number of sites is a power of two
    /// that exceeds the number of inputs; from twice that number on, no main effect is aliased with an interaction of
    /// two inputs.
    let fractional (space: Space) (sites: int) : Design =
        checkSites sites
        let dimension = Design.dimensionOf space
        let bits = BitOperations.Log2(uint32 sites)

        if not (BitOperations.IsPow2 sites) || sites <= dimension || bits > dimension then
            Guard.refuse
                $"A two-level factorial in {dimension} inputs has a power of two sites, above {dimension} and at most \
                  {2.0 ** float dimension}; it cannot have {sites}."

        Factorial.fraction bits dimension |> ofUnits space
