/// An estimate as an entry in a contest about one part, and the record of how it fared.
module internal Stokrig.Core.PartEntry

/// The parameters of a kernel that have any say. An input whose weight has all but vanished has none.
let activeParameters (estimate: Estimate) : int =
    let kernel = estimate.Kernel
    let each = 1 + sign (Kernel.weights kernel).Length + sign (Kernel.roughness kernel).Length

    Seq.init estimate.Problem.Data.Dimension (Kernel.effectiveLengthscale kernel)
    |> Seq.sumBy (fun scale -> if scale > BoundedPrior.Longest && each > 1 then 0 else each)

/// See `Entry.Optimism`: a quarter of a nat a parameter, and twice that where each has only ten sites. A
/// warp is held toward none by its prior, and gains no more among few sites.
let optimism (estimate: Estimate) : float =
    let parameters = float (activeParameters estimate)

    0.25
    * (parameters * (1.0 + 10.0 * parameters / float estimate.Problem.Data.Xs.Length)
       + float (Kernel.warps estimate.Kernel).Length)

/// Runs under a root or a logarithm are scored on that scale, where a few large ones cannot decide alone.
let distributions (problem: FitProblem) (latents: Prediction[]) : Predictive[] =
    let observation = if problem.Observation.IsLaw then problem.Observation else Observation.Normal
    Predictive.ofLatents observation ResponseRange.any problem.Observed latents

let enter (name: string) (estimate: Estimate) : Entry<Estimate> =
    { Name = name
      Price = 0.0
      Optimism = optimism estimate
      Fit = estimate
      HeldOut = distributions estimate.Problem (Estimate.heldOut estimate) }

let decide (entries: Entry<Estimate>[]) : Entry<Estimate> * string =
    Contest.decide entries[0].Fit.Problem.Observed 0 entries

let because (topic: Topic) (reason: string) (fit: FittedPart) : FittedPart =
    { fit with Reasons = fit.Reasons.Add(topic, reason) }

let describe (wasDropped: bool) (entry: Entry<Estimate>) : Candidate =
    let (runs, predictions) = (entry.Fit.Problem.Observed, entry.HeldOut |> Array.map Predictive.leadingLatent)

    let score (site: Site) (p: Prediction) (square: float) =
        let variance = p.MeanVariance + p.NoiseVariance
        -float site.Count * (log variance + square / variance)

    { Noise = NoiseModel.name entry.Fit.Noise.Model
      IsWarped = Kernel.isWarped entry.Fit.Kernel
      Score =
        Array.sum (Array.map3 score (Runs.siteArray runs) predictions (FittedResponse.squaredErrors runs predictions))
        / float (Runs.count runs)
      WasDropped = wasDropped }

/// A candidate replaces any earlier score of the same model.
let listing (candidate: Candidate) (earlier: Candidate list) : Candidate list =
    (earlier |> List.filter (fun other -> (other.Noise, other.IsWarped) <> (candidate.Noise, candidate.IsWarped)))
    @ [ candidate ]

/// Puts a question to a part, unless it has nothing to estimate.
let ask (question: Estimate -> FittedPart -> FittedPart) (fit: FittedPart) : FittedPart =
    fit.Estimate |> Option.fold (fun _ estimate -> question estimate fit) fit
