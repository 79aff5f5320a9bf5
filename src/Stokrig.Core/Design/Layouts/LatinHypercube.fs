namespace Stokrig.Core

/// Maximin Latin hypercubes.
[<RequireQualifiedAccess>]
module LatinHypercube =
    /// A random hypercube of unit points, each at the centre of its cell.
    let internal randomUnits (dimension: int) (count: int) (random: System.Random) : float[][] =
        let columns =
            Array.init dimension (fun _ ->
                let order = Array.init count id
                random.Shuffle order
                order)

        Array.init count (fun i -> Array.init dimension (fun j -> (float (columns[j][i]) + 0.5) / float count))

    /// Lowers Σ distance⁻¹⁶ (Morris and Mitchell 1995) by exchanges within a column, each costing O(n d).
    let private spreadOut (random: System.Random) (xs: float[][]) : unit =
        let (n, d) = (xs.Length, xs[0].Length)

        let crowding (i: int) =
            let x = xs[i]
            let mutable sum = 0.0

            for k in 0 .. n - 1 do
                if k <> i then
                    let squared = Dense.squaredDistance x xs[k]
                    let fourth = squared * squared * squared * squared
                    sum <- sum + 1.0 / (fourth * fourth)

            sum

        let exchange (a: int) (b: int) (j: int) =
            let value = xs[a][j]
            xs[a][j] <- xs[b][j]
            xs[b][j] <- value

        for _ in 1 .. min (100 * n * d) (50_000_000 / (n * d)) do
            let (a, b, j) = (random.Next n, random.Next n, random.Next d)
            let before = crowding a + crowding b
            exchange a b j

            if crowding a + crowding b > before then
                exchange a b j

    let internal maximinUnits (dimension: int) (count: int) (stream: RandomStream) : float[][] =
        Guard.between "The number of sites" 1 Limits.MostDense count
        let random = RandomStream.generator stream
        let xs = randomUnits dimension count random

        if dimension > 1 then
            spreadOut random xs

        xs

    /// Points that take each of `count` levels of every input once, and lie far from one another. The values of an
    /// integer or categorical input get even shares.
    let maximin (space: Space) (count: int) (stream: RandomStream) : float[][] =
        maximinUnits (Space.count space) count stream |> Array.map (Space.ofShares space)
