namespace Stokrig.Core

open System
open Stokrig.Numerics

/// A correlation between unit points: each input is warped, then divided by its lengthscale. A fitted
/// kernel adds latent coordinates for the levels of categorical inputs.
[<NoComparison>]
type Kernel =
    private
        {
            Correlation: Correlation
            Form: Form
            Lengthscales: float[]
            Warps: float[]
            Maps: LevelMap[]
            /// Empty where each is 1.
            Weights: float[]
            /// Empty where each is 0.
            Roughness: float[]
        }

/// Making and evaluating kernels.
[<RequireQualifiedAccess>]
module Kernel =
    /// A kernel with one lengthscale for each input, or a single shared one.
    let create (correlation: Correlation) (form: Form) (lengthscales: float seq) : Kernel =
        let scales = Array.ofSeq lengthscales
        Guard.atLeast "The number of lengthscales" 1 scales.Length

        for scale in scales do
            if not (scale >= 1e-9 && scale <= 1e9) then
                Guard.refuse $"A lengthscale must be from 1e-9 to 1e9, but is {scale}."

        { Correlation = Correlation.assumed correlation
          Form = form
          Lengthscales = scales
          Warps = [||]
          Maps = [||]
          Weights = [||]
          Roughness = [||] }

    /// Warps each input by log(1 + cx) / log(1 + c), c = exp(strength) - 1. An empty list removes the warp.
    let withWarps (strengths: float seq) (kernel: Kernel) : Kernel =
        let warps = Array.ofSeq strengths

        for strength in warps do
            if not (abs strength <= Warp.Strongest) then
                Guard.refuse $"A warp strength must be from -7 to 7, but is {strength}."

        { kernel with Warps = warps }

    /// Its family.
    let correlation (kernel: Kernel) : Correlation = kernel.Correlation

    /// Its form.
    let form (kernel: Kernel) : Form = kernel.Form

    /// Its lengthscales; a single one is shared.
    let lengthscales (kernel: Kernel) : float list = List.ofArray kernel.Lengthscales

    /// Its warp strengths, or none.
    let warps (kernel: Kernel) : float list = List.ofArray kernel.Warps

    /// The weight of each input that a fit found for an ANOVA product. Empty if each is 1.
    let weights (kernel: Kernel) : float list = List.ofArray kernel.Weights

    /// The share of the rough part that a fit found for each input. Empty if there is none.
    let roughness (kernel: Kernel) : float list = List.ofArray kernel.Roughness

    let internal withBlend (inputWeights: float[]) (roughShares: float[]) (kernel: Kernel) : Kernel =
        { kernel with Weights = inputWeights; Roughness = roughShares }

    let internal withLengthscales (scales: float seq) (kernel: Kernel) : Kernel =
        { kernel with Lengthscales = (create kernel.Correlation kernel.Form scales).Lengthscales }

    let internal isWarped (kernel: Kernel) : bool = kernel.Warps.Length > 0

    let internal isBlend (kernel: Kernel) : bool = kernel.Weights.Length + kernel.Roughness.Length > 0

    let internal maps (kernel: Kernel) : LevelMap[] = kernel.Maps

    let internal withMaps (levelMaps: LevelMap[]) (kernel: Kernel) : Kernel = { kernel with Maps = levelMaps }

    let internal check (dimension: int) (kernel: Kernel) : unit =
        if kernel.Lengthscales.Length <> 1 && kernel.Lengthscales.Length <> dimension then
            Guard.refuse
                $"There are {kernel.Lengthscales.Length} lengthscales for {dimension} varying inputs; give one each, or one to share."

        if kernel.Warps.Length <> 0 && kernel.Warps.Length <> dimension then
            Guard.refuse $"There are {kernel.Warps.Length} warps for {dimension} varying inputs."

        for shares, isTaken in
            [ kernel.Weights, Correlation.isAnova kernel.Correlation
              kernel.Roughness, Correlation.hasRoughPart kernel.Correlation ] do
            let isSound =
                shares.Length = dimension && shares |> Array.forall (fun share -> share >= 1e-12 && share <= 1.0)

            if shares.Length > 0 && not (isTaken && isSound && kernel.Form = Form.Product) then
                Guard.refuse "The weights or the roughness of the inputs do not suit the kernel."

        for map in kernel.Maps do
            if
                map.First + LevelMap.levels map > dimension || map.Places |> Array.exists (fun z -> not (abs z < 1e3))
            then
                Guard.refuse "The coordinates of the levels do not suit the inputs."

    let internal refuseIndefinite (kernel: Kernel) : 'T =
        Guard.refuse $"Kernel '{Correlation.name kernel.Correlation}' is not positive definite at these sites."

    let internal lengthscale (kernel: Kernel) (j: int) : float =
        kernel.Lengthscales[if kernel.Lengthscales.Length = 1 then 0 else j]

    let internal warp (kernel: Kernel) (j: int) : float = if kernel.Warps.Length = 0 then 0.0 else kernel.Warps[j]

    let internal blend (kernel: Kernel) (j: int) : BlendAxis =
        BlendAxis(
            (if kernel.Weights.Length = 0 then 1.0 else kernel.Weights[j]),
            (if kernel.Roughness.Length = 0 then 0.0 else kernel.Roughness[j])
        )

    /// The lengthscale at which a kernel without weights would start to fall as fast: ℓ/√w.
    let internal effectiveLengthscale (kernel: Kernel) (j: int) : float =
        if kernel.Weights.Length = 0 then
            lengthscale kernel j
        else
            lengthscale kernel j / sqrt kernel.Weights[j]

    /// Whether it is a product of one-input kernels.
    let internal isSeparable (dimension: int) (kernel: Kernel) : bool =
        dimension = 1 || kernel.Form = Form.Product || kernel.Correlation = Correlation.gaussian

    /// Its factor along the axes of one input.
    let internal along (first: int) (width: int) (kernel: Kernel) : Kernel =
        let part (shares: float[]) = if shares.Length = 0 then shares else Array.sub shares first width

        { kernel with
            Weights = part kernel.Weights
            Roughness = part kernel.Roughness
            Lengthscales = Array.init width (fun k -> lengthscale kernel (first + k))
            Warps = Array.init width (fun k -> warp kernel (first + k))
            Maps =
                kernel.Maps
                |> Array.filter (fun map -> map.First = first)
                |> Array.map (fun map -> { map with First = 0 }) }

    /// Its factor along a numeric input.
    let internal axis (j: int) (kernel: Kernel) : Kernel = along j 1 kernel

    let internal profile (kernel: Kernel) : Profile =
        let plain = Correlation.profile kernel.Form kernel.Correlation

        if isBlend kernel then
            Profile.Blend(plain, Array.init (max kernel.Weights.Length kernel.Roughness.Length) (blend kernel))
        else
            plain

    /// The coordinates in which the kernel is stationary with unit lengthscales.
    let internal embed (kernel: Kernel) (x: float[]) : float[] =
        let z = Array.zeroCreate (x.Length + LevelMap.Rank * kernel.Maps.Length)

        for j in 0 .. x.Length - 1 do
            z[j] <- Warp.apply (warp kernel j) x[j] / effectiveLengthscale kernel j

        for k in 0 .. z.Length - x.Length - 1 do
            z[x.Length + k] <- LevelMap.coordinate kernel.Maps[k / LevelMap.Rank] x (k % LevelMap.Rank)

        z

    /// The lengthscale of each input that varies. For a categorical one, it is the reciprocal of the root mean squared
    /// distance between two of its levels.
    let internal inputLengthscales (space: Space) (kernel: Kernel) : float[] =
        Space.spans space
        |> Array.map (fun span ->
            if span.Width = 1 then
                effectiveLengthscale kernel span.First
            else
                let own = along span.First span.Width kernel

                let zs =
                    Array.init span.Width (fun level ->
                        embed own (Array.updateAt level 1.0 (Array.zeroCreate span.Width)))

                let sum = Array.allPairs zs zs |> Array.sumBy (fun (a, b) -> Dense.squaredDistance a b)
                sqrt (float (span.Width * (span.Width - 1)) / sum))

    /// The number of those coordinates.
    let internal embeddedDimension (kernel: Kernel) (dimension: int) : int =
        dimension + LevelMap.Rank * kernel.Maps.Length

    let internal embedAll (kernel: Kernel) (dimension: int) (xs: float[][]) : PointSet =
        PointSet(embeddedDimension kernel dimension, ReadOnlySpan(Array.map (embed kernel) xs))

    /// The correlation of x with each embedded point.
    let internal row (kernel: Kernel) (points: PointSet) (x: float[]) : float[] =
        let values = Array.zeroCreate points.Count
        Dense.algebra.FillRow(profile kernel, ReadOnlySpan(embed kernel x), points, Span values)
        values

    /// The gradient in x of Σ weightᵢ k(x, pointᵢ).
    let internal rowGradient (kernel: Kernel) (points: PointSet) (weights: float[]) (x: float[]) : float[] =
        let slopes =
            Dense.algebra.RowGradient(profile kernel, ReadOnlySpan(embed kernel x), points, ReadOnlySpan weights)

        let gradient =
            Array.init x.Length (fun j -> slopes[j] * Warp.slope (warp kernel j) x[j] / effectiveLengthscale kernel j)

        for m in 0 .. kernel.Maps.Length - 1 do
            kernel.Maps[m].Places
            |> Array.iteri (fun k place ->
                let j = kernel.Maps[m].First + k / LevelMap.Rank
                gradient[j] <- gradient[j] + place * slopes[x.Length + m * LevelMap.Rank + k % LevelMap.Rank])

        gradient

    /// The correlations of one embedded set (rows) with another (columns).
    let internal matrix (kernel: Kernel) (rows: PointSet) (columns: PointSet) : Matrix =
        let target = Matrix(rows.Count, columns.Count)
        Dense.algebra.FillPairs(profile kernel, rows, columns, target)
        target

    /// Chains a gradient in the embedded coordinates (inputs by points) to the log lengthscales and the warps.
    let internal chain (kernel: Kernel) (xs: float[][]) (points: PointSet) (gradient: Matrix) : float[] * float[] =
        let scales = Array.zeroCreate kernel.Lengthscales.Length
        let warps = Array.zeroCreate kernel.Warps.Length

        for j in 0 .. points.Dimension - LevelMap.Rank * kernel.Maps.Length - 1 do
            let k = if scales.Length = 1 then 0 else j
            let along = Span.op_Implicit (gradient.Row j)

            scales[k] <- scales[k] - Dense.algebra.Dot(along, Span.op_Implicit (points.Coordinates.Row j))

            if warps.Length > 0 then
                for i in 0 .. xs.Length - 1 do
                    warps[j] <-
                        warps[j]
                        + along[i] * Warp.sensitivity kernel.Warps[j] (xs[i][j]) / effectiveLengthscale kernel j

        scales, warps

    /// Chains the same gradient to the coordinates of the levels.
    let internal chainPlaces (kernel: Kernel) (xs: float[][]) (gradient: Matrix) : float[] =
        let first = xs[0].Length

        [| for m, map in Array.indexed kernel.Maps do
               for k in 0 .. map.Places.Length - 1 do
                   let (row, j) = (first + m * LevelMap.Rank + k % LevelMap.Rank, map.First + k / LevelMap.Rank)
                   Array.sum (xs |> Array.mapi (fun i x -> x[j] * gradient[row, i])) |]

    /// Chains it to the logits of the weights, and then of the roughness.
    let internal chainBlend (kernel: Kernel) (gradient: Matrix) : float[] =
        let slopes (group: int) =
            Array.mapi (fun j share ->
                share * (1.0 - share) * Array.sum (Dense.row gradient (group * gradient.Rows / 3 + j)))

        Array.append (slopes 1 kernel.Weights) (slopes 2 kernel.Roughness)

    /// The derivatives of Kα, for the correlations K among some points: in each log lengthscale, each warp, each
    /// coordinate of a level, and the logit of each weight and each roughness.
    let internal derivatives (kernel: Kernel) (xs: float[][]) (points: PointSet) (alpha: float[]) : float[][] =
        let dimension = xs[0].Length

        let motions =
            [| for j in 0 .. dimension - 1 -> Motion(j, Array.init xs.Length (fun i -> -points.Coordinates[j, i]))
               for j, strength in Array.indexed kernel.Warps ->
                   Motion(j, xs |> Array.map (fun x -> Warp.sensitivity strength x[j] / effectiveLengthscale kernel j))
               for m, map in Array.indexed kernel.Maps do
                   for k in 0 .. map.Places.Length - 1 ->
                       Motion(
                           dimension + m * LevelMap.Rank + k % LevelMap.Rank,
                           xs |> Array.map (fun x -> x[map.First + k / LevelMap.Rank])
                       ) |]

        let row = Dense.row (Dense.algebra.Derivatives(profile kernel, points, alpha, motions))
        let scales = Array.init dimension row

        let ofShares (first: int) = Array.mapi (fun j share -> Dense.scaled (share * (1.0 - share)) (row (first + j)))

        Array.concat [
            if kernel.Lengthscales.Length = 1 then [| Array.reduce (Dense.plusScaled 1.0) scales |] else scales
            Array.map row [| dimension .. motions.Length - 1 |]
            ofShares motions.Length kernel.Weights
            ofShares (motions.Length + points.Dimension) kernel.Roughness
        ]

    let private single (kernel: Kernel) (x: float[]) (y: float[]) : PointSet =
        if x.Length <> y.Length then
            Guard.refuse $"The points have {x.Length} and {y.Length} values."

        check x.Length kernel
        embedAll kernel y.Length [| y |]

    /// The correlation of two unit points.
    let value (kernel: Kernel) (x: float[]) (y: float[]) : float = (row kernel (single kernel x y) x)[0]

    /// The gradient of the correlation in x.
    let gradient (kernel: Kernel) (x: float[]) (y: float[]) : float[] =
        rowGradient kernel (single kernel x y) [| 1.0 |] x

    /// The gradient of the correlation in the logarithms of the lengthscales.
    let lengthscaleGradient (kernel: Kernel) (x: float[]) (y: float[]) : float[] =
        let z = embed kernel x

        let slopes =
            Dense.algebra.RowGradient(profile kernel, ReadOnlySpan z, single kernel x y, ReadOnlySpan [| 1.0 |])

        let each = Array.map3 (fun slope a b -> -slope * (a - b)) slopes z (embed kernel y) |> Array.take x.Length

        if kernel.Lengthscales.Length = 1 then [| Array.sum each |] else each
