/// Carrying a part that was fitted to some sites over to many more, under the neighbour solver. Samples are condensed.
module internal Stokrig.Core.Extension

/// The sites or cells behind the first estimate of the kernel, and behind the second, whose neighbours are found under
/// the first.
[<Literal>]
let private First = 3072

[<Literal>]
let private Second = 8192

/// Short conditionals understate how far the response stays smooth, which only the exact solver can use. Where that
/// will predict, the second estimate is by the exact likelihood of this many.
[<Literal>]
let private Exactly = 1500

let private unpooled: Neighbourhood option =
    Some { Neighbours = Vecchia.Neighbours; Radius = 0.0; TakesAll = false }

let private observe (law: RunLaw) (sample: Sample) (without: Prediction) : PseudoObservation =
    let cavity = MomentMatching.cavity without
    MomentMatching.tilt law without.NoiseVariance sample cavity |> MomentMatching.observe cavity

let private seenAt (latent: LatentPosterior) (i: int) : PseudoObservation =
    let site = (Runs.siteArray latent.Observed)[i]
    { Value = site.Mean; Variance = latent.SiteNoise[i] / float site.Count }

let private standingIn (reach: Neighbourhood option) (runs: Runs) (seen: PseudoObservation[]) (part: Part) : Part =
    let sites = Runs.siteArray runs

    let observed =
        Runs.withSites
            (Array.map2
                (fun (site: Site) (own: PseudoObservation) -> { site with Mean = own.Value; Squares = 0.0 })
                sites
                seen)
            runs

    let noise = Array.map2 (fun (site: Site) (own: PseudoObservation) -> float site.Count * own.Variance) sites seen
    { part with Latent = LatentPosterior.within reach false part.Latent.Process observed noise }

/// The part conditioned on more runs, with its parameters held. Sites that it has seen keep their weights.
let complete (runs: Runs) (part: Part) : Part =
    let (latent, xs) = (part.Latent, Runs.units runs)
    let (reach, found) = (LatentPosterior.reach latent |> Option.orElse unpooled, Runs.findAll xs latent.Observed)

    match part.Observation with
    | Observation.Law law ->
        let (samples, seen) = (Option.get (Runs.trySamples runs), found |> Array.map (Option.map (seenAt latent)))
        let unseen = Array.init xs.Length id |> Array.filter (fun i -> found[i].IsNone)

        (unseen, LatentPosterior.predictUnits (Indices.pick unseen xs) latent)
        ||> Array.iter2 (fun i without -> seen[i] <- Some(observe law samples[i] without))

        standingIn reach runs (Array.map Option.get seen) part
    | observation ->
        let (observed, gp) =
            (Observation.onLatentScale observation runs, { latent.Process with Noise = Part.weightingNoise part })

        let noise =
            Threads.initMany xs.Length (fun i ->
                match found[i] with
                | Some k -> latent.SiteNoise[k]
                | None -> LatentPosterior.noiseAt gp latent.TrustsStated (Runs.siteArray observed).[i] xs[i])

        { part with
            Latent = LatentPosterior.within reach latent.TrustsStated latent.Process observed noise }

/// One sweep of expectation propagation, with every site updated at once.
let private sweep (law: RunLaw) (runs: Runs) (part: Part) : Part =
    let (samples, cavities) = (Option.get (Runs.trySamples runs), LatentPosterior.cavities part.Latent)

    let update (i: int) =
        let next = observe law samples[i] cavities[i]
        if law.HasHeavyTails then Propagation.damp (seenAt part.Latent i) next else next

    standingIn (LatentPosterior.reach part.Latent) runs (Threads.initMany samples.Length update) part

/// The first pseudo-observations, against the earlier fit's mean and its average variance.
let private start (law: RunLaw) (runs: Runs) (part: Part) : Part =
    let (latent, xs, samples) = (part.Latent, Runs.units runs, Option.get (Runs.trySamples runs))
    let variance = LatentPosterior.predictUnits (Indices.thin 64 xs) latent |> Array.averageBy _.MeanVariance

    let (means, levels) =
        (LatentPosterior.meansAtUnits xs latent, LatentPosterior.siteNoise false latent.Process runs)

    let first (i: int) =
        observe
            law
            samples[i]
            { Mean = means[i]
              MeanVariance = max (1e-8 * latent.Process.Variance) variance
              NoiseVariance = levels[i] }

    standingIn unpooled runs (Threads.initMany xs.Length first) part

/// Estimates a part's parameters on many runs, from their present values. The kernel is estimated first on single
/// sites, which show fine structure, and then on cells, which show faint structure. `mayFactor` says whether
/// the exact solver can take over.
let fit (model: Model) (count: int option) (mayFactor: bool) (runs: Runs) (part: Part) : FittedPart =
    let refine (most: int) (own: Part) =
        let isExact = mayFactor && LatentPosterior.reach own.Latent |> Option.exists NeighbourChoice.mayLose
        let climbed = KernelStep.climb model isExact (if isExact then Exactly else most) own
        { climbed with Latent = LatentPosterior.approximate count climbed.Latent }

    let isTooFew = (Runs.units runs).Length < 2 + FitSteps.sitesNeeded model (Space.dimension (Runs.space runs))

    let fitted =
        match part.Observation with
        | _ when isTooFew || part.Observation.IsConstant || Runs.isConstant runs ->
            NormalFit.unestimated (complete runs part) []
        | Observation.Law law ->
            let disperse (own: Part) =
                let gp = { own.Latent.Process with Noise = NoiseStep.dispersion model law runs own }
                { own with Latent = { own.Latent with Process = gp } }

            let found =
                start law runs part
                |> refine First
                |> disperse
                |> sweep law runs
                |> refine Second
                |> disperse
                |> sweep law runs

            let (gp, fitting) = (found.Latent.Process, FitProblem.whole model (Runs.thin First runs))
            NormalFit.unestimated found (FitWarnings.ofLengthscales false fitting gp.Space gp.Kernel)
        | observation ->
            let (latent, observed) = (part.Latent, Observation.onLatentScale observation runs)

            let noise =
                LatentPosterior.siteNoise
                    latent.TrustsStated
                    { latent.Process with Noise = Part.weightingNoise part }
                    observed

            { part with
                Latent = LatentPosterior.within unpooled latent.TrustsStated latent.Process observed noise }
            |> refine First
            |> refine Second
            |> NoiseStep.normal model

    let isWarped = model.Warping = Warping.Auto && not (Kernel.warps part.Latent.Process.Kernel).IsEmpty

    { fitted with
        Reason =
            [ Observation.explain part.Observation
              fitted.Reason
              if isWarped then
                  "The inputs are warped, which scored better." ]
            |> List.filter ((<>) "")
            |> String.concat " " }
