/// How well the runs determine the noise surface, which a posterior otherwise takes as known.
module internal Stokrig.Core.NoiseDoubt

/// What one run says of its log dispersion g: ½ (d log variance / dg)². That is exact for normal runs, and falls to 0
/// as counts approach Poisson's, whose variance no longer depends on g.
let private information (observation: Observation) (dispersion: float) (latent: float) : float =
    match observation with
    | Observation.Law law ->
        let slope = log (law.Variance (1.01 * dispersion) latent / law.Variance dispersion latent) / log 1.01
        if System.Double.IsFinite slope then slope * slope / 2.0 else 0.0
    | Observation.Constant _ -> 0.0
    | _ -> 0.5

/// A dispersion that the runs do not determine is within a factor of about 7 of its estimate.
[<Literal>]
let private Undetermined = 1.0

/// The variance of the log noise, on average over the sites. With information w in all the runs, p coefficients leave
/// p / w. A process rests at each site on the runs near it, weighted by their squared correlation.
let logVariance (part: Part) : float =
    let (observed, noise) = (part.Latent.Observed, part.Latent.Process.Noise)
    let all = Array.zip (Runs.units observed) (Runs.siteArray observed)
    let sample = Indices.thin 1000 all
    let xs = Array.map fst sample

    let weights =
        sample
        |> Array.map (fun (x, site) ->
            let runs = float site.Count * float all.Length / float sample.Length
            runs * information part.Observation (Noise.variance noise x) site.Mean)

    match part.NoiseProcess with
    | _ when part.Latent.TrustsStated -> 0.0
    | None -> 1.0 / (1.0 / Undetermined + Array.sum weights / float noise.Weights.Length)
    | Some surface ->
        let points = Kernel.embedAll surface.Kernel xs[0].Length xs

        Indices.thin 64 xs
        |> Array.averageBy (fun x ->
            let near = Kernel.row surface.Kernel points x |> Array.map (fun k -> k * k)
            1.0 / (1.0 / surface.Variance + Dense.dot weights near))
