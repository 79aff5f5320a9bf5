namespace Stokrig.Core

/// The distribution of a site's latent value given all the other sites.
[<Struct>]
type internal Cavity = { Centre: float; Variance: float }

/// A cavity times the likelihood of the site's own runs: its log integral, its mean and its variance.
[<Struct>]
type internal Tilted = { LogMass: float; Centre: float; Variance: float }

/// The normal observation that stands in for a site's runs.
[<Struct>]
type internal PseudoObservation = { Value: float; Variance: float }

/// A latent value, with the log of its weight under a cavity, and the log likelihood there.
[<Struct>]
type internal Node = { At: float; LogWeight: float; Height: float }

/// The step of expectation propagation (Minka 2001) at one site: its runs are replaced by the normal observation that
/// gives the same posterior mean and variance there. The replicates of a site enter together, so the algebra stays
/// that of the sites.
[<RequireQualifiedAccess>]
module internal MomentMatching =
    /// The cavity of a latent prediction that has not seen the site.
    let cavity (without: Prediction) : Cavity = { Centre = without.Mean; Variance = max 1e-200 without.MeanVariance }

    /// Nodes and weights for integrals against the cavity, placed where the tilted distribution has its mass.
    let private rule
        (law: RunLaw)
        (dispersion: float)
        (sample: Sample)
        (cavity: Cavity)
        (logLikelihood: float -> float)
        : ResizeArray<Node> =
        let slope = law.Slope dispersion sample
        let (runs, deviation) = (float (Sample.count sample), sqrt cavity.Variance)
        let height (f: float) = logLikelihood f - pown (f - cavity.Centre) 2 / (2.0 * cavity.Variance)
        let fall (f: float) = (f - cavity.Centre) / cavity.Variance - slope f
        let scaleAt (f: float) = 1.0 / sqrt (1.0 / cavity.Variance + runs * law.Information dispersion f)

        let modeFrom (start: float) =
            let mode = Roots.rising false (0.05 / scaleAt start) start (scaleAt start) fall
            let (expected, nudge) = (scaleAt mode, 0.1 * scaleAt mode)
            let curvature = (fall (mode + nudge) - fall (mode - nudge)) / (2.0 * nudge)
            mode, (if curvature * expected * expected > 1.0 then 1.0 / sqrt curvature else expected)

        // Under heavy tails there may be two modes: one that believes the runs, and one that believes the other sites.
        let own = law.Link sample.Values[sample.Values.Length / 2]

        let modes =
            let near = modeFrom cavity.Centre

            match (if law.HasHeavyTails && abs (own - fst near) > 3.0 * snd near then Some(modeFrom own) else None) with
            | Some far when abs (fst far - fst near) > max (snd near) (snd far) -> [| near; far |]
            | _ -> [| near |]

        let top = modes |> Array.maxBy (fst >> height) |> fst
        let (peak, first, last) = (height top, fst (Array.min modes), fst (Array.max modes))
        let nodes = ResizeArray<Node> 32

        Quadrature.graded 0.6 (3.0 * deviation) modes top (fun f weight ->
            let (own, fromCavity) = (logLikelihood f, -pown (f - cavity.Centre) 2 / (2.0 * cavity.Variance))
            nodes.Add { At = f; LogWeight = log (weight * 0.3989422804014327 / deviation) + fromCavity; Height = own }
            own + fromCavity > peak - 12.0 || (f > first && f < last))

        nodes

    /// The first node is at the mode, so sums relative to it neither overflow nor cancel.
    let private integrate (cavity: Cavity) (nodes: ResizeArray<Node>) (height: Node -> float) : Tilted =
        let (top, peak) = (nodes[0].At, nodes[0].LogWeight + height nodes[0])
        let mutable mass = 0.0
        let mutable first = 0.0
        let mutable second = 0.0

        for node in nodes do
            let own = exp (min 100.0 (node.LogWeight + height node - peak))
            mass <- mass + own
            first <- first + own * (node.At - top)
            second <- second + own * (node.At - top) * (node.At - top)

        { LogMass = peak + log mass
          Centre = top + first / mass
          Variance = max (1e-14 * cavity.Variance) (second / mass - pown (first / mass) 2) }

    /// The tilted distribution, and its log mass as a function of a nearby law and dispersion.
    let tiltNearby
        (law: RunLaw)
        (dispersion: float)
        (sample: Sample)
        (cavity: Cavity)
        : Tilted * (RunLaw -> float -> float) =
        let nodes = rule law dispersion sample cavity (law.LogLikelihood dispersion sample)

        let logMass (other: RunLaw) (level: float) =
            let at = other.LogLikelihood level sample
            (integrate cavity nodes (fun node -> at node.At)).LogMass

        integrate cavity nodes _.Height, logMass

    let tilt (law: RunLaw) (dispersion: float) (sample: Sample) (cavity: Cavity) : Tilted =
        fst (tiltNearby law dispersion sample cavity)

    /// The observation that turns the cavity into the tilted distribution. An outlier can widen the cavity, which no
    /// observation does; it then gets almost no precision, and still moves the mean as it should.
    let observe (cavity: Cavity) (tilted: Tilted) : PseudoObservation =
        let precision = max (1.0 / tilted.Variance - 1.0 / cavity.Variance) (1e-4 / cavity.Variance)

        { Value = cavity.Centre + (tilted.Centre - cavity.Centre) * (1.0 + 1.0 / (precision * cavity.Variance))
          Variance = 1.0 / precision }

    /// The log likelihood of the site's runs less that of its pseudo-observation, both given the other sites. The sum
    /// of these turns the pseudo-observations' marginal likelihood into that of the runs.
    let correction (cavity: Cavity) (tilted: Tilted) (observation: PseudoObservation) : float =
        let variance = cavity.Variance + observation.Variance

        tilted.LogMass
        + (log (2.0 * System.Math.PI * variance) + pown (observation.Value - cavity.Centre) 2 / variance) / 2.0
