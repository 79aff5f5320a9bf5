namespace Stokrig.Core

open System

/// The size of a comparison, and how it refits.
type ComparisonSettings =
    {
        /// How often each design is simulated and refitted.
        Repetitions: int
        /// The points of the Latin hypercube on which predictions are tested.
        TestPoints: int
        /// For a simulator, the fit to this many sites of four runs each stands in for the true parameters.
        ReferenceSites: int
        /// Whether fits use the model's priors, as an ordinary fit does, or maximum likelihood, as the papers do.
        UsePriors: bool
    }

/// How one design fared. Lower is better, except that the Mahalanobis error should be near the number of test points.
[<NoComparison>]
type DesignOutcome =
    {
        /// The design.
        Design: Design
        /// Its Fisher score under the assumed model, or at the true parameters if none are assumed. It is infinite if a
        /// parameter is unidentified, and absent if the noise model has no coefficients.
        PredictedLdm: float option
        /// The spread of the estimates, if there are at least three for each parameter.
        Dispersion: IntervalEstimate option
        /// How far the Fisher score ranks it against the others contrary to the LDM (Boukouvalas et al. 2014 (7)).
        Violation: float option
        /// The relative errors of the lengthscales (pMAE), if the truth has as many.
        LengthscaleError: MeasureSummary option
        /// The relative error of the process variance.
        VarianceError: MeasureSummary option
        /// The relative errors of the log-noise coefficients, if the truth has the same noise model.
        NoiseError: MeasureSummary option
        /// The root mean squared error of a test run.
        TestRmse: MeasureSummary
        /// The mean squared error over the variance of the test runs.
        TestSmse: MeasureSummary
        /// log det Σ plus the Mahalanobis error, for the joint predictive covariance Σ of the test runs.
        TestDawid: MeasureSummary
        /// The squared test error under that covariance.
        TestMahalanobis: MeasureSummary
        /// The estimates of each repetition.
        Estimates: Parameters list
        /// The repetitions left out because their responses were all equal or their prediction broke down.
        Failures: int
    }

/// A Monte Carlo comparison of designs.
[<NoComparison>]
type Comparison =
    {
        /// The parameters that errors are measured from.
        TrueParameters: Parameters
        /// One for each design, in order.
        Outcomes: DesignOutcome list
    }

/// Simulating and refitting designs many times (Boukouvalas et al. 2014 §5; thesis §5.6.1).
[<RequireQualifiedAccess>]
module Comparison =
    /// 100 repetitions of maximum likelihood, tested on 256 points.
    let defaults: ComparisonSettings =
        { Repetitions = 100; TestPoints = 256; ReferenceSites = 256; UsePriors = false }

    let private check (settings: ComparisonSettings) (model: Model) (space: Space) (designs: Design[]) : unit =
        Guard.between "The number of repetitions" 1 100_000 settings.Repetitions
        Guard.between "The number of test points" 2 3000 settings.TestPoints
        Guard.between "The number of reference sites" 10 3000 settings.ReferenceSites
        Emulator.checkModel model space
        let needed = Emulator.sitesNeeded model space

        for k, design in Array.indexed designs do
            Design.checkSpace space design

            if design.SitePoints.Length < needed then
                Guard.refuse $"Design {k + 1} has {design.SitePoints.Length} sites, and a fit needs {needed}."

        let work (design: Design) =
            5.0 * float design.SitePoints.Length ** 3.0
            + 0.01 * float settings.TestPoints ** 3.0
            + 1e3 * float (Design.count design)
            + 5e6

        float settings.Repetitions * Array.sumBy work designs
        |> Placement.checkEffort "This comparison" "Use fewer repetitions or test points."

    let private summarise
        (model: Model)
        (truth: Parameters)
        (stream: RandomStream)
        (score: float option)
        (design: Design)
        (trials: Trial.Outcome option[])
        : DesignOutcome =
        let fitted = Array.choose id trials

        if fitted.Length = 0 then
            invalidOp
                $"No repetition of the design of {Design.count design} runs could be fitted; do its responses vary?"

        let estimates = fitted |> Array.map (fun trial -> Trial.parameters model trial.Fitted)
        let over (measure: Trial.Outcome -> float) = MeasureSummary.ofSample (Array.map measure fitted)

        { Design = design
          PredictedLdm = score
          Dispersion = MeasureSummary.tryDispersion stream (Array.map Trial.vector estimates)
          Violation = None
          LengthscaleError = Trial.tryErrors _.Lengthscales truth estimates
          VarianceError = Trial.tryErrors (_.Variance >> Option.toList) truth estimates
          NoiseError = Trial.tryErrors _.LogNoise truth estimates
          TestRmse = over (fun trial -> sqrt trial.SquaredError)
          TestSmse = over (fun trial -> trial.SquaredError / max 1e-100 trial.TestVariance)
          TestDawid = over (fun trial -> trial.LogVolume + trial.Distance)
          TestMahalanobis = over _.Distance
          Estimates = List.ofArray estimates
          Failures = trials.Length - fitted.Length }

    let private withViolations (outcomes: DesignOutcome list) : DesignOutcome list =
        let ranked (outcome: DesignOutcome) =
            (Option.filter Double.IsFinite outcome.PredictedLdm, outcome.Dispersion)
            ||> Option.map2 (fun score dispersion -> score, dispersion.Value)

        let violation = MeasureSummary.violation (List.choose ranked outcomes)
        [ for outcome in outcomes -> { outcome with Violation = Option.map violation (ranked outcome) } ]

    /// Simulates each design from the truth and estimates the assumed model's parameters afresh, many times over.
    let run
        (settings: ComparisonSettings)
        (truth: Truth)
        (assumed: Model)
        (stream: RandomStream)
        (designs: Design list)
        : Comparison =
        Guard.between "The number of designs to compare" 1 1000 designs.Length
        let (space, all) = (designs.Head.Inputs, Array.ofList designs)
        let dimension = Design.dimensionOf space
        let model = Trial.freed settings.UsePriors dimension assumed
        check settings model space all
        // The repetitions are announced before the reference fit, which may be long.
        Progress.steps settings.Repetitions 0
        let beliefs = if Assumptions.isComplete assumed then Assumptions.draw None stream space assumed else []
        let part (index: int) = RandomStream.child index stream

        let points =
            LatinHypercube.randomUnits (Space.count space) settings.TestPoints (RandomStream.generator (part 0))
            |> Array.map (Space.atShares space >> Space.snap space)

        let tests = Design.ofAllocation space { Places = points; Counts = Array.create points.Length 1 }
        let realise = Truth.realise settings.Repetitions tests all (part 1) truth

        let exact =
            match truth with
            | Truth.Process gp -> gp
            | Truth.Simulator run ->
                let sites =
                    SpaceFilling.sobol space settings.ReferenceSites None (part 2) |> Design.replicate 4 |> Design.runs

                let reference = Runs.create space sites (Truth.simulate run (part 3) sites)
                (Progress.quietly (fun () -> Trial.fit model reference)).Process

        let processes =
            if beliefs.IsEmpty && not (Trial.parameters model exact).LogNoise.IsEmpty then
                [ exact ]
            else
                beliefs

        let scores =
            all
            |> Array.map (fun design ->
                if processes.IsEmpty then
                    None
                else
                    Some(processes |> List.averageBy (fun gp -> (Fisher.information gp design).FisherScore)))

        let trials =
            Progress.inSteps settings.Repetitions (fun repetition ->
                Progress.poll ()
                let responses = realise repetition
                Array.map2 (Trial.attempt model points responses.Tested) all responses.Observed)

        let known = Trial.parameters model exact

        { TrueParameters = known
          Outcomes =
            Array.map3 (summarise model known (part 4)) scores all (Array.transpose trials)
            |> List.ofArray
            |> withViolations }
