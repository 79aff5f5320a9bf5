/// The three questions of Harari et al. §3, for simulators with or without noise.
module internal Stokrig.Core.Questions

let targetOf (options: PlanOptions) : float = defaultArg options.Target 0.05

/// The RAUV of a budget, without building a design: the bound, or with noise the estimate.
let accuracy (options: PlanOptions) (noise: Sizing.NoiseLevels) (runs: int) (spectrum: Spectrum) : float =
    if noise.Average = 0.0 then
        sqrt (LearningCurve.bound spectrum 0.0 runs)
    else
        sqrt (LearningCurve.expected spectrum noise.Average options.Replicates runs)

/// Likewise the runs for the target; infinite if it is out of reach.
let cost (options: PlanOptions) (noise: Sizing.NoiseLevels) (spectrum: Spectrum) : float =
    let error = pown (targetOf options) 2
    let each = int (LearningCurve.replicates options.Replicates noise.Average error)

    if noise.Average = 0.0 then
        LearningCurve.leastRuns spectrum 0.0 error |> Option.map float |> Option.defaultValue infinity
    else
        LearningCurve.expectedSites spectrum noise.Average each error
        |> Option.map (fun sites -> ceil sites * float each)
        |> Option.defaultValue infinity

let withScales (scales: float seq) (gp: GaussianProcess) : GaussianProcess =
    { gp with Kernel = Kernel.create (Kernel.correlation gp.Kernel) (Kernel.form gp.Kernel) scales }

/// Harari et al. §3.3, by bisection on the logarithm of a shared lengthscale. Single runs learn the most.
let shortest (options: PlanOptions) (gp: GaussianProcess) (target: float) (runs: int) : float =
    let noise = Sizing.noiseLevels gp
    let single = { options with Replicates = Some(defaultArg options.Replicates 1) }

    let at (scale: float) =
        Progress.poll ()
        Spectrum.ofKernel (Space.dimension gp.Space) (withScales [ scale ] gp).Kernel |> accuracy single noise runs

    let rec narrow (failing: float) (meeting: float) =
        let middle = sqrt (failing * meeting)

        if meeting < 1.0001 * failing then meeting
        elif at middle <= target then narrow failing middle
        else narrow middle meeting

    let rec descend (meeting: float) =
        let trial = max AxisSpectrum.Shortest (meeting / 2.0)

        if trial = meeting then meeting
        elif at trial <= target then descend trial
        else narrow trial meeting

    if at 1e4 > target then
        Guard.refuse
            $"A RAUV of {target} is out of reach of {runs} runs at any lengthscale: the best is {at 1e4:G3}. \
              Raise the target or the runs."

    descend 1e4

let private curve
    (options: PlanOptions)
    (noise: Sizing.NoiseLevels)
    (spectrum: Spectrum)
    (marks: int list)
    : CurvePoint list =
    let most = if noise.Average = 0.0 then LearningCurve.MostSites else LearningCurve.MostRuns
    let last = min (float most) (max 10.0 (2.0 * float (List.max marks)))

    [ for i in 0..24 -> int (round (last ** (float i / 24.0))) ] @ marks
    |> List.distinct
    |> List.sort
    |> List.map (fun runs ->
        let bound = LearningCurve.bound spectrum noise.Least runs
        let expected = LearningCurve.expected spectrum noise.Average options.Replicates runs
        { Runs = runs; Bound = sqrt bound; Expected = sqrt (max bound expected) })

let private unreachable (options: PlanOptions) (noise: Sizing.NoiseLevels) (brief: Sizing.Brief) : 'T =
    let each = int (LearningCurve.replicates options.Replicates noise.Average (pown (targetOf options) 2))
    let runs = int (min (float LearningCurve.MostRuns) (float LearningCurve.MostSites * float each))

    let reachable =
        match (if noise.Average = 0.0 then None else Sizing.forBudget { brief with Given = Some each } runs) with
        | Some design -> design.Rauv
        | None -> sqrt (LearningCurve.bound brief.Spectrum noise.Least runs)

    Guard.refuse
        $"A RAUV of {targetOf options} is out of reach: even {runs} runs would reach only {reachable:G3}. \
          Raise the target, or screen out some inputs."

/// The plan for known parameters, which carries the shortest lengthscale if that was asked for.
let answer (options: PlanOptions) (stream: RandomStream) (scale: float option) (gp: GaussianProcess) : PlanResult =
    let noise = Sizing.noiseLevels gp
    let isNoisy = noise.Average > 0.0
    let dimension = Space.dimension gp.Space
    let spectrum = Spectrum.ofKernel dimension gp.Kernel

    let brief: Sizing.Brief =
        { Process = gp
          Spectrum = spectrum
          Noise = noise.Average
          Given = options.Replicates
          Stream = RandomStream.child 0 stream }

    if not isNoisy then
        Option.iter (Guard.between "Without noise, the number of runs" 1 LearningCurve.MostSites) options.Runs

    let (least, design) =
        match options.Runs with
        | Some runs -> runs, Sizing.forBudget brief runs
        | None ->
            match LearningCurve.leastRuns spectrum noise.Least (pown (targetOf options) 2) with
            | Some runs -> runs, Sizing.forTarget brief (targetOf options)
            | None -> unreachable options noise brief

    let bound = sqrt (LearningCurve.bound spectrum noise.Least least)

    let (runs, rauv) =
        match design, options.Runs with
        | _ when not isNoisy -> least, bound
        | Some design, budget -> defaultArg budget (design.Sites * design.Replicates), design.Rauv
        | None, Some budget -> budget, accuracy options noise budget spectrum
        | None, None -> unreachable options noise brief

    { IsNoisy = isNoisy
      Runs = runs
      Rauv = rauv
      Rmse = Some(rauv * sqrt gp.Variance)
      Target = if options.Runs.IsNone then Some(targetOf options) else options.Target
      LeastRuns = least
      LeastRauv = bound
      Design = design
      ShortestLengthscale = scale
      Lengthscales = List.init dimension (Kernel.lengthscale gp.Kernel)
      Samples = []
      Curve =
        curve options noise spectrum (least :: runs :: [ for d in Option.toList design -> d.Sites * d.Replicates ])
      Draws = PriorDraws.along 5 (RandomStream.child 1 stream) gp
      Warnings =
        [ if design |> Option.forall (fun design -> design.Sites > Limits.MostDense) then
              $"A design for this plan has more than the {Limits.MostDense} sites that a design can have."
          if scale = Some AxisSpectrum.Shortest then
              $"The budget may learn lengthscales below {AxisSpectrum.Shortest}, the least that a plan tries." ] }
