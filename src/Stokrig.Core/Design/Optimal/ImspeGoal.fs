/// IMSPE as the optimisers see it (Binois et al. §3.1), in units of the process variance. Vectors hold an entry for
/// each site and then for each trend term. With B the inverse of [K H; Hᵀ -εI] the IMSPE is 1 - tr(BW), and a further
/// runs at x lower it by (w(x,x) - 2λᵀw + λᵀWλ) / (1 - λᵀk + r/a), where λ = Bk.
module internal Stokrig.Core.ImspeGoal

open Stokrig.Numerics
open Stokrig.Core.DesignGoal

/// ε, the precision of a vague prior on the trend, under which designs too small to fix the trend can be ranked.
[<Literal>]
let private Vagueness = 1e-7

/// With less noise than this share of the process variance, 1 - tr(BW) would cancel to rounding.
[<Literal>]
let private LeastRatio = 1e-6

/// What is known of some points, whatever the design.
[<NoComparison; NoEquality>]
type private Located =
    { Embedded: PointSet
      Parts: Section[][]
      Features: Matrix[]
      Ratios: float[]
      Terms: float[][]
      Own: float[] }

[<NoComparison; NoEquality>]
type private State = { At: Located; B: Matrix; W: Matrix; Imspe: float }

let private locate (gp: GaussianProcess) (overlap: Overlap) (xs: float[][]) : Located =
    let parts = Array.map (Overlap.sections overlap) xs

    { Embedded = Kernel.embedAll gp.Kernel (Space.dimension gp.Space) xs
      Parts = parts
      Features =
        Overlap.table overlap parts
        |> Array.map (fun sections ->
            let data = sections |> Array.collect (fun section -> section.Features)
            Matrix(data, xs.Length, data.Length / max 1 xs.Length))
      Ratios = xs |> Array.map (fun x -> System.Math.Clamp(Noise.variance gp.Noise x / gp.Variance, LeastRatio, 1e30))
      Terms = Array.map (Mean.terms gp.Mean) xs
      Own = parts |> Array.map (fun part -> (Overlap.row overlap part (Array.map Array.singleton part)).Values[0]) }

/// w between two sets of points: `Overlap.row` for many rows, with the features in one matrix product.
let private overlaps (overlap: Overlap) (rows: Located) (columns: Located) : Matrix =
    let (n, count) = (rows.Parts.Length, columns.Parts.Length)
    let (product, factor) = (Array.create (n * count) 1.0, Matrix(n, count))

    for f in 0 .. (if n = 0 then -1 else overlap.Integrands.Length - 1) do
        match overlap.Integrands[f].Direct with
        | None -> factor.Clear()
        | Some(direct, _) ->
            for c in 0 .. count - 1 do
                let at = columns.Parts[c][f]

                for i in 0 .. n - 1 do
                    factor.Data[i * count + c] <- direct.Invoke(rows.Parts[i].[f], at)

        Dense.algebra.Multiply(overlap.Integrands[f].Sign, rows.Features[f], columns.Features[f].Transposed, factor)

        for k in 0 .. product.Length - 1 do
            product[k] <- product[k] * factor.Data[k]

    Matrix(product, n, count)

/// [K⁻¹ 0; 0 0] - T (HᵀK⁻¹H + εI)⁻¹ Tᵀ, with T = [K⁻¹H; -I].
let private tryInvert (terms: Matrix) (factor: Matrix) : Matrix option =
    let (n, p) = (factor.Rows, terms.Rows)
    let result = Matrix(n + p, n + p)
    (Dense.inverse factor).CopyTo(result.Block(0, 0, n, n))
    let weighted = Dense.multiply terms (result.Block(0, 0, n, n))
    let gram = Dense.init p p (fun i j -> if i = j then Vagueness else 0.0)
    Dense.algebra.Multiply(1.0, weighted, terms.Transposed, gram)

    Dense.tryFactor gram
    |> Option.map (fun root ->
        let border =
            Dense.init p (n + p) (fun k i ->
                if i < n then weighted[k, i]
                elif i - n = k then -1.0
                else 0.0)

        let white = Dense.forwardColumns root border
        Dense.algebra.Multiply(-1.0, white.Transposed, white, result)
        result)

let private tryBuild (gp: GaussianProcess) (overlap: Overlap) (sites: Allocation) : State option =
    let (at, dimension) = (locate gp overlap sites.Places, Space.dimension gp.Space)
    let (n, p) = (sites.Counts.Length, Mean.size dimension gp.Mean)
    let c = Kernel.matrix gp.Kernel at.Embedded at.Embedded

    Dense.init n n (fun i j -> if i = j then 1.0 + at.Ratios[i] / float sites.Counts[i] else c[i, j])
    |> Dense.tryFactor
    |> Option.bind (tryInvert (Dense.ofColumns p at.Terms))
    |> Option.map (fun b ->
        let among = overlaps overlap at at
        let moments = Array.map (Overlap.moments p) at.Parts
        let centre = Mean.terms gp.Mean (Array.create dimension 0.5)

        let w =
            Dense.init (n + p) (n + p) (fun i j ->
                if max i j < n then among[i, j]
                elif min i j < n then moments[min i j][max i j - n]
                else centre[i - n] * centre[j - n] + (if i = j && i > n then 1.0 / 12.0 else 0.0))

        { At = at; B = b; W = w; Imspe = 1.0 - Dense.dot b.Data w.Data })

let private after (gp: GaussianProcess) (overlap: Overlap) (state: State) (runs: int) (batch: Located) : float[] =
    let (n, size, count) = (state.At.Parts.Length, state.B.Rows, batch.Ratios.Length)
    let (k, w) = (Matrix(size, count), Matrix(size, count))
    Dense.algebra.FillPairs(Kernel.profile gp.Kernel, state.At.Embedded, batch.Embedded, k.Block(0, 0, n, count))
    (Dense.ofColumns (size - n) batch.Terms).CopyTo(k.Block(n, 0, size - n, count))
    (overlaps overlap state.At batch).CopyTo(w.Block(0, 0, n, count))

    (Dense.ofColumns (size - n) (Array.map (Overlap.moments (size - n)) batch.Parts))
        .CopyTo(w.Block(n, 0, size - n, count))

    let weights = Dense.multiply state.B k
    Dense.algebra.Multiply(-0.5, state.W, weights, w)
    let (explained, halves) = (Dense.columnDots weights k, Dense.columnDots weights w)

    Array.init count (fun c ->
        let runVariance = max 0.0 (1.0 - explained[c]) + batch.Ratios[c] / float runs
        gp.Variance * (state.Imspe - max 0.0 (batch.Own[c] - 2.0 * halves[c]) / runVariance))

/// tr(BWB dK) - tr(B dW), for the sites from an index on.
let private gradient
    (gp: GaussianProcess)
    (overlap: Overlap)
    (state: State)
    (first: int)
    (sites: Allocation)
    : float[] =
    let n = sites.Counts.Length
    let outer = Dense.multiply state.B (Dense.multiply state.W state.B)
    let table = Overlap.table overlap state.At.Parts

    let ofSite (i: int) =
        let (x, onW, onK) = (sites.Places[i], Dense.row state.B i, Dense.row outer i)
        let sum = Kernel.rowGradient gp.Kernel state.At.Embedded onK x
        Dense.accumulate 1.0 onK[n + 1 ..] sum
        let sections = state.At.Parts[i]

        Dense.accumulate
            -1.0
            (Overlap.gradient overlap sections table (Overlap.row overlap sections table) onW onW[n..])
            sum

        if state.At.Ratios[i] > LeastRatio then
            Dense.accumulate (onK[i] / (2.0 * gp.Variance * float sites.Counts[i])) (Noise.gradient gp.Noise x) sum

        Dense.scaled (2.0 * gp.Variance) sum

    Array.collect ofSite [| first .. n - 1 |]

let create (gp: GaussianProcess) : Goal =
    GaussianProcess.check gp
    let dimension = Space.dimension gp.Space

    // The closed forms hold inside the box, and only a design that is being extended can have sites outside it.
    let integrals = [| for inside in [ true; false ] -> lazy (Overlap.create inside gp.Space gp.Kernel) |]
    let choose (sites: Allocation) = if Array.forall Overlap.isInside sites.Places then 0 else 1
    let batches (overlap: Overlap) (xs: float[][]) = Array.chunkBySize 64 xs |> Array.map (locate gp overlap)

    let withState (otherwise: unit -> 'T) (body: Overlap -> State -> 'T) (sites: Allocation) =
        let overlap = integrals[choose sites].Value
        tryBuild gp overlap sites |> Option.map (body overlap) |> Option.defaultWith otherwise

    let offer (pool: float[][]) : Additions =
        let prepared = integrals |> Array.map (fun overlap -> lazy (batches overlap.Value pool))

        fun sites runs more ->
            sites
            |> withState (fun () -> Array.create (pool.Length + more.Length) infinity) (fun overlap state ->
                Array.append prepared[choose sites].Value (batches overlap more)
                |> Array.collect (after gp overlap state runs))

    let differentiate (first: int) (sites: Allocation) =
        sites
        |> withState
            (fun () -> infinity, Array.zeroCreate ((sites.Counts.Length - first) * dimension))
            (fun overlap state -> gp.Variance * state.Imspe, gradient gp overlap state first sites)

    let features = Overlap.sections integrals[0].Value (Array.create dimension 0.5) |> Array.sumBy _.Features.Length
    let pair = 40.0 * float integrals[0].Value.Integrands.Length + 0.1 * float features

    let cost (sites: int) (candidates: int) =
        float (candidates + sites + 4) * (4.0 * pair + float sites * (pair + 0.15 * float sites))
        + float (sites + min candidates 40) * (20.0 * pair + 40.0 * float features)

    { Evaluate = withState (fun () -> infinity) (fun _ state -> gp.Variance * state.Imspe)
      Offer = offer
      Differentiate = differentiate
      Cost = cost
      GradientCost = fun sites -> 4.0 * cost sites 0 }
