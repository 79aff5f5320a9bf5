namespace Stokrig.Core

open Stokrig.Numerics

/// Unit points, prepared for rows of the kernel and of its overlap integrals.
[<NoComparison; NoEquality>]
type internal Anchors = { Xs: float[][]; Points: PointSet; Table: Section[][] }

/// The integrals from which the IMSPE of one posterior follows. Everything is in units of the process variance, and
/// vectors hold one entry for each site and then for each trend term.
[<NoComparison; NoEquality>]
type internal ImspeFrame =
    {
        Posterior: LatentPosterior
        /// The weights of the integrals over the box, if they are not uniform.
        Rule: (float[] * float)[] option
        Overlap: Overlap
        /// Whether the integrals assume that every point lies in the unit box.
        Inside: bool
        Sites: Anchors
        /// The integrals of products of the kernel at the sites and of the trend terms.
        W: Matrix
    }

[<RequireQualifiedAccess>]
module internal Anchors =
    let create (gp: GaussianProcess) (overlap: Overlap) (xs: float[][]) : Anchors =
        { Xs = xs
          Points = Kernel.embedAll gp.Kernel (Space.dimension gp.Space) xs
          Table = Overlap.table overlap (Array.map (Overlap.sections overlap) xs) }

    let append (gp: GaussianProcess) (x: float[]) (sections: Section[]) (anchors: Anchors) : Anchors =
        let xs = Array.append anchors.Xs [| x |]

        { Xs = xs
          Points = Kernel.embedAll gp.Kernel x.Length xs
          Table = Array.map2 (fun column section -> Array.append column [| section |]) anchors.Table sections }

    let sections (anchors: Anchors) (i: int) : Section[] = anchors.Table |> Array.map (fun column -> column[i])

[<RequireQualifiedAccess>]
module internal ImspeFrame =
    let trendSize (frame: ImspeFrame) : int = frame.Posterior.Exact.System.Trend.Rows

    /// ∫hᵢhⱼ for the terms 1, t₁, t₂ and so on.
    let private trendProduct (rule: (float[] * float)[] option) (i: int) (j: int) : float =
        let term (k: int) (t: float[]) = if k = 0 then 1.0 else t[k - 1]

        match rule with
        | Some nodes -> nodes |> Array.sumBy (fun (t, weight) -> weight * term i t * term j t)
        | None when i = 0 && j = 0 -> 1.0
        | None when i = 0 || j = 0 -> 0.5
        | None -> if i = j then 1.0 / 3.0 else 0.25

    let create (inside: bool) (rule: (float[] * float)[] option) (posterior: LatentPosterior) : ImspeFrame =
        let (gp, xs) = (posterior.Process, Runs.units posterior.Observed)
        let (n, p) = (xs.Length, posterior.Exact.System.Trend.Rows)
        let allInside = inside && Array.forall Overlap.isInside xs

        let overlap =
            match rule with
            | Some nodes -> Overlap.ofRule gp.Kernel nodes
            | None -> Overlap.create allInside gp.Space gp.Kernel

        let sites = Anchors.create gp overlap xs
        let w = Matrix(n + p, n + p)

        let fillRow (i: int) =
            let sections = Anchors.sections sites i
            let later = Overlap.row overlap sections (sites.Table |> Array.map (fun column -> column[i..]))
            (Array.append later.Values (Overlap.moments p sections)).CopyTo(w.Data, i * (n + p) + i)

        Work.For(n, 50.0 * float n * float n * float sites.Table.Length, System.Environment.ProcessorCount, fillRow)
        (Dense.init p p (trendProduct rule)).CopyTo(w.Block(n, n, p, p))
        w.MirrorUpper()
        { Rule = rule; Posterior = posterior; Overlap = overlap; Inside = allInside; Sites = sites; W = w }

    /// The rounding error of a quadratic form in W whose vector has unit length.
    let roundoff (frame: ImspeFrame) : float =
        2e-16 * frame.Overlap.Roundoff * (if frame.Sites.Xs.Length = 0 then 1.0 else frame.W[0, 0])

    /// 1 - tr(K⁻¹W) (Binois et al. lemma 3.1). Where that cancels to rounding, as it does for a nearly deterministic
    /// response, the predicted variance is averaged over Sobol' points.
    let imspe (frame: ImspeFrame) (inverse: Matrix) : float =
        let closed = 1.0 - Dense.dot inverse.Data frame.W.Data

        if closed > 1e3 * roundoff frame * sqrt (Dense.dot inverse.Data inverse.Data) then
            closed
        else
            let gp = frame.Posterior.Process
            let uniform () = Space.spread gp.Space 4096 |> Array.map (fun t -> t, 1.0 / 4096.0)
            let (nodes, weights) = Array.unzip (Option.defaultWith uniform frame.Rule)

            Dense.dot weights (LatentPosterior.predictUnits nodes frame.Posterior |> Array.map _.MeanVariance)
            / gp.Variance

    /// The IMSPE of a process that is observed at some sites, in response units squared.
    let ofRuns (gp: GaussianProcess) (runs: Runs) : float =
        ExactSolver.checkSize (Runs.units runs).Length
        let posterior = LatentPosterior.create false gp runs
        gp.Variance * imspe (create true None posterior) (Kriging.inverse posterior.Exact.System)

    /// The diagonal of K⁻¹WK⁻¹ with the noise all but gone. What is left of it keeps close sites apart.
    let influence (frame: ImspeFrame) : float[] =
        let gp = frame.Posterior.Process
        let quiet = Noise.ofBasis (Space.dimension gp.Space) Basis.constant [ log (1e-7 * gp.Variance) ]

        let inverse =
            Kriging.inverse
                (LatentPosterior.create false { gp with Noise = quiet } frame.Posterior.Observed).Exact.System

        Array.take frame.Sites.Xs.Length (Dense.columnDots inverse (Dense.multiply frame.W inverse))
