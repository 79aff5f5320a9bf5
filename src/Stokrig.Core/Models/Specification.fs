namespace Stokrig.Core

/// Everything that a fit is asked for: a model, the family of its response, and the solver.
[<NoComparison>]
type Specification = internal { AskedModel: Model; AskedFamily: Family; AskedSolver: Solver }

/// Making and reading specifications.
[<RequireQualifiedAccess>]
module Specification =
    /// A model whose family is chosen from the runs.
    let ofModel (model: Model) : Specification =
        { AskedModel = model; AskedFamily = Family.auto; AskedSolver = Solver.auto }

    /// Names the family. Under any but `normal`, the model describes the latent process, on the family's own scale.
    let withFamily (family: Family) (specification: Specification) : Specification =
        { specification with AskedFamily = family }

    /// Names the solver.
    let withSolver (solver: Solver) (specification: Specification) : Specification =
        { specification with AskedSolver = solver }

    /// Its solver.
    let solver (specification: Specification) : Solver = specification.AskedSolver

    /// Its model.
    let model (specification: Specification) : Model = specification.AskedModel

    /// Its family.
    let family (specification: Specification) : Family = specification.AskedFamily

    /// Whether a model says something in the response's own units, which only the normal family can honour.
    let internal presumesNormal (model: Model) : bool =
        not model.Noise.IsAuto
        || model.Mean = Mean.Zero
        || model.Parameters.Variance.IsSome
        || not model.Parameters.LogNoise.IsEmpty
        || model.Priors.Variance.IsSome
        || not model.Priors.LogNoise.IsEmpty

    /// Whether a model leaves its variances wholly to the fit, which may then correct them.
    let internal isOpen (model: Model) : bool =
        model.Noise.IsAuto
        && model.Priors = Priors.weak
        && model.Parameters.LogNoise.IsEmpty
        && model.Parameters.Variance.IsNone

    /// Refuses a noise model that the family cannot serve.
    let internal check (specification: Specification) : unit =
        let (model, family) = (specification.AskedModel, specification.AskedFamily)
        let refuse (problem: string) = Guard.refuse $"Family '{family.Name}' {problem}."

        match family.Kind with
        | FamilyKind.Auto
        | FamilyKind.Normal -> ()
        | _ when model.Noise = NoiseModel.Known -> refuse "needs each run, so it cannot take known variances"
        | FamilyKind.Positive -> ()
        | FamilyKind.TwoPart when presumesNormal model ->
            refuse "fits each part on a scale of its own, so it takes no noise model, zero mean, variance or log_noise"
        | FamilyKind.TwoPart -> ()
        | FamilyKind.Binary when not (model.Noise.IsAuto && model.Parameters.LogNoise.IsEmpty) ->
            refuse "takes no noise model: the chance of a 1 fixes the noise"
        | _ when not (model.Noise.IsAuto || model.Noise.IsBasis) ->
            refuse
                $"cannot take noise model '{NoiseModel.name model.Noise}'. Use auto, constant, log-linear, polynomial, radial-basis or latent-kernel"
        | _ -> ()
