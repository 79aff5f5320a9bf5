namespace Stokrig.Core

open Stokrig.Numerics

/// The means of some sites under Vecchia's approximation, solved for their trend. Variances are in units of the process
/// variance.
[<NoComparison; NoEquality>]
type internal VecchiaSolution =
    {
        Layout: SiteLayout
        /// log det K.
        LogDeterminant: float
        /// R, where HᵀK⁻¹H = RᵀR.
        TrendFactor: Matrix
        /// The generalised least-squares trend coefficients β.
        TrendCoefficients: float[]
        /// (y - Hβ)ᵀK⁻¹(y - Hβ).
        Misfit: float
    }

/// The density of the sites as a product of conditionals, each given a few earlier neighbours (Vecchia 1988).
/// Neighbours are found in the kernel's own coordinates, so an input that matters little counts little (Katzfuss,
/// Guinness and Lawrence 2022). With every earlier site as a neighbour it is exact.
[<RequireQualifiedAccess>]
module internal Vecchia =
    /// With the site itself, a set then fills whole blocks of the factorisation.
    [<Literal>]
    let Neighbours = 31

    /// For each site, its nearest earlier ones and then itself. The order is random, so the first sets span the box.
    let sets (count: int) (kernel: Kernel) (xs: float[][]) : int[][] =
        let order = Array.init xs.Length id |> Array.randomShuffleWith (RandomStream.generator (RandomStream.ofSeed 1L))
        let zs = order |> Threads.mapMany (fun i -> Kernel.embed kernel xs[i])

        // Each tree holds twice the sites of the one before, so at least half of them are earlier.
        let rec from (first: int) =
            let last = min xs.Length (max 64 (2 * first))
            let tree = PointTree(zs[0].Length, zs[.. last - 1], false)

            Threads.initMany (last - first) (fun k ->
                Array.append (tree.Nearest(zs[first + k], count, first + k)) [| first + k |]
                |> Array.map (Array.get order))
            :: (if last < xs.Length then from last else [])

        Array.concat (from 0)

    /// Sites as the small systems read them: coordinates, nugget, then data columns.
    let rows (coordinates: float[][]) (nuggets: float[]) (columns: int -> float[]) : float[][] =
        Threads.initMany nuggets.Length (fun i -> Array.concat [| coordinates[i]; [| nuggets[i] |]; columns i |])

    /// None where the covariance or the trend is singular. `coordinates` are the kernel's own.
    let trySolve
        (kernel: Kernel)
        (sets: int[][])
        (coordinates: float[][])
        (nuggets: float[])
        (terms: float[][])
        (means: float[])
        : VecchiaSolution option =
        let (p, sites) = (terms[0].Length, rows coordinates nuggets (fun i -> Array.append terms[i] [| means[i] |]))

        let attempt (jitter: float) =
            let layout = SiteLayout(Kernel.profile kernel, coordinates[0].Length, p + 1, jitter)
            let errors = Dense.algebra.Innovations(layout, sites, sets)
            let determinant = -2.0 * Array.sumBy log (Dense.row errors (p + 1))
            if System.Double.IsFinite determinant then Some(layout, errors, determinant) else None

        List.tryPick attempt Kriging.jitters
        |> Option.bind (fun (layout, errors, determinant) ->
            let (trend, residuals) = (errors.Block(0, 0, p, sets.Length), Dense.row errors p)

            Kriging.tryFactorTrend (Dense.multiply trend trend.Transposed)
            |> Option.map (fun factor ->
                let coefficients = Dense.solve factor (Dense.apply trend residuals)
                Dense.accumulate -1.0 (Dense.apply trend.Transposed coefficients) residuals

                { Layout = layout
                  LogDeterminant = determinant
                  TrendFactor = factor
                  TrendCoefficients = coefficients
                  Misfit = Dense.dot residuals residuals }))
