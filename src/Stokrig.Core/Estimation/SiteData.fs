namespace Stokrig.Core

/// Sites laid out for the likelihood.
[<NoComparison; NoEquality>]
type internal SiteData =
    {
        Dimension: int
        Xs: float[][]
        Counts: float[]
        /// About their average, unless the mean is zero.
        Means: float[]
        Squares: float[]
    }

[<RequireQualifiedAccess>]
module internal SiteData =
    /// The most sites whose likelihood is cheap enough to search over at length.
    [<Literal>]
    let BlockSize = 280

    let ofRuns (mean: Mean) (runs: Runs) : SiteData =
        let sites = Runs.siteArray runs
        let offsets = sites |> Array.map (fun site -> if mean = Mean.Zero then site.Mean else site.Mean - sites[0].Mean)
        let centre = if mean = Mean.Zero then 0.0 else Array.average offsets

        { Dimension = Space.dimension (Runs.space runs)
          Xs = Runs.units runs
          Counts = sites |> Array.map (fun site -> float site.Count)
          Means = offsets |> Array.map (fun offset -> offset - centre)
          Squares = sites |> Array.map _.Squares }

    /// One observation at each point.
    let ofValues (xs: float[][]) (values: float[]) : SiteData =
        { Dimension = xs[0].Length
          Xs = xs
          Counts = Array.create xs.Length 1.0
          Means = values
          Squares = Array.zeroCreate xs.Length }

    let subset (data: SiteData) (indices: int[]) : SiteData =
        { data with
            Xs = Indices.pick indices data.Xs
            Counts = Indices.pick indices data.Counts
            Means = Indices.pick indices data.Means
            Squares = Indices.pick indices data.Squares }

    /// The mean square of a run, with every site weighted alike. Starts, bounds and weak priors are relative to it.
    let scale (data: SiteData) : float =
        Array.map3 (fun mean squares count -> mean * mean + squares / count) data.Means data.Squares data.Counts
        |> Array.average

    /// The least noise variance. Where some sites repeat exactly and others do not, the log variance would plunge
    /// without limit and bend the surface everywhere, so the floor is then relative to the noise that is seen.
    let floor (data: SiteData) : float =
        let variances =
            [| for a, squares in Array.zip data.Counts data.Squares do
                   if a > 1.0 then
                       squares / (a - 1.0) |]

        let least = 1e-12 * scale data

        match variances |> Array.partition (fun variance -> variance > least) with
        | [||], _
        | _, [||] -> least
        | noisy, _ -> max least (1e-3 * exp (Array.averageBy log noisy))

    /// The variance of each site's mean over the process variance, given that of one run.
    let nuggets (variance: float) (data: SiteData) (noise: float[]) : float[] =
        Array.map2 (fun r a -> r / (a * variance)) noise data.Counts

    let whole (data: SiteData) : int[][] = [| Array.init data.Xs.Length id |]

    /// Blocks of neighbours, by halving along the most spread input. They keep what short distances say of the kernel.
    let neighbourhoods (most: int) (data: SiteData) : int[][] =
        // Rounding to single precision keeps ties as ties under a change of units.
        let rec split (indices: int[]) =
            if indices.Length <= most then
                [| indices |]
            else
                let spread (j: int) =
                    let values = indices |> Array.map (fun i -> data.Xs[i][j])
                    let centre = Array.average values
                    float32 (values |> Array.sumBy (fun value -> (value - centre) * (value - centre)))

                let widest = [ 0 .. data.Dimension - 1 ] |> List.maxBy spread

                indices
                |> Array.sortBy (fun i -> float32 (data.Xs[i][widest]), i)
                |> Array.splitInto 2
                |> Array.collect split

        Array.collect split (whole data)

    /// Blocks that each span the whole space. They keep what long distances say of a faint signal.
    let interleaved (data: SiteData) : int[][] =
        let count = (data.Xs.Length + BlockSize - 1) / BlockSize
        Array.init count (fun first -> [| first..count .. data.Xs.Length - 1 |])
