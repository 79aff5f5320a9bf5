namespace Stokrig.Core

/// The trend that the process varies about. Its coefficients are estimated, and their uncertainty is carried.
[<RequireQualifiedAccess>]
type Mean =
    /// None.
    | Zero
    /// One level.
    | Constant
    /// A level and a slope in each unit input.
    | Linear

/// How the noise variance depends on the inputs.
[<NoComparison; RequireQualifiedAccess>]
type NoiseModel =
    /// Chosen by the score of left-out sites.
    | Auto
    /// A weighted sum of fixed terms, estimated jointly with the kernel (Boukouvalas et al. 2014 §2).
    | Basis of basis: Basis
    /// Latent log variances under a second process (Binois et al. §4.1).
    | Latent
    /// A second process on corrected log sample variances (thesis §4.4).
    | Coupled
    /// A second process on leave-one-out residuals (thesis §4.3.4).
    | Kersting
    /// The variances stated with the sites, interpolated elsewhere.
    | Known

/// Whether the inputs are warped.
[<RequireQualifiedAccess>]
type Warping =
    /// If that predicts left-out sites better. Fixed lengthscales turn it off.
    | Auto
    /// Never.
    | Off
    /// Always, shrunk toward none.
    | On

/// Parameters that a fit holds fixed, and that designs and plans assume.
type Parameters =
    {
        /// On the unit scale: one for each input that varies, or one to share. Empty if not given.
        Lengthscales: float list
        /// The process variance, in response units squared.
        Variance: float option
        /// The coefficients of the log noise variance, intercept first. Empty if not given.
        LogNoise: float list
    }

/// Priors on the parameters. Where none is given, a fit uses a weak one scaled to the data.
type Priors =
    {
        /// One for each lengthscale, or one that each of them follows independently.
        Lengthscales: Prior list
        /// For the process variance.
        Variance: Prior option
        /// One for each log-noise coefficient, or one that each of them follows independently.
        LogNoise: Prior list
    }

/// What to fit.
[<NoComparison>]
type Model =
    {
        /// The kernel's family.
        Correlation: Correlation
        /// The kernel's form.
        Form: Form
        /// Whether all inputs share one lengthscale.
        SharedLengthscale: bool
        /// The trend.
        Mean: Mean
        /// The noise model.
        Noise: NoiseModel
        /// Input warping.
        Warping: Warping
        /// The parameters that are given.
        Parameters: Parameters
        /// The priors on the others.
        Priors: Priors
    }

[<RequireQualifiedAccess>]
module internal Parameters =
    /// Whether every parameter is given, so that nothing is left to estimate.
    let isComplete (given: Parameters) : bool =
        not (given.Lengthscales.IsEmpty || given.Variance.IsNone || given.LogNoise.IsEmpty)

/// The terms of a trend.
[<RequireQualifiedAccess>]
module internal Mean =
    let size (dimension: int) (mean: Mean) : int =
        match mean with
        | Mean.Zero -> 0
        | Mean.Constant -> 1
        | Mean.Linear -> dimension + 1

    let terms (mean: Mean) (x: float[]) : float[] =
        match mean with
        | Mean.Zero -> [||]
        | Mean.Constant -> [| 1.0 |]
        | Mean.Linear -> Array.append [| 1.0 |] x

/// Names of noise models.
[<RequireQualifiedAccess>]
module NoiseModel =
    /// Its name, which `parse` accepts unless it is the user's own basis.
    let name (noise: NoiseModel) : string =
        match noise with
        | NoiseModel.Auto -> "auto"
        | NoiseModel.Basis basis -> Basis.name basis
        | NoiseModel.Latent -> "latent"
        | NoiseModel.Coupled -> "coupled"
        | NoiseModel.Kersting -> "kersting"
        | NoiseModel.Known -> "known"

    let internal tryParse (text: string) : NoiseModel option =
        [ NoiseModel.Auto; NoiseModel.Latent; NoiseModel.Coupled; NoiseModel.Kersting; NoiseModel.Known ]
        |> List.tryFind (fun noise -> Names.parse text = (name noise, None))
        |> Option.orElseWith (fun () -> Basis.tryParse text |> Option.map NoiseModel.Basis)

    /// The built-in noise model of a name such as "latent" or "polynomial(3)".
    let parse (text: string) : NoiseModel =
        tryParse text
        |> Option.defaultWith (fun () ->
            Guard.refuse
                $"Unknown noise model '{text}'. The noise models are auto, constant, log-linear, polynomial, \
                  radial-basis, latent-kernel, coupled, kersting, latent and known.")

/// Common sets of priors.
[<RequireQualifiedAccess>]
module Priors =
    /// Weak priors scaled to the data, which steady small fits.
    let weak: Priors = { Lengthscales = []; Variance = None; LogNoise = [] }

    /// No priors: maximum likelihood, restricted when a trend is estimated.
    let flat: Priors = { Lengthscales = [ Prior.Flat ]; Variance = Some Prior.Flat; LogNoise = [ Prior.Flat ] }

    /// One prior for each of `count` parameters, from none, one or that many.
    let internal spread (what: string) (count: int) (priors: Prior list) : Prior option[] =
        List.iter Prior.check priors

        match priors with
        | [] -> Array.create count None
        | [ shared ] -> Array.create count (Some shared)
        | _ when priors.Length = count -> Array.ofList (List.map Some priors)
        | _ -> Guard.refuse $"There are {priors.Length} priors for {count} {what}; give one each, or one for all."

/// The default model.
[<RequireQualifiedAccess>]
module Model =
    /// A product kernel about a constant mean, with its family, the noise model and the warp chosen from the data.
    let standard: Model =
        { Correlation = Correlation.auto
          Form = Form.Product
          SharedLengthscale = false
          Mean = Mean.Constant
          Noise = NoiseModel.Auto
          Warping = Warping.Auto
          Parameters = { Lengthscales = []; Variance = None; LogNoise = [] }
          Priors = Priors.weak }

    /// Whether it says nothing of the kernel's parameters, nor ties them together.
    let internal leavesKernelFree (model: Model) : bool =
        model.Form = Form.Product
        && not model.SharedLengthscale
        && model.Parameters.Lengthscales.IsEmpty
        && model.Parameters.Variance.IsNone
        && model.Priors.Lengthscales.IsEmpty
        && model.Priors.Variance.IsNone

    /// The basis that `count` log-noise coefficients belong to. Under `Auto` the count decides.
    let internal basisOf (dimension: int) (count: int) (model: Model) : Basis =
        match model.Noise with
        | NoiseModel.Basis basis -> basis
        | NoiseModel.Auto when count = 1 -> Basis.constant
        | NoiseModel.Auto when count = dimension + 1 -> Basis.logLinear
        | NoiseModel.Auto ->
            Guard.refuse
                $"There are {count} log_noise coefficients: constant noise has 1 and log-linear noise {dimension + 1}. \
                  Name the noise model that they belong to."
        | other ->
            Guard.refuse
                $"Noise model '{NoiseModel.name other}' has no log_noise coefficients. Use constant, log-linear, \
                  polynomial, radial-basis or latent-kernel."
