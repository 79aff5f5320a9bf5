/// Carrying a part that was fitted to some sites over to many more, under the neighbour solver. Samples are condensed.
module internal Stokrig.Core.Extension

/// Up to this many sites, the ordinary estimation serves under any solver.
[<Literal>]
let Fewest = 1000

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
    let (observed, noise) = LawFit.standIns runs seen
    { part with Latent = LatentPosterior.within reach false part.Latent.Process observed noise }

/// The part conditioned on more runs, with its parameters held. Sites that it has seen keep their weights.
let private grown (runs: Runs) (part: Part) : Part =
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
let private sweep (runs: Runs) (part: Part) : Part =
    let law = Observation.law part.Observation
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

/// The estimate of a part's noise: at a sample of its sites, each predicted from all the others.
let private sampled (model: Model) (runs: Runs) (part: Part) : Estimate =
    let (indices, gp) = (Runs.spread Posterior.NoiseSites runs, part.Latent.Process)
    let problem = { FitProblem.create model part.Observation (Runs.subset indices runs) with Whole = Some part }
    let cavities = LatentPosterior.leaveOutQuickly indices part.Latent |> Array.map MomentMatching.cavity
    let estimate = Estimate.at problem gp.Kernel gp.Variance (FittedNoise.ofPart problem part)

    if part.Observation.IsLaw then
        { estimate with Cavities = cavities }
    else
        NormalFit.withCavities cavities estimate |> NormalFit.shrunk part.Shrinkage

/// Up to this many sites, one factorisation is quick enough for `auto` to take it where neighbours may lose accuracy.
[<Literal>]
let private MostFactored = 8000

let private mayFactor (solver: Solver) (runs: Runs) (part: Part) : bool =
    solver = Solver.auto
    && (Runs.units runs).Length <= MostFactored
    && LatentPosterior.reach part.Latent |> Option.exists NeighbourChoice.mayLose

/// Under a law, sweeps go on until the latent mean moves by less than this share of its spread. Where events are rare,
/// a sweep lowers it by at most 1, so a poor pilot takes several.
[<Literal>]
let private Settled = 0.12

[<Literal>]
let private MostSweeps = 8

/// Estimates a part's kernel on many runs, from its present values: first on single sites, which show fine structure,
/// and then on cells, which show faint structure.
let fit (model: Model) (solver: Solver) (runs: Runs) (part: Part) : Estimate =
    let refine (most: int) (current: Part) =
        let isExact = mayFactor solver runs current
        let climbed = KernelStep.climb model isExact (if isExact then Exactly else most) current
        { climbed with Latent = LatentPosterior.approximate (Solver.count solver) climbed.Latent }

    match part.Observation with
    | Observation.Law law ->
        let advance (most: int) (current: Part) =
            let estimate = refine most current |> sampled model runs

            match estimate.Noise.Model with
            | NoiseModel.Basis basis when estimate.Problem.LearnsNoise -> LawFit.withDispersion basis estimate
            | _ -> estimate
            |> LawFit.toPart
            |> sweep runs

        let probes = Indices.thin 200 (Runs.units runs)
        let means (current: Part) = LatentPosterior.meansAtUnits probes current.Latent

        let rec settle (round: int) (before: float[]) (current: Part) =
            let next = advance Second current
            let after = means next
            let moved = Dense.squaredDistance before after / float probes.Length

            if
                round >= MostSweeps
                || moved < pown Settled 2 * MathNet.Numerics.Statistics.ArrayStatistics.Variance after
            then
                next
            else
                settle (round + 1) after next

        let first = start law runs part |> advance First
        settle 2 (means first) first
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
    |> sampled model runs

/// A part conditioned on other runs by the solver that it has, with its parameters held.
let conditioned (runs: Runs) (part: Part) : Part =
    let wider = grown runs part

    if (LatentPosterior.reach part.Latent).IsSome then
        wider
    else
        { wider with Latent = LatentPosterior.exactly wider.Latent }

/// The parts of a fit, each conditioned on all that it sees of the runs, by the solver that suits.
let complete (solver: Solver) (runs: Runs) (views: Runs[]) (parts: Part[]) : Part[] =
    let solve (seen: Runs) (part: Part) =
        match LatentPosterior.reach part.Latent with
        | Some _ -> grown seen part
        | None ->
            let whole = if part.Latent.SiteNoise.Length < (Runs.units seen).Length then conditioned seen part else part
            { whole with Latent = LatentPosterior.solvedBy solver whole.Latent }

    let solved = Array.map2 solve views parts

    if Array.exists (mayFactor solver runs) solved then
        solved |> Array.map (fun part -> { part with Latent = LatentPosterior.exactly part.Latent })
    else
        solved
