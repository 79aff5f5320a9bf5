namespace Stokrig.Core

open System

/// Runs of a simulator, grouped into sites, with the space that they belong to.
[<NoComparison>]
type Runs =
    private
        {
            Space: Space
            Sites: Site[]
            Units: float[][]
            /// The responses at each site; None where only a summary was given.
            Samples: Sample option[]
        }

/// Making and reading runs. Points within 1e-6 of each input's range of one another are one site.
[<RequireQualifiedAccess>]
module Runs =
    [<Literal>]
    let private Tolerance = 1e-6

    let internal samePlace (x: float[]) (y: float[]) : bool =
        let rec from (j: int) = j = x.Length || (abs (x[j] - y[j]) <= Tolerance && from (j + 1))

        from 0

    let private pool (site: Site, sample: Sample option) (other: Site, more: Sample option) : Site * Sample option =
        Site.pool site other, Option.map2 Sample.pool sample more

    /// The projection of a unit point on a direction that no grid lines up with.
    let internal along (x: float[]) : float =
        let mutable sum = 0.0

        for j in 0 .. x.Length - 1 do
            sum <- sum + x[j] / sqrt (float j + 1.618)

        sum

    /// The indices of unit points in the order of their projections, and those projections. Only points whose
    /// projections are close can be one site.
    let private project (xs: float[][]) : int[] * float[] =
        let (order, places) = (Array.init xs.Length id, Array.map along xs)
        Array.Sort(places, order)
        order, places

    /// Pools neighbours.
    let private merge (sites: (Site * Sample option)[]) (xs: float[][]) : (Site * Sample option)[] * float[][] =
        let (order, places) = project xs
        let (kept, firsts) = (ResizeArray<Site * Sample option> xs.Length, ResizeArray<int> xs.Length)
        let mutable start = 0

        for k in 1 .. xs.Length do
            if k = xs.Length || places[k] > places[start] then
                if k - start > 1 then
                    (order[start .. k - 1] |> Array.sortBy (fun i -> (fst sites[i]).Point, i)).CopyTo(order, start)

                start <- k

        let rec place (k: int) (i: int) =
            if i < 0 || places[k] - places[firsts[i]] > Tolerance * float xs[0].Length then
                kept.Add sites[order[k]]
                firsts.Add k
            elif samePlace xs[order[k]] xs[order[firsts[i]]] then
                kept[i] <- pool kept[i] sites[order[k]]
            else
                place k (i - 1)

        for k in 0 .. xs.Length - 1 do
            place k (kept.Count - 1)

        kept.ToArray(), firsts.ToArray() |> Array.map (fun k -> xs[order[k]])

    let private checkSize (space: Space) (sites: int) : unit = Limits.checkSites (Space.inputs space).Length sites

    /// `ofSites`, with the responses at each.
    let internal ofSamples (space: Space) (sites: (Site * Sample option)[]) : Runs =
        let locate (site: Site, _: Sample option) =
            Site.check site
            Space.toUnit space (Array.ofList site.Point)

        let (merged, units) = merge sites (Threads.mapMany locate sites)
        checkSize space merged.Length

        { Space = space; Sites = Array.map fst merged; Units = units; Samples = Array.map snd merged }

    /// The runs that the sites summarise, in an order that does not depend on the order given.
    let ofSites (space: Space) (sites: Site seq) : Runs =
        ofSamples space [| for site in sites -> site, Sample.tryOfSite site |]

    /// The same runs in another space with the same inputs.
    let internal within (space: Space) (runs: Runs) : Runs = ofSamples space (Array.zip runs.Sites runs.Samples)

    /// The same runs in an order that does not depend on the order they came in.
    let internal sorted (runs: Runs) : Runs = within runs.Space runs

    /// Every site of several responses, with the most runs that any of them has there. Its responses are all 0.
    let internal union (several: Runs[]) : Runs =
        if several |> Array.exists (fun runs -> runs.Space <> several[0].Space) then
            Guard.refuse "The responses have different inputs."

        several
        |> Array.collect _.Sites
        |> Array.groupBy _.Point
        |> Array.map (fun (point, same) ->
            { Site.ofRun (Array.ofList point) 0.0 with
                Count = (Array.maxBy (fun (site: Site) -> site.Count) same).Count },
            None)
        |> ofSamples several[0].Space

    let private columnsOf (inputs: int) (sites: Site[]) : float[][] =
        let columns = Array.init inputs (fun _ -> Array.zeroCreate<float> sites.Length)

        let fill (i: int) = sites[i].Point |> List.iteri (fun j value -> columns[j][i] <- value)
        Threads.initMany sites.Length fill |> ignore
        columns

    /// The values of each input over the sites, in the user's units.
    let internal columns (runs: Runs) : float[][] = columnsOf (Space.inputs runs.Space).Length runs.Sites

    /// The smallest space that holds the sites. An input seen only at whole numbers is taken to be an integer, one
    /// that varies only by rounding to be constant, and one over many decades to act by ratios.
    let internal enclose (names: string[]) (sites: (Site * Sample option)[]) : Space =
        if sites.Length = 0 then
            Guard.refuse "There are no runs."

        if sites |> Array.exists (fun (site, _) -> site.Point.Length <> names.Length) then
            Guard.refuse $"Every run needs {names.Length} input values."

        (names, columnsOf names.Length (Array.map fst sites))
        ||> Array.map2 (fun name values ->
            let (least, greatest) = (Array.min values, Array.max values)

            let top = if greatest - least <= 1e-15 * abs least then least else greatest

            { Input.continuous name least top with
                IsInteger = Array.forall Double.IsInteger values
                IsLog = least > 0.0 && Input.spansDecades values })
        |> Space.create

    let internal checkPaired (points: float[][]) (responses: float[]) : unit =
        if points.Length <> responses.Length then
            Guard.refuse $"There are {points.Length} points but {responses.Length} responses."

    let private tally
        (dimension: int)
        (points: float[][])
        (responses: float[])
        (seed: int -> int64)
        : (Site * Sample option)[] =
        checkPaired points responses
        let groups = Tally dimension
        points |> Array.iteri (fun k point -> groups.Add(ReadOnlySpan point, responses[k], seed k))
        groups.Sites

    /// Runs in a given space: one point and one response each.
    let create (space: Space) (points: float[][]) (responses: float[]) : Runs =
        ofSamples space (tally (Space.inputs space).Length points responses (fun _ -> Sample.NoSeed))

    /// `create`, with the seed that each run was made with.
    let createSeeded (space: Space) (points: float[][]) (responses: float[]) (seeds: int64[]) : Runs =
        if seeds.Length <> points.Length then
            Guard.refuse $"There are {points.Length} points but {seeds.Length} seeds."

        ofSamples space (tally (Space.inputs space).Length points responses (Array.get seeds))

    /// Runs in the smallest space that holds them, with inputs named x1, x2 and so on.
    let ofRows (points: float[][]) (responses: float[]) : Runs =
        let dimension = if points.Length = 0 then 0 else points[0].Length
        let sites = tally dimension points responses (fun _ -> Sample.NoSeed)
        ofSamples (enclose (Array.init dimension (fun j -> $"x{j + 1}")) sites) sites

    /// The space of the runs.
    let space (runs: Runs) : Space = runs.Space

    /// The sites.
    let sites (runs: Runs) : Site list = List.ofArray runs.Sites

    /// The number of runs, replicates included.
    let count (runs: Runs) : int64 = runs.Sites |> Array.sumBy (fun site -> int64 site.Count)

    /// The sites, shared and not to be changed.
    let internal siteArray (runs: Runs) : Site[] = runs.Sites

    /// The variance of the responses, with every site weighted alike.
    let internal variance (runs: Runs) : float =
        let offset (site: Site) = site.Mean - runs.Sites[0].Mean
        let centre = Array.averageBy offset runs.Sites
        runs.Sites |> Array.averageBy (fun site -> pown (offset site - centre) 2 + site.Squares / float site.Count)

    /// Whether every run gave the same response, to the last few bits.
    let internal isConstant (runs: Runs) : bool = variance runs <= max 1e-200 (pown (4e-16 * runs.Sites[0].Mean) 2)

    /// Whether replicates show a deterministic simulator: they all agree, at a value that no other site has. Whole
    /// numbers can agree by chance, so they must do so three times.
    let internal repeatsExactly (runs: Runs) : bool =
        let evidence (mean: float, sharing: Site[]) =
            if sharing.Length > 1 then
                0.0
            else
                float (sharing[0].Count - 1) * (if Double.IsInteger mean then 1.0 else 3.0)

        runs.Sites |> Array.forall (fun site -> site.Squares = 0.0 && site.StatedVariance.IsNone)
        && runs.Sites |> Array.exists (fun site -> site.Count > 1)
        && (runs.Sites |> Array.groupBy _.Mean |> Array.sumBy evidence) >= 3.0

    /// The unit point of each site, shared and not to be changed.
    let internal units (runs: Runs) : float[][] = runs.Units

    /// The index of the site at a unit point.
    let internal find (x: float[]) (runs: Runs) : int option = Array.tryFindIndex (samePlace x) runs.Units

    /// `find` for many points, in O(log n) each.
    let internal findAll (xs: float[][]) (runs: Runs) : int option[] =
        if xs.Length <= 16 then
            xs |> Array.map (fun x -> find x runs)
        else
            let (order, places) = project runs.Units

            xs
            |> Threads.mapMany (fun x ->
                let (at, reach) = (along x, Tolerance * float x.Length)

                let rec from (k: int) =
                    if k = places.Length || places[k] > at + reach then None
                    elif samePlace x runs.Units[order[k]] then Some order[k]
                    else from (k + 1)

                let found = Array.BinarySearch(places, at - reach)
                from (if found < 0 then ~~~found else found))

    /// The responses at each site, where they are known.
    let internal samples (runs: Runs) : Sample option[] = runs.Samples

    /// The responses at a site, or its mean where it has only a summary.
    let internal responsesAt (runs: Runs) (i: int) : float[] =
        match runs.Samples[i] with
        | Some own -> own.Values
        | None -> [| (siteArray runs).[i].Mean |]

    /// The responses at every site, unless some site has only a summary.
    let internal trySamples (runs: Runs) : Sample[] option =
        if Array.forall Option.isSome runs.Samples then Some(Array.map Option.get runs.Samples) else None

    /// The response of each run at a site, given by its index in `sites`, and its seed if that is known. The list is
    /// empty where the runs came as a summary, and where a model file held over 128 of them.
    let responses (index: int) (runs: Runs) : (float * int64 option) list =
        Guard.between "The index of a site" 0 (runs.Sites.Length - 1) index

        match runs.Samples[index] with
        | Some sample when sample.Weights.Length = 0 ->
            [ for k, y in Array.indexed sample.Values ->
                  y, Array.tryItem k sample.Seeds |> Option.filter ((<>) Sample.NoSeed) ]
        | _ -> []

    /// Adds a site's runs, and gives the index where they went. Earlier sites keep their indices.
    let internal addSample (site: Site) (sample: Sample option) (runs: Runs) : Runs * int =
        Site.check site
        let x = Space.toUnit runs.Space (Array.ofList site.Point)

        match find x runs with
        | Some i ->
            let (pooled, all) = pool (runs.Sites[i], runs.Samples[i]) (site, sample)

            { runs with
                Sites = Array.updateAt i pooled runs.Sites
                Samples = Array.updateAt i all runs.Samples },
            i
        | None ->
            checkSize runs.Space (runs.Sites.Length + 1)

            { runs with
                Sites = Array.append runs.Sites [| site |]
                Units = Array.append runs.Units [| x |]
                Samples = Array.append runs.Samples [| sample |] },
            runs.Sites.Length

    /// Sites that are known to be distinct, kept in the order given.
    let internal inOrder (space: Space) (sites: (Site * Sample option)[]) : Runs =
        checkSize space sites.Length

        for site, sample in sites do
            Site.check site
            Option.iter (Sample.check site) sample

        { Space = space
          Sites = Array.map fst sites
          Units = sites |> Threads.mapMany (fun (site, _) -> Space.toUnit space (Array.ofList site.Point))
          Samples = Array.map snd sites }

    /// The same sites, with at most `Sample.MostValues` distinct responses at each, in rising order.
    let internal condensed (runs: Runs) : Runs =
        { runs with Samples = Threads.mapMany (Option.map Sample.condense) runs.Samples }

    /// The sites with these indices.
    let internal subset (indices: int[]) (runs: Runs) : Runs =
        let pick (items: 'T[]) = Indices.pick indices items
        { runs with Sites = pick runs.Sites; Units = pick runs.Units; Samples = pick runs.Samples }

    /// The indices of at most so many sites, evenly taken. Sites lie in a generic order, so these span the box.
    let internal spread (most: int) (runs: Runs) : int[] = Indices.evenly most runs.Sites.Length

    /// At most so many sites, evenly taken.
    let internal thin (most: int) (runs: Runs) : Runs =
        if runs.Sites.Length <= most then runs else subset (spread most runs) runs

    /// Summaries at unit points that need not be points of the space.
    let internal atUnits (space: Space) (sites: Site[]) (xs: float[][]) : Runs =
        { Space = space; Sites = sites; Units = xs; Samples = Array.create sites.Length None }

    /// Other summaries at the same places.
    let internal withSites (sites: Site[]) (runs: Runs) : Runs =
        { runs with Sites = sites; Samples = Array.create sites.Length None }

    /// The runs that a function makes of each site's responses. Sites that it gives none are left out.
    let internal choose (derive: Sample -> Sample option) (runs: Runs) : Runs =
        let derived = Array.map (Option.bind derive) runs.Samples

        let kept =
            subset
                (Array.init derived.Length id |> Array.filter (fun i -> derived[i].IsSome))
                { runs with Samples = derived }

        { kept with
            Sites = Array.map2 (fun site sample -> Sample.toSite site.Point (Option.get sample)) kept.Sites kept.Samples }
