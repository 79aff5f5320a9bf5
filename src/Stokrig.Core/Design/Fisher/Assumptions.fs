namespace Stokrig.Core

/// The processes that a design is judged under: one for a local design, several for a Bayesian one (thesis §5.4).
[<RequireQualifiedAccess>]
module Assumptions =
    /// A prior for each of `count` parameters: its own, unless that is flat, or else certainty of the given value.
    let private beliefs (what: string) (count: int) (values: float list) (priors: Prior list) : Prior[] =
        Priors.spread what count priors
        |> Array.mapi (fun k prior ->
            match prior with
            | Some proper when proper <> Prior.Flat -> proper
            | _ when values.Length = count -> Prior.Discrete [ values[k] ]
            | _ when values.IsEmpty ->
                Guard.refuse
                    $"This needs assumed values or proper priors for the model's parameters, and {what} has none."
            | _ -> Guard.refuse $"There are {values.Length} values of {what}, but the model has {count}.")

    let private combine (samples: int option) (stream: RandomStream) (priors: Prior[]) : float[][] =
        let choices =
            priors
            |> Array.choose (function
                | Prior.Discrete values -> Some(Array.ofList values)
                | _ -> None)

        let size = choices |> Array.fold (fun size values -> size * float values.Length) 1.0

        if choices.Length = priors.Length && size <= float (defaultArg samples 64) then
            Factorial.combinations choices
        else
            LatinHypercube.randomUnits priors.Length (defaultArg samples 16) (RandomStream.generator stream)
            |> Array.map (Array.map2 Prior.quantile priors)

    /// Whether every parameter has a value or a proper prior.
    let internal isComplete (model: Model) : bool =
        let (given, priors) = (model.Parameters, model.Priors)

        let covers (values: float list) (beliefs: Prior list) =
            not values.IsEmpty || not (beliefs.IsEmpty || List.contains Prior.Flat beliefs)

        covers given.Lengthscales priors.Lengthscales
        && covers (Option.toList given.Variance) (Option.toList priors.Variance)
        && covers given.LogNoise priors.LogNoise

    let private hasPriors (model: Model) : bool =
        let priors = model.Priors
        priors.Lengthscales @ Option.toList priors.Variance @ priors.LogNoise |> List.exists ((<>) Prior.Flat)

    /// The equally likely processes that a model's priors describe; a parameter without a proper prior takes its given
    /// value. Discrete priors give all their combinations if there are at most `samples` (by default 64). Otherwise the
    /// priors are sampled by a Latin hypercube, `samples` times (by default 16).
    let draw (samples: int option) (stream: RandomStream) (space: Space) (model: Model) : GaussianProcess list =
        samples |> Option.iter (Guard.between "The number of samples from the priors" 1 1000)
        let (given, priors, dimension) = (model.Parameters, model.Priors, Design.dimensionOf space)

        if not (hasPriors model) then
            [ GaussianProcess.assume space model ]
        else
            let scales =
                match given.Lengthscales with
                | [] -> if model.SharedLengthscale then 1 else dimension
                | values -> max values.Length priors.Lengthscales.Length

            let stated = max 1 (max given.LogNoise.Length priors.LogNoise.Length)
            let terms = Basis.size dimension (Model.basisOf dimension stated model)

            let assume (values: float[]) =
                let parameters: Parameters =
                    { Lengthscales = List.ofArray values[.. scales - 1]
                      Variance = Some values[scales]
                      LogNoise = List.ofArray values[scales + 1 ..] }

                GaussianProcess.assume space { model with Parameters = parameters }

            [ beliefs "lengthscales" scales given.Lengthscales priors.Lengthscales
              beliefs "variance" 1 (Option.toList given.Variance) (Option.toList priors.Variance)
              beliefs "log_noise" terms given.LogNoise priors.LogNoise ]
            |> Array.concat
            |> combine samples stream
            |> Array.map assume
            |> List.ofArray
