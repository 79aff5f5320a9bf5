/// The information after a further runs at x, new site or not, in O(p n²) for each candidate x.
///
/// Given the design's responses, the mean of those runs is normal about λᵀy with variance s = 1 - vᵀv + r/a, where
/// v = L⁻¹k(x). Information adds over conditionals, so it rises by bₚᵀb_q/s + ½ ∂ₚs ∂_q s/s² + ½ (a - 1) hₚ h_q, with
/// bₚ = Lᵀ∂ₚλ = L⁻¹∂ₚk - Aₚv.
module internal Stokrig.Core.FisherUpdate

open System
open Stokrig.Numerics
open Stokrig.Core.FisherMatrix

/// Candidates in batches that stay in cache, each padded to whole vectors by repeating its last point.
let batches (layout: Layout) (xs: float[][]) : (int * Located)[] =
    Array.chunkBySize 96 xs
    |> Array.map (fun chunk ->
        let padded = (chunk.Length + FisherLanes.width - 1) / FisherLanes.width * FisherLanes.width
        chunk.Length, locate layout (Array.init padded (fun c -> chunk[min c (chunk.Length - 1)])))

/// Fills k and v, both divided by √s, and returns 1/√s.
let private condition (layout: Layout) (state: State) (runs: int) (batch: Located) (k: Matrix) (v: Matrix) : float[] =
    Dense.algebra.FillPairs(Kernel.profile layout.Assumed.Kernel, state.Located.Embedded, batch.Embedded, k)
    Dense.algebra.Multiply(1.0, state.Whitener, k, v)
    let roots = Array.create k.Columns 1.0
    FisherLanes.addDots -1.0 v v (Span roots)

    for c in 0 .. roots.Length - 1 do
        roots[c] <- 1.0 / sqrt (max 0.0 roots[c] + batch.Ratios[c] / float runs)

    for i in 0 .. k.Rows - 1 do
        FisherLanes.scale (Span roots) (k.Row i)
        FisherLanes.scale (Span roots) (v.Row i)

    roots

/// Adds the part of ∂ₚs/s that is the candidate's own variance to row 2p, and fills row 2p + 1 with √(a - 1) hₚ.
let private addOwn (layout: Layout) (runs: int) (batch: Located) (roots: float[]) (pairs: Matrix) : unit =
    let variance = pairs.Row(2 * layout.Scales)
    let spread = sqrt (float (runs - 1))
    let shares = Array.zeroCreate roots.Length

    for c in 0 .. roots.Length - 1 do
        variance[c] <- variance[c] + roots[c] * roots[c]
        shares[c] <- roots[c] * roots[c] * batch.Ratios[c] / float runs

    for p in layout.Scales + 1 .. layout.Covariance - 1 do
        let h = batch.NoiseTerms.Row(p - layout.Scales - 1)
        let slope = pairs.Row(2 * p)
        let within = pairs.Row(2 * p + 1)

        for c in 0 .. roots.Length - 1 do
            slope[c] <- slope[c] + shares[c] * h[c]
            within[c] <- spread * h[c]

/// Fills row q size + p of the target, for p ≤ q, with that entry of each candidate's information.
let fill (layout: Layout) (state: State) (runs: int) (batch: Located) (target: Matrix) : unit =
    let (n, width) = (state.Whitener.Rows, batch.Ratios.Length)
    let (scales, count) = (layout.Scales, layout.Covariance)
    let stacked = (2 + scales + count) * n
    use scratch = new Scratch(stacked + 2 * count, width)
    Array.Clear(scratch.Matrix.Data, 0, scratch.Matrix.Rows * width)
    let (k, v) = (block n 0 scratch.Matrix, block n 1 scratch.Matrix)
    let slopes = scratch.Matrix.Block(2 * n, 0, scales * n, width)
    let b = scratch.Matrix.Block((2 + scales) * n, 0, count * n, width)
    let pairs = scratch.Matrix.Block(stacked, 0, 2 * count, width)
    let roots = condition layout state runs batch k v
    LengthscaleSlopes.add (Kernel.profile layout.Assumed.Kernel) state.Located.Embedded batch.Embedded k slopes

    // ∂ₚs = ∂ₚ(1 + r/a) - vᵀL⁻¹∂ₚk - vᵀbₚ.
    for p in 0..scales do
        if p < scales then
            Dense.algebra.Multiply(1.0, state.Whitener, block n p slopes, block n p b)
        else
            v.CopyTo(block n p b)

        FisherLanes.addDots -1.0 v (block n p b) (pairs.Row(2 * p))

    Dense.algebra.Multiply(-1.0, state.Slopes, v, b)

    for p in 0 .. count - 1 do
        FisherLanes.addDots -1.0 v (block n p b) (pairs.Row(2 * p))

    addOwn layout runs batch roots pairs
    let unexplained = batch.MeanTerms.Copy()

    for p in 0 .. unexplained.Rows - 1 do
        FisherLanes.scale (Span roots) (unexplained.Row p)

    Dense.algebra.Multiply(-1.0, state.WhiteTrend, v, unexplained)

    for q in 0 .. layout.Size - 1 do
        for p in 0..q do
            let entry = target.Row(q * layout.Size + p)
            entry.Fill state.Information[p, q]

            if q < count then
                FisherLanes.addDots 1.0 (block n p b) (block n q b) entry
                FisherLanes.addDots 0.5 (block 2 p pairs) (block 2 q pairs) entry
            elif p >= count then
                FisherLanes.addDots 1.0 (block 1 (p - count) unexplained) (block 1 (q - count) unexplained) entry

/// Roughly the nanoseconds that one candidate takes beside a number of sites.
let cost (layout: Layout) (sites: int) : float =
    let (p, n) = (float layout.Size, float sites)
    100.0 + p * p * (2.0 + p / 10.0) + n * (6.0 * float layout.Dimension + p * (0.15 * n + 0.3 * p))

/// The criterion, ridge included, after a number of runs at each candidate in turn.
let scores (optimality: Optimality) (layout: Layout) (state: State) (runs: int) (all: (int * Located)[]) : float[] =
    let results = Array.zeroCreate all.Length

    let score (i: int) =
        let (count, batch) = all[i]
        use target = new Scratch(layout.Size * layout.Size, batch.Ratios.Length)
        fill layout state runs batch target.Matrix
        results[i] <- Array.sub (FisherLanes.score optimality layout.Size target.Matrix) 0 count

    let operations = 10.0 * float (Array.sumBy fst all) * cost layout state.Whitener.Rows
    Work.For(all.Length, operations, Environment.ProcessorCount, score)
    Array.concat results
