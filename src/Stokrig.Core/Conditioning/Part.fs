namespace Stokrig.Core

/// One latent process, and how runs follow from it.
[<NoComparison; NoEquality>]
type internal Part =
    {
        Observation: Observation
        Latent: LatentPosterior
        /// The noise model in use, and its process if it has one.
        NoiseModel: NoiseModel
        NoiseProcess: NoiseProcess option
        /// A run is weighted as if its variance were moved this share of the way to the average over the sites.
        Shrinkage: float
    }

/// A response modelled whole, or as the runs up to a threshold and those above it.
[<RequireQualifiedAccess>]
type internal Parts<'T> =
    | Single of only: 'T
    /// `chance` is that of the upper part.
    | Two of threshold: float * chance: 'T * lower: 'T * upper: 'T

[<RequireQualifiedAccess>]
module internal Parts =
    /// The one part, or the chance, the lower part and the upper part.
    let toArray (parts: Parts<'T>) : 'T[] =
        match parts with
        | Parts.Single only -> [| only |]
        | Parts.Two(_, chance, lower, upper) -> [| chance; lower; upper |]

    /// Maps each part with its index in `toArray`.
    let mapi (change: int -> 'T -> 'U) (parts: Parts<'T>) : Parts<'U> =
        match parts with
        | Parts.Single only -> Parts.Single(change 0 only)
        | Parts.Two(threshold, chance, lower, upper) ->
            Parts.Two(threshold, change 0 chance, change 1 lower, change 2 upper)

    let map (change: 'T -> 'U) (parts: Parts<'T>) : Parts<'U> = mapi (fun _ -> change) parts

    /// What the part with this index sees of a site's runs, if anything.
    let view (parts: Parts<'T>) (index: int) (sample: Sample) : Sample option =
        match parts with
        | Parts.Single _ -> Some sample
        | Parts.Two(threshold, _, _, _) when index = 0 ->
            Some(Sample.map (fun y -> if y > threshold then 1.0 else 0.0) sample)
        | Parts.Two(threshold, _, _, _) -> Sample.tryFilter (fun y -> (y > threshold) = (index = 2)) sample

    /// The same for all the runs.
    let viewOf (parts: Parts<'T>) (index: int) (runs: Runs) : Runs =
        if parts.IsSingle then runs else Runs.choose (view parts index) runs

[<RequireQualifiedAccess>]
module internal Part =
    /// A normal part whose runs are weighted by its own noise surface.
    let ofLatent (latent: LatentPosterior) : Part =
        { Observation = Observation.Normal
          Latent = latent
          NoiseModel = NoiseModel.Auto
          NoiseProcess = None
          Shrinkage = 0.0 }

    /// The surface that new runs are weighted by.
    let weightingNoise (part: Part) : Noise =
        let noise = part.Latent.Process.Noise

        if part.Shrinkage = 0.0 then
            noise
        else
            Noise.shrink
                part.Shrinkage
                (Runs.units part.Latent.Observed
                 |> Indices.thin Limits.MostDense
                 |> Array.averageBy (Noise.variance noise))
                noise

    /// Adds normal observations on the latent scale. A site that is there already keeps the variance of its runs.
    let addNormal (site: Site) (part: Part) : Part =
        let latent = part.Latent
        let (runs, i) = Runs.addSample site None latent.Observed

        let noise =
            if i < latent.SiteNoise.Length && not latent.TrustsStated then
                latent.SiteNoise[i]
            else
                let gp = { latent.Process with Noise = weightingNoise part }
                LatentPosterior.noiseAt gp latent.TrustsStated (Runs.siteArray runs).[i] (Runs.units runs).[i]

        { part with Latent = LatentPosterior.update runs i noise latent }

    /// Matches the moments at one site, to all its runs. The other sites keep their pseudo-observations.
    let private addUnderLaw (law: RunLaw) (point: float list) (all: Sample) (part: Part) : Part =
        let latent = part.Latent
        let blank = { Site.ofRun (Array.ofList point) 0.0 with Count = Sample.count all }
        let (runs, i) = Runs.addSample blank None latent.Observed
        let now = (LatentPosterior.predictUnits [| (Runs.units runs)[i] |] latent)[0]
        let least = latent.Jitter * latent.Process.Variance

        let without = if i < latent.SiteNoise.Length then (LatentPosterior.leaveOut [| i |] latent)[0] else now
        let cavity: Cavity = { Centre = without.Mean; Variance = max least without.MeanVariance }

        let seen =
            MomentMatching.tilt law now.NoiseVariance (Sample.condense all) cavity |> MomentMatching.observe cavity

        let site = { blank with Point = (Runs.siteArray runs).[i].Point; Mean = seen.Value }
        let updated = Runs.withSites (Array.updateAt i site (Runs.siteArray runs)) runs
        { part with Latent = LatentPosterior.update updated i (seen.Variance * float site.Count) latent }

    /// Adds runs at a point in O(n²). `all` holds them and any earlier ones there.
    let add (point: float list) (added: Sample) (all: Sample) (part: Part) : Part =
        match part.Observation with
        | Observation.Normal -> addNormal (Sample.toSite point added) part
        | Observation.Power transform ->
            addNormal (Sample.toSite point (Sample.map (PowerTransform.apply transform) added)) part
        | Observation.Law law -> addUnderLaw law point all part
        | Observation.Constant _ -> part

    /// The log density of the part's runs. Under a law it is expectation propagation's estimate, and takes O(n³) when
    /// exact.
    let logLikelihood (runs: Runs) (part: Part) : float =
        let (latent, samples) = (part.Latent, Array.choose id (Runs.samples runs))

        match part.Observation with
        | Observation.Normal -> LatentPosterior.logLikelihood latent
        | Observation.Constant _ -> 0.0
        | Observation.Power transform ->
            let least = samples |> Seq.collect _.Values |> Seq.filter (fun y -> y > 0.0) |> Seq.fold min transform.Scale

            LatentPosterior.logLikelihood latent
            + (samples |> Array.sumBy (Sample.sumBy (PowerTransform.logSlope transform least)))
        | Observation.Law law ->
            let (sites, found) = (Runs.siteArray latent.Observed, Runs.findAll (Runs.units latent.Observed) runs)
            let cavities = LatentPosterior.cavities latent

            let correct (i: int) =
                let without = cavities[i]
                let cavity = MomentMatching.cavity without

                let seen: PseudoObservation =
                    { Value = sites[i].Mean; Variance = latent.SiteNoise[i] / float sites[i].Count }

                match found[i] with
                | Some k ->
                    MomentMatching.correction
                        cavity
                        (MomentMatching.tilt law without.NoiseVariance (Sample.condense samples[k]) cavity)
                        seen
                | None -> 0.0

            LatentPosterior.logDensityOfMeans latent + Array.sum (Threads.initMany sites.Length correct)
