/// The errors of site means taken together. At most 2,000 sites are covered, evenly taken, which bounds the cost.
module internal Stokrig.Core.JointCheck

open Stokrig.Numerics

let private thin (items: 'T[]) : 'T[] = Indices.thin 2000 items

let private variance (site: CheckedSite) : float = CheckedSite.meanVariance site.Site site.Moments

/// The errors made independent by the pivoted Cholesky factor of their covariance (Bastos and O'Hagan 2009).
let private pivot (rank: int) (covariance: Matrix) (covered: CheckedSite[]) : JointErrors =
    let remaining = Array.map CheckedSite.error covered
    let pivots = Dense.pivotedFactor rank 0.0 (Dense.diagonal covariance) (Dense.row covariance)

    let errors =
        pivots
        |> Array.map (fun (i, column) ->
            let independent = remaining[i] / column[i]
            Dense.accumulate -independent column remaining
            independent)

    { Covered = covered
      Errors = errors
      LogDeterminant = pivots |> Array.sumBy (fun (i, column) -> 2.0 * log column[i]) }

/// Where no one normal distribution covers the sites, they are taken to be independent, the least certain first.
let independent (sites: CheckedSite[]) : JointErrors =
    let covered = thin sites

    { Covered = covered
      Errors = covered |> Array.sortByDescending variance |> Array.map _.Standardised
      LogDeterminant = covered |> Array.sumBy (variance >> log) }

/// At new unit points, under a normal posterior whose covariance is widened by a factor.
let atPoints (latent: LatentPosterior) (factor: float) (xs: float[][]) (sites: CheckedSite[]) : JointErrors =
    let (covered, (_, joint)) = (thin sites, LatentPosterior.jointUnits (thin xs) latent)
    let diagonal (i: int) = variance covered[i] + latent.Jitter * latent.Process.Variance

    pivot
        covered.Length
        (Dense.init joint.Rows joint.Rows (fun i j -> if i = j then diagonal i else factor * joint[i, j]))
        covered

/// Of sites that are left out in turn. The error of site i is αᵢ/Qᵢᵢ, and α has covariance σ²Q, so the errors have the
/// correlations of Q. Each trend coefficient takes one degree of freedom.
let leftOut (trendTerms: int) (precision: Matrix) (sites: CheckedSite[]) : JointErrors =
    let chosen = thin [| 0 .. sites.Length - 1 |]
    let scales = chosen |> Array.map (fun i -> sqrt (variance sites[i] / max 1e-300 precision[i, i]))

    let covariance =
        Dense.init chosen.Length chosen.Length (fun a b -> precision[chosen[a], chosen[b]] * scales[a] * scales[b])

    pivot (sites.Length - trendTerms) covariance (Indices.pick chosen sites)
