namespace Stokrig.Core

open System

/// Runs of a simulator, grouped into sites, with the space that they belong to.
[<NoComparison>]
type Runs = private { Space: Space; Sites: Site[]; Units: float[][] }

/// Making and reading runs. Points within 1e-6 of each input's range of one another are one site.
[<RequireQualifiedAccess>]
module Runs =
    [<Literal>]
    let private Tolerance = 1e-6

    let internal samePlace (x: float[]) (y: float[]) : bool =
        let rec from (j: int) = j = x.Length || (abs (x[j] - y[j]) <= Tolerance && from (j + 1))

        from 0

    /// Pools neighbours. Only sites whose projections on a generic direction are close need comparing.
    let private merge (located: (Site * float[])[]) : (Site * float[])[] =
        let project (x: float[]) = x |> Array.mapi (fun j value -> value / sqrt (float j + 1.618)) |> Array.sum

        let kept = ResizeArray<Site * float[] * float>()

        for site, x, along in
            located
            |> Array.map (fun (site, x) -> site, x, project x)
            |> Array.sortBy (fun (s, _, along) -> along, s.Point) do
            let rec place (i: int) =
                match (if i < 0 then None else Some kept[i]) with
                | Some(other, y, at) when along - at <= Tolerance * float x.Length ->
                    if samePlace x y then kept[i] <- (Site.pool other site, y, at) else place (i - 1)
                | _ -> kept.Add((site, x, along))

            place (kept.Count - 1)

        [| for site, x, _ in kept -> site, x |]

    let private checkSize (sites: int) : unit =
        if sites > Tally.MostSites then
            Guard.refuse $"The runs are at {sites} sites; the limit is {Tally.MostSites}."

    /// The runs that the sites summarise, in an order that does not depend on the order given.
    let ofSites (space: Space) (sites: Site seq) : Runs =
        let locate (site: Site) =
            Site.check site
            site, Space.toUnit space (Array.ofList site.Point)

        let (merged, units) = sites |> Seq.map locate |> Array.ofSeq |> merge |> Array.unzip
        checkSize merged.Length

        { Space = space; Sites = merged; Units = units }

    /// The smallest space that holds the sites. An input seen only at whole numbers is taken to be an integer, and
    /// one that varies only by rounding to be constant.
    let internal enclose (names: string[]) (sites: Site[]) : Space =
        if sites.Length = 0 then
            Guard.refuse "There are no runs."

        let points = sites |> Array.map (fun site -> Array.ofList site.Point)

        if points |> Array.exists (fun point -> point.Length <> names.Length) then
            Guard.refuse $"Every run needs {names.Length} input values."

        names
        |> Array.mapi (fun j name ->
            let values = points |> Array.map (fun point -> point[j])
            let (least, greatest) = (Array.min values, Array.max values)

            let top = if greatest - least <= 1e-15 * abs least then least else greatest

            { Input.continuous name least top with IsInteger = Array.forall Double.IsInteger values })
        |> Space.create

    let internal checkPaired (points: float[][]) (responses: float[]) : unit =
        if points.Length <> responses.Length then
            Guard.refuse $"There are {points.Length} points but {responses.Length} responses."

    let private tally (dimension: int) (points: float[][]) (responses: float[]) : Site[] =
        checkPaired points responses
        let groups = Tally dimension
        Array.iter2 (fun (point: float[]) response -> groups.Add(ReadOnlySpan point, response)) points responses
        groups.Sites

    /// Runs in a given space: one point and one response each.
    let create (space: Space) (points: float[][]) (responses: float[]) : Runs =
        ofSites space (tally (Space.inputs space).Length points responses)

    /// Runs in the smallest space that holds them, with inputs named x1, x2 and so on.
    let ofRows (points: float[][]) (responses: float[]) : Runs =
        let dimension = if points.Length = 0 then 0 else points[0].Length
        let sites = tally dimension points responses
        ofSites (enclose (Array.init dimension (fun j -> $"x{j + 1}")) sites) sites

    /// The space of the runs.
    let space (runs: Runs) : Space = runs.Space

    /// The sites.
    let sites (runs: Runs) : Site list = List.ofArray runs.Sites

    /// The number of runs, replicates included.
    let count (runs: Runs) : int64 = runs.Sites |> Array.sumBy (fun site -> int64 site.Count)

    /// The sites, shared and not to be changed.
    let internal siteArray (runs: Runs) : Site[] = runs.Sites

    /// The unit point of each site, shared and not to be changed.
    let internal units (runs: Runs) : float[][] = runs.Units

    /// The index of the site at a unit point.
    let internal find (x: float[]) (runs: Runs) : int option = Array.tryFindIndex (samePlace x) runs.Units

    /// Adds a site's runs, and gives the index where they went. Earlier sites keep their indices.
    let internal add (site: Site) (runs: Runs) : Runs * int =
        Site.check site
        let x = Space.toUnit runs.Space (Array.ofList site.Point)

        match find x runs with
        | Some i -> { runs with Sites = Array.updateAt i (Site.pool runs.Sites[i] site) runs.Sites }, i
        | None ->
            checkSize (runs.Sites.Length + 1)

            { runs with Sites = Array.append runs.Sites [| site |]; Units = Array.append runs.Units [| x |] },
            runs.Sites.Length

    /// Sites that are known to be distinct, kept in the order given.
    let internal inOrder (space: Space) (sites: Site[]) : Runs =
        checkSize sites.Length
        Array.iter Site.check sites

        { Space = space
          Sites = Array.copy sites
          Units = sites |> Array.map (fun site -> Space.toUnit space (Array.ofList site.Point)) }
