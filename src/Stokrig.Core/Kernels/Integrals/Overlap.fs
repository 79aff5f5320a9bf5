namespace Stokrig.Core

open System
open System.Numerics.Tensors

/// The integrals w(x,y) = ∫k(x,t)k(y,t)dt over the unit box (Binois et al. lemma 3.1), as a product of integrands: one
/// for each input if the kernel is separable, and otherwise one for them all. Over levels, the integral is an average.
[<NoComparison; NoEquality>]
type internal Overlap =
    {
        Integrands: Integrand[]
        /// The first axis of each integrand, then the number of axes.
        Firsts: int[]
        /// How many times the rounding error of one operation an integral may carry.
        Roundoff: float
    }

/// w between one point and many, with the factors that its gradient needs.
[<NoComparison; NoEquality>]
type internal OverlapRow = { Values: float[]; Factors: float[][] }

/// Each integrand keeps what it needs of a point in a `Section`. A point is therefore an array of sections, indexed by
/// integrand, and a table of points is indexed by integrand and then by point.
[<RequireQualifiedAccess>]
module internal Overlap =
    let isInside (x: float[]) : bool = x |> Array.forall (fun value -> value >= 0.0 && value <= 1.0)

    /// The integrals against other weights than the uniform, given as nodes with weights that sum to one.
    let ofRule (kernel: Kernel) (rule: (float[] * float)[]) : Overlap =
        { Integrands = [| Integrand.byQuadrature kernel rule |]
          Firsts = [| 0; (fst rule[0]).Length |]
          Roundoff = 1.0 }

    let private ofInput (inside: bool) (kernel: Kernel) (span: AxisSpan) : Integrand =
        let node (level: int) =
            (if span.Width = 1 then [| float level |] else Array.updateAt level 1.0 (Array.zeroCreate span.Width)),
            1.0 / float span.LevelCount

        if span.LevelCount = 0 then
            Integrand.ofAxis inside (Kernel.axis span.First kernel)
        else
            Integrand.byQuadrature (Kernel.along span.First span.Width kernel) (Array.init span.LevelCount node)

    let create (inside: bool) (space: Space) (kernel: Kernel) : Overlap =
        let spans = Space.spans space

        if Kernel.isSeparable spans.Length kernel then
            let integrands = Array.map (ofInput inside kernel) spans

            // Subtracting the tails loses digits in proportion to the lengthscale.
            let loss (span: AxisSpan) (integrand: Integrand) =
                if integrand.Sign < 0.0 then 1.0 + 2.0 * Kernel.lengthscale kernel span.First else 1.0

            { Integrands = integrands
              Firsts = Array.append (spans |> Array.map _.First) [| Space.dimension space |]
              Roundoff = Array.map2 loss spans integrands |> Array.sum }
        elif Space.hasLevels space then
            ofRule kernel (Space.spread space 2048 |> Array.map (fun node -> node, 1.0 / 2048.0))
        else
            ofRule kernel (Quadrature.box spans.Length)

    let sections (overlap: Overlap) (x: float[]) : Section[] =
        overlap.Integrands
        |> Array.mapi (fun f each -> each.Section x[overlap.Firsts[f] .. overlap.Firsts[f + 1] - 1])

    let table (overlap: Overlap) (points: Section[][]) : Section[][] =
        Array.init overlap.Integrands.Length (fun f -> points |> Array.map (fun point -> point[f]))

    let row (overlap: Overlap) (point: Section[]) (others: Section[][]) : OverlapRow =
        let factors = Array.map3 Integrand.row overlap.Integrands point others
        let values = Array.copy factors[0]

        for f in 1 .. factors.Length - 1 do
            TensorPrimitives.Multiply(ReadOnlySpan values, ReadOnlySpan factors[f], Span values)

        { Values = values; Factors = factors }

    let private massWithout (skipped: int) (point: Section[]) : float =
        point |> Array.mapi (fun f section -> if f = skipped then 1.0 else section.Moments[0]) |> Array.fold (*) 1.0

    /// ∫k(x,t)h(t)dt for the first `count` of the terms h = 1, t₁, t₂ and so on.
    let moments (count: int) (point: Section[]) : float[] =
        if count <= 1 then
            Array.create count (massWithout -1 point)
        else
            [| massWithout -1 point
               for f in 0 .. point.Length - 1 do
                   yield! Dense.scaled (massWithout f point) point[f].Moments[1..] |]

    /// The weights on one integrand's moments that a weighted sum of `moments` implies.
    let private momentWeights (weights: float[]) (point: Section[]) (f: int) : float[] =
        let own = Array.zeroCreate point[f].Moments.Length

        if weights.Length > 0 then
            let rest = massWithout f point
            own[0] <- weights[0] * rest

            for j in 1 .. weights.Length - 1 do
                if point.Length = 1 then
                    own[j] <- weights[j]
                elif j - 1 = f then
                    own[1] <- weights[j] * rest
                elif point[j - 1].Moments[0] <> 0.0 then
                    own[0] <- own[0] + weights[j] * rest * point[j - 1].Moments[1] / point[j - 1].Moments[0]

        own

    /// The gradient in the point of a weighted sum of its row plus a weighted sum of its moments.
    let gradient
        (overlap: Overlap)
        (point: Section[])
        (others: Section[][])
        (row: OverlapRow)
        (weights: float[])
        (trend: float[])
        : float[] =
        overlap.Integrands
        |> Array.mapi (fun f integrand ->
            let factor = row.Factors[f]
            let scaled = Array.zeroCreate factor.Length

            // A factor that has underflowed has no slope either.
            for i in 0 .. factor.Length - 1 do
                if factor[i] <> 0.0 then
                    scaled[i] <- weights[i] * (row.Values[i] / factor[i])

            Integrand.gradient integrand point[f] others[f] scaled (momentWeights trend point f))
        |> Array.concat
