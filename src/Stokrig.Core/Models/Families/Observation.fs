namespace Stokrig.Core

/// How runs follow from the latent process of one part of a fitted model. Besides the latent value, each needs the
/// value of the part's noise surface: a variance on the latent scale, or a law's dispersion.
[<NoComparison; RequireQualifiedAccess>]
type internal Observation =
    /// The latent value plus normal noise.
    | Normal
    /// The same, transformed back.
    | Power of transform: PowerTransform
    | Law of law: RunLaw
    /// Always one value, as the zeros of a two-part model are.
    | Constant of value: float

[<RequireQualifiedAccess>]
module internal Observation =
    let range (observation: Observation) : ResponseRange =
        match observation with
        | Observation.Normal -> ResponseRange.any
        | Observation.Power transform -> PowerTransform.range transform
        | Observation.Law law -> law.Range
        | Observation.Constant value -> { ResponseRange.any with Least = value; Greatest = value }

    /// The law of an observation that has one.
    let law (observation: Observation) : RunLaw =
        match observation with
        | Observation.Law found -> found
        | _ -> invalidOp "These runs follow no law."

    /// The expected response at a latent value.
    let mean (observation: Observation) (noise: float) (f: float) : float =
        match observation with
        | Observation.Normal -> f
        | Observation.Power transform -> PowerTransform.mean transform noise f
        | Observation.Law law -> law.Mean f
        | Observation.Constant value -> value

    /// The variance of a run at a latent value.
    let variance (observation: Observation) (noise: float) (f: float) : float =
        match observation with
        | Observation.Normal -> noise
        | Observation.Power transform -> PowerTransform.variance transform noise f
        | Observation.Law law -> law.Variance noise f
        | Observation.Constant _ -> 0.0

    /// The runs as normal observations of the latent process. Those under a law stay as they are.
    let onLatentScale (observation: Observation) (runs: Runs) : Runs =
        match observation with
        | Observation.Power transform -> Runs.choose (Sample.map (PowerTransform.apply transform) >> Some) runs
        | _ -> runs

    /// Which variant of its family it is, in words. Empty if there is only one.
    let explain (observation: Observation) : string =
        match observation with
        | Observation.Power transform ->
            $"The {PowerTransform.describe transform} of the response is taken to be normal."
        | Observation.Law law when law.Name = GammaLaw.Name -> "The runs are taken to follow a gamma distribution."
        | Observation.Law law when Student.isLaw law ->
            $"It has {law.Numbers[1]} degrees of freedom, and its mean takes outliers to fall on both sides alike."
        | _ -> ""

    /// The name and the numbers under which a model file holds it.
    let describe (observation: Observation) : string * float[] =
        match observation with
        | Observation.Normal -> "normal", [||]
        | Observation.Power transform -> "positive", [| float transform.Root; transform.Scale |]
        | Observation.Law law -> law.Name, law.Numbers
        | Observation.Constant value -> "constant", [| value |]

    /// The inverse of `describe`, given the family that was asked for.
    let restore (asked: Family) (name: string) (numbers: float[]) : Observation =
        Array.iter Site.checkResponse numbers

        match name, numbers, asked.Kind with
        | "normal", [||], _ -> Observation.Normal
        | "positive", [| root; scale |], _ -> Observation.Power(PowerTransform.create (int root) scale)
        | "constant", [| value |], _ -> Observation.Constant value
        | "binary", [||], _ -> Observation.Law Binary.law
        | "count", [| least |], _ -> Observation.Law(Count.law least)
        | GammaLaw.Name, [| scale |], _ -> Observation.Law(GammaLaw.law scale)
        | "student", [| origin; freedom |], _ -> Observation.Law(Student.law origin freedom)
        | NormalMixture.Name, [| origin; variance; share; gap; lower; upper |], _ ->
            Observation.Law(
                NormalMixture.law origin variance { Share = share; Gap = gap; Lower = lower; Upper = upper }
            )
        | "proportion", [| whole; margin |], _ -> Observation.Law(Proportion.law whole margin)
        | _, [||], FamilyKind.Custom law when law.Name = name -> Observation.Law law
        | _ -> Guard.refuse $"There is no family '{name}' with {numbers.Length} numbers."
