namespace Stokrig.Core

open MathNet.Numerics.Statistics

/// The posterior draws of one parameter, on its natural scale.
type ParameterDraws =
    {
        /// Its name, as in `ParameterEstimate`.
        Name: string
        /// The draws, chain after chain.
        Draws: float list
        /// Their median.
        Median: float
        /// Their 2.5% point.
        Lower: float
        /// Their 97.5% point.
        Upper: float
        /// The split potential scale reduction. Above 1.1, the chains have not mixed.
        RHat: float
    }

/// An emulator with its parameters drawn from their posterior.
[<NoComparison; NoEquality>]
type Ensemble =
    private
        { Posterior: Posterior
          Index: int
          Processes: GaussianProcess[]
          Parameters: ParameterDraws list
          Acceptance: float }

/// Hamiltonian Monte Carlo over the joint-likelihood parameters, and the mixture prediction (thesis §5.7).
[<RequireQualifiedAccess>]
module Ensemble =
    /// Each member of the mixture costs one factorisation, and evenly thinned draws beyond this many add little.
    [<Literal>]
    let private MostMembers = 200

    /// Runs chains of so many draws, each after a warm-up that tunes its step.
    let sample (chains: int) (draws: int) (stream: RandomStream) (emulator: Emulator) : Ensemble =
        Guard.between "The number of chains" 1 64 chains
        Guard.between "The number of draws in a chain" 10 100_000 draws
        let free = Inference.freeParameters emulator
        let (lower, upper) = Objective.bounds free.Objective

        let target: Hamiltonian.Target =
            { Potential = Objective.valueAndGradient free.Objective free.Setting
              Lower = lower
              Upper = upper
              Metric =
                Objective.hessian free.Objective free.Setting free.Mode.Length
                |> PosteriorMode.regularisedFactor 0.1
                |> Option.defaultWith (fun () ->
                    invalidOp "The posterior has no usable curvature at the fitted parameters.") }

        let runs =
            Threads.init chains (fun c ->
                Hamiltonian.run
                    target
                    (System.Math.Clamp(draws / 2, 100, 500))
                    draws
                    (RandomStream.child c stream)
                    free.Mode)

        let summarise (k: int) (name: string, isLog: bool) =
            let perChain = runs |> Array.map (fun chain -> chain.Draws |> Array.map (fun draw -> draw[k]))
            let values = Array.concat perChain |> Array.map (Inference.natural isLog)

            { Name = name
              Draws = List.ofArray values
              Median = Statistics.Quantile(values, 0.5)
              Lower = Statistics.Quantile(values, 0.025)
              Upper = Statistics.Quantile(values, 0.975)
              RHat = Hamiltonian.rHat perChain }

        let gp = (Posterior.parts emulator.Posterior).[free.Index].Latent.Process

        let processOf (draw: float[]) =
            let setting = Objective.unpack free.Objective free.Setting draw

            let noise =
                if setting.Coefficients.Length = 0 then
                    gp.Noise
                else
                    { gp.Noise with Weights = setting.Coefficients }

            { gp with Kernel = setting.Kernel; Variance = setting.Variance; Noise = noise }

        let all = runs |> Array.collect _.Draws
        let members = min all.Length MostMembers

        { Posterior = emulator.Posterior
          Index = free.Index
          Processes = Array.init members (fun m -> processOf all[m * all.Length / members])
          Parameters = free.Labels |> Array.mapi summarise |> List.ofArray
          Acceptance = runs |> Array.averageBy _.Acceptance }

    /// `sample`, calling `checkpoint` often, from any thread. It may raise an exception to stop the work.
    let sampleWith
        (checkpoint: unit -> unit)
        (chains: int)
        (draws: int)
        (stream: RandomStream)
        (emulator: Emulator)
        : Ensemble =
        Progress.stoppable checkpoint (fun () -> sample chains draws stream emulator)

    /// The draws of each free parameter.
    let parameters (ensemble: Ensemble) : ParameterDraws list = ensemble.Parameters

    /// The average chance that a proposal was accepted.
    let acceptance (ensemble: Ensemble) : float = ensemble.Acceptance

    /// One warning for each parameter whose chains have not mixed.
    let warnings (ensemble: Ensemble) : string list =
        [ for parameter in ensemble.Parameters do
              if parameter.RHat > 1.1 then
                  $"The chains have not mixed for {parameter.Name}: R-hat is {parameter.RHat:F2}. Take more draws, or give it a tighter prior." ]

    let private latents (ensemble: Ensemble) : LatentPosterior seq =
        let latent = (Posterior.parts ensemble.Posterior).[ensemble.Index].Latent

        // Where the noise was held, its surface is the fitted one itself.
        ensemble.Processes
        |> Seq.map (fun gp ->
            let noise =
                if obj.ReferenceEquals(gp.Noise, latent.Process.Noise) then
                    latent.SiteNoise
                else
                    LatentPosterior.siteNoise latent.TrustsStated gp latent.Observed

            LatentPosterior.alike gp latent.Observed noise latent)

    /// The posteriors that the mixture is made of, each conditioned when it is reached.
    let members (ensemble: Ensemble) : Posterior seq =
        latents ensemble
        |> Seq.map (fun latent ->
            let replace (k: int) (part: Part) = if k = ensemble.Index then { part with Latent = latent } else part
            { ensemble.Posterior with Parts = Parts.mapi replace ensemble.Posterior.Parts })

    /// The distribution of a new run at each point, with the members mixed on the latent scale. Each call factors every
    /// member, so give all the points at once.
    let distributions (points: float[][]) (ensemble: Ensemble) : Predictive[] =
        Array.map (Space.toUnit (Posterior.space ensemble.Posterior)) points
        |> Array.chunkBySize 20_000
        |> Array.collect (fun xs ->
            Posterior.parts ensemble.Posterior
            |> Array.mapi (fun k part ->
                if k = ensemble.Index then
                    latents ensemble
                    |> Seq.map (fun latent ->
                        Progress.poll ()
                        LatentPosterior.predictUnits xs latent)
                    |> Array.transpose
                    |> Array.map Prediction.mix
                else
                    LatentPosterior.predictUnits xs part.Latent)
            |> Posterior.combine ensemble.Posterior)

    /// The mixture's predictions. Each call factors every member, so give all the points at once.
    let predictMany (points: float[][]) (ensemble: Ensemble) : Prediction[] =
        distributions points ensemble |> Posterior.momentsOf
