/// The sites and replicates of a plan: estimated from the eigenvalues, then corrected on designs that are built.
module internal Stokrig.Core.Sizing

/// The least and the average variance of a run, over the process variance. Both are 0 if noise is negligible.
type NoiseLevels = { Least: float; Average: float }

let noiseLevels (gp: GaussianProcess) : NoiseLevels =
    let at (x: float[]) = Noise.variance gp.Noise x / gp.Variance
    let dimension = Space.dimension gp.Space
    let nodes = Quadrature.box dimension
    let average = nodes |> Array.sumBy (fun (x, weight) -> weight * at x)

    // From the quietest node, along each input in turn, out to the faces of the box.
    let descend (x: float[]) (step: int) =
        Array.init 33 (fun i -> Array.updateAt (step % dimension) (float i / 32.0) x)
        |> Array.append [| x |]
        |> Array.minBy at

    if average <= 1e-6 then
        { Least = 0.0; Average = 0.0 }
    elif average > 1e12 then
        Guard.refuse
            $"The noise variance averages {average:G3} times the process variance, so no plan can learn the mean."
    else
        { Least = at (Seq.fold descend (nodes |> Seq.map fst |> Seq.minBy at) (seq { 0 .. 3 * dimension - 1 }))
          Average = average }

/// What a design is sized for.
[<NoComparison; NoEquality>]
type Brief =
    { Process: GaussianProcess
      Spectrum: Spectrum
      Noise: float
      Given: int option
      Stream: RandomStream }

/// An exact IMSPE takes time in proportion to sites² × inputs, and to sites³.
let private mostBuilt (gp: GaussianProcess) : int = min 1500 (int (sqrt (8e6 / float (Space.dimension gp.Space))))

let private fewestBuilt (gp: GaussianProcess) : int = if gp.Mean = Mean.Linear then Space.dimension gp.Space + 2 else 1

/// Integer inputs count as continuous, as they do in the eigenvalues.
let private build (brief: Brief) (each: int) (sites: int) : PlannedDesign =
    Progress.poll ()
    let (gp, dimension) = (brief.Process, Space.dimension brief.Process.Space)
    let box = Space.unitBox dimension

    let rauv =
        SobolSequence.shifted dimension sites brief.Stream
        |> Array.map (fun x -> { Site.ofRun x 0.0 with Count = each })
        |> Runs.ofSites box
        |> Rauv.ofRuns { gp with Space = box }

    { Sites = sites; Replicates = each; Rauv = rauv; IsBuilt = true }

/// The estimated error of a built design over its true one. Estimates for larger designs are corrected by it.
let private flattery (brief: Brief) (design: PlannedDesign) : float =
    let runs = design.Sites * design.Replicates
    let estimate = LearningCurve.expected brief.Spectrum brief.Noise (Some design.Replicates) runs
    max 1e-300 estimate / max 1e-300 (design.Rauv * design.Rauv)

/// The design that spends a budget.
let forBudget (brief: Brief) (runs: int) : PlannedDesign option =
    let { Process = gp; Spectrum = spectrum; Noise = noise; Given = given } = brief
    let error = max 1e-300 (LearningCurve.expected spectrum noise given runs)
    let usual = min (int (LearningCurve.replicates None noise error)) (max 1 (runs / fewestBuilt gp))
    let each = defaultArg given usual
    let sites = runs / each

    if sites > LearningCurve.MostSites then
        None
    elif sites >= fewestBuilt gp && sites <= mostBuilt gp then
        Some(build brief each sites)
    else
        let estimate = LearningCurve.expected spectrum noise (Some each) (sites * each)
        let correction = if sites > mostBuilt gp then flattery brief (build brief each (mostBuilt gp)) else 1.0
        let rauv = sqrt (estimate / correction)
        Some { Sites = sites; Replicates = each; Rauv = rauv; IsBuilt = false }

/// The design that reaches a target. Each Sobol' design holds the smaller ones, so its RAUV falls with its size, and
/// bisection finds the fewest sites to within 2%.
let forTarget (brief: Brief) (target: float) : PlannedDesign option =
    let { Process = gp; Spectrum = spectrum; Noise = noise; Given = given } = brief
    let error = target * target
    let each = int (LearningCurve.replicates given noise error)
    let sitesFor (aim: float) = LearningCurve.expectedSites spectrum noise each aim |> Option.map (ceil >> int)
    let estimated (sites: int) = { Sites = sites; Replicates = each; Rauv = target; IsBuilt = false }

    let rec narrow (failing: int) (meeting: PlannedDesign) =
        if meeting.Sites - failing <= max 1 (meeting.Sites / 50) then
            meeting
        else
            let middle = build brief each ((failing + meeting.Sites) / 2)
            if middle.Rauv <= target then narrow failing middle else narrow middle.Sites meeting

    let rec widen (failing: int) (sites: int) =
        let design = build brief each sites

        if design.Rauv <= target then Some(narrow failing design)
        elif sites < mostBuilt gp then widen sites (min (mostBuilt gp) (sites + 1 + sites / 2))
        else sitesFor (error * flattery brief design) |> Option.map (max (sites + 1) >> estimated)

    sitesFor error |> Option.bind (max (fewestBuilt gp) >> min (mostBuilt gp) >> widen (fewestBuilt gp - 1))
