namespace Stokrig.Core

/// A noisy Gaussian process with every parameter known: what a fit finds and what a design assumes.
[<NoComparison; NoEquality>]
type GaussianProcess =
    {
        /// The inputs.
        Space: Space
        /// The correlation between unit points.
        Kernel: Kernel
        /// The process variance, in response units squared.
        Variance: float
        /// The trend.
        Mean: Mean
        /// The variance of one run.
        Noise: Noise
    }

/// Making processes from given parameters.
[<RequireQualifiedAccess>]
module GaussianProcess =
    /// Refuses a space that no process with this mean can be defined on.
    let internal checkSpace (mean: Mean) (space: Space) : unit =
        let counted = if Space.hasLevels space then "inputs that vary and their levels" else "inputs that vary"
        Guard.between $"The number of {counted}" 1 100 (Space.dimension space)

        if mean = Mean.Linear && Space.hasLevels space then
            Guard.refuse "A linear mean needs numeric inputs. With a categorical one, use the constant mean."

    let internal check (gp: GaussianProcess) : unit =
        checkSpace gp.Mean gp.Space
        Kernel.check (Space.dimension gp.Space) gp.Kernel

        if not (gp.Variance >= 1e-220 && gp.Variance <= 1e140) then
            Guard.refuse $"The process variance must be from 1e-220 to 1e140, but is {gp.Variance}."

    /// The process that a model's parameters describe. All of them must be given.
    let assume (space: Space) (model: Model) : GaussianProcess =
        let given = model.Parameters

        let missing =
            [ if given.Lengthscales.IsEmpty then
                  "lengthscales"
              if given.Variance.IsNone then
                  "variance"
              if given.LogNoise.IsEmpty then
                  "log_noise" ]

        if not missing.IsEmpty then
            let names = String.concat ", " missing
            Guard.refuse $"This needs assumed values of the model's parameters, and these are missing: {names}."

        let dimension = Space.dimension space

        let gp =
            { Space = space
              Kernel = Kernel.create model.Correlation model.Form given.Lengthscales
              Variance = Option.get given.Variance
              Mean = model.Mean
              Noise = Noise.ofBasis dimension (Model.basisOf dimension given.LogNoise.Length model) given.LogNoise }

        check gp
        gp
