/// Sites and pooled sites as the neighbour solver holds them. A cell is a row: its coordinates under the kernel, its
/// nugget, its mean, its bias, then its trend terms. Variances are in units of the process variance.
///
/// Where noise dominates, a few hundred neighbours hold too few runs. Close sites are then pooled into one observation
/// at their centroid, with weights in proportion to their precisions.
module internal Stokrig.Core.Cells

open Stokrig.Numerics

/// The data columns before the trend terms.
[<Literal>]
let Leading = 2

let ofSite (gp: GaussianProcess) (x: float[]) (nugget: float) (mean: float) : float[] =
    Array.concat [| Kernel.embed gp.Kernel x; [| nugget; mean; 0.0 |]; Mean.terms gp.Mean x |]

let nugget (dimension: int) (cell: float[]) : float = cell[dimension]

let mean (dimension: int) (cell: float[]) : float = cell[dimension + 1]

let private weight (dimension: int) (site: float[]) : float = 1.0 / (site[dimension] + Kriging.jitters.Head)

/// The weighted average of a vector over some sites.
let average (dimension: int) (sites: float[][]) (members: int[]) (vectors: float[][]) : float[] =
    let sum = Array.zeroCreate vectors[members[0]].Length
    let total = members |> Array.sumBy (fun i -> weight dimension sites[i])

    for i in members do
        let (share, own) = (weight dimension sites[i] / total, vectors[i])

        for j in 0 .. sum.Length - 1 do
            sum[j] <- sum[j] + share * own[j]

    sum

/// The variance of the gap between a process at a centroid and its average over two points at a distance r either side,
/// 3/2 + k(2r)/2 - 2k(r). Where inputs differ in shape, it is that of the roughest.
let biasVariance (profile: Profile) (radius: float) : float =
    profile.Factors
    |> Array.fold (fun most k -> max most (1.5 + k.Value.Invoke(2.0 * radius) / 2.0 - 2.0 * k.Value.Invoke radius)) 0.0

/// The same from the spread along each axis, which is tighter where there are several. The axes' gaps have covariances
/// (1 - kᵢ)(1 - kⱼ), and chance correlations among a few sites add 2/(count - 1) times as much.
let private alongAxes (profile: Profile) (count: int) (variances: float[]) : float =
    let falls = variances |> Array.mapi (fun j variance -> 1.0 - (profile.Along j).Value.Invoke(sqrt variance))

    (variances |> Array.mapi (fun j variance -> biasVariance (profile.Along j) (sqrt variance)) |> Array.sum)
    + (pown (Array.sum falls) 2 - Dense.dot falls falls) * (1.0 + 2.0 / float (count - 1))

let pool (profile: Profile) (dimension: int) (sites: float[][]) (members: int[]) : float[] =
    if members.Length = 1 then
        sites[members[0]]
    else
        let (cell, total) =
            (average dimension sites members sites, members |> Array.sumBy (fun i -> weight dimension sites[i]))

        let variances = Array.zeroCreate dimension

        for i in members do
            let (share, site) = (weight dimension sites[i] / total, sites[i])

            for j in 0 .. dimension - 1 do
                variances[j] <- variances[j] + share * (site[j] - cell[j]) * (site[j] - cell[j])

        let bias =
            let byAxis = max 0.0 (alongAxes profile members.Length variances)

            // Under one shape for all inputs, no spread has more bias than one along a single axis.
            if profile.Kind = ProfileKind.Blend then
                byAxis
            else
                min byAxis (biasVariance profile (sqrt (Array.sum variances)))

        cell[dimension] <- 1.0 / total + bias
        cell[dimension + 2] <- sqrt bias
        cell
