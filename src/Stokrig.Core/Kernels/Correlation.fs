namespace Stokrig.Core

open System
open Stokrig.Numerics

/// How the distances along the inputs combine.
[<RequireQualifiedAccess>]
type Form =
    /// The product of one correlation for each input.
    | Product
    /// One correlation, of the Euclidean distance.
    | Radial

/// A family of correlations: a function of r = distance / lengthscale that is 1 at r = 0.
/// Built-in ones are equal if their names are. One of the user's own equals only itself.
[<NoComparison; CustomEquality>]
type Correlation =
    private
        {
            Name: string
            IsOwn: bool
            /// Whether a fit gives each input a weight, and whether it gives each a rough part.
            IsAnova: bool
            HasRoughPart: bool
            Product: Profile
            Radial: Profile
        }

    override this.Equals(other: obj) : bool =
        match other with
        | :? Correlation as own -> obj.ReferenceEquals(this, own) || (not this.IsOwn && this.Name = own.Name)
        | _ -> false

    override this.GetHashCode() : int = hash this.Name

    override this.ToString() : string = this.Name

/// The built-in correlations, and the way to add one.
[<RequireQualifiedAccess>]
module Correlation =
    let private ofProfile (name: string) (profile: bool -> Profile) : Correlation =
        { Name = name
          IsOwn = false
          IsAnova = false
          HasRoughPart = false
          Product = profile true
          Radial = profile false }

    let private general (name: string) (value: float -> float) (slope: float -> float) : Correlation =
        ofProfile name (fun isProduct -> Profile.Custom(Func<_, _> value, Func<_, _> slope, isProduct))

    let private halfInteger (name: string) (rate: float) (linear: float) (quadratic: float) : Correlation =
        ofProfile name (fun isProduct -> Profile.Exponential(rate, linear, quadratic, isProduct))

    /// exp(-r²/2).
    let gaussian: Correlation = ofProfile "gaussian" (fun _ -> Profile.Gaussian)

    /// exp(-r).
    let matern12: Correlation = halfInteger "matern12" 1.0 0.0 0.0

    /// (1 + √3 r) exp(-√3 r).
    let matern32: Correlation = halfInteger "matern32" (sqrt 3.0) 1.0 0.0

    /// (1 + √5 r + 5r²/3) exp(-√5 r).
    let matern52: Correlation = halfInteger "matern52" (sqrt 5.0) 1.0 (1.0 / 3.0)

    /// 2^(1-ν)/Γ(ν) s^ν K_ν(s) with s = √(2ν) r, for an order ν from 0.1 to 25.
    let matern (order: float) : Correlation =
        match order with
        | 0.5 -> matern12
        | 1.5 -> matern32
        | 2.5 -> matern52
        | _ when order >= 0.1 && order <= 25.0 -> Bessel.matern order ||> general (Names.format "matern" order)
        | _ -> Guard.refuse $"A Matérn order must be from 0.1 to 25, but is {order}. Higher orders approach 'gaussian'."

    /// (1 + r²/2α)^-α, for a positive α.
    let rationalQuadratic (alpha: float) : Correlation =
        Guard.positive "The alpha of a rational quadratic kernel" alpha

        let power (exponent: float) (r: float) = (1.0 + r * r / (2.0 * alpha)) ** exponent

        general (Names.format "rational-quadratic" alpha) (power -alpha) (fun r -> -r * power (-alpha - 1.0) r)

    /// exp(-r^p), for a power p above 0 and at most 2.
    let powerExponential (power: float) : Correlation =
        if not (power > 0.0 && power <= 2.0) then
            Guard.refuse $"The power of a power exponential kernel must be above 0 and at most 2, but is {power}."

        let slope (r: float) =
            let raised = r ** power
            if r > 0.0 then -power * raised / r * exp -raised else 0.0

        general (Names.format "power-exponential" power) (fun r -> exp -(r ** power)) slope

    /// Chosen by a fit. It is `matern52` where the parameters are given, or too few runs show another to be better.
    let auto: Correlation = { matern52 with Name = "auto" }

    /// What a correlation stands for where nothing chooses.
    let internal assumed (correlation: Correlation) : Correlation = if correlation = auto then matern52 else correlation

    /// (1 - ρ) exp(-r²/2) + ρ exp(-r): a smooth kernel plus a rough one. A fit learns the roughness ρ of each input.
    let smoothRough: Correlation = { gaussian with Name = "smooth-rough"; HasRoughPart = true }

    [<Literal>]
    let private AnovaPrefix = "anova-"

    /// The ANOVA product ∏(1 - wᵢ + wᵢkᵢ) of `gaussian`, `smoothRough` or a half-integer Matérn. A fit learns each
    /// weight wᵢ. Small weights make the response a sum of effects of single inputs, and weights of 1 give ∏kᵢ.
    let anova (factor: Correlation) : Correlation =
        if factor.IsAnova || factor = auto || factor.Product.Kind = ProfileKind.Custom then
            Guard.refuse
                $"An ANOVA product takes gaussian, smooth-rough, matern12, matern32 or matern52, not '{factor.Name}'."

        { factor with Name = AnovaPrefix + factor.Name; IsAnova = true }

    let internal isAnova (correlation: Correlation) : bool = correlation.IsAnova

    let internal hasRoughPart (correlation: Correlation) : bool = correlation.HasRoughPart

    /// Whether a fit gives it more parameters than lengthscales.
    let internal isBlend (correlation: Correlation) : bool = correlation.IsAnova || correlation.HasRoughPart

    let private tryPlain (name: string) : Correlation option =
        match Names.parse name with
        | "gaussian", None -> Some gaussian
        | "matern12", None -> Some matern12
        | "matern32", None -> Some matern32
        | "matern52", None -> Some matern52
        | "matern", Some order -> Some(matern order)
        | "rational-quadratic", alpha -> Some(rationalQuadratic (defaultArg alpha 2.0))
        | "power-exponential", power -> Some(powerExponential (defaultArg power 1.9))
        | _ -> None

    let rec internal tryParse (name: string) : Correlation option =
        match Names.parse name with
        | "auto", None -> Some auto
        | "smooth-rough", None -> Some smoothRough
        | "anova", None -> Some(anova matern52)
        | text, None when text.StartsWith(AnovaPrefix, StringComparison.Ordinal) ->
            tryParse text[AnovaPrefix.Length ..] |> Option.map anova
        | _ -> tryPlain name

    /// A positive definite, thread-safe function of r, with its derivative.
    let customWithSlope (name: string) (value: float -> float) (slope: float -> float) : Correlation =
        if String.IsNullOrWhiteSpace name || (tryPlain name).IsSome then
            Guard.refuse $"A kernel of your own needs a name that no built-in one has, not '{name}'."

        if not (abs (value 0.0 - 1.0) <= 1e-12) then
            Guard.refuse $"Kernel '{name}' must be 1 at distance 0, but is {value 0.0}."

        for r in [ 1e-3; 0.1; 0.5; 1.0; 3.0; 30.0; 1e3 ] do
            if not (abs (value r) <= 1.0 + 1e-12 && Double.IsFinite(slope r)) then
                Guard.refuse
                    $"Kernel '{name}' must lie between -1 and 1 with a finite slope, but does not at distance {r}."

        { general name value slope with IsOwn = true }

    /// A positive definite, thread-safe function of r, differentiated numerically.
    let custom (name: string) (value: float -> float) : Correlation =
        let slope (r: float) =
            let step = min (r / 2.0) 1e-5

            if r > 0.0 then (value (r + step) - value (r - step)) / (2.0 * step) else 0.0

        customWithSlope name value slope

    /// The built-in correlation of a name such as "matern52" or "rational-quadratic(2)".
    let parse (name: string) : Correlation =
        tryParse name
        |> Option.defaultWith (fun () ->
            Guard.refuse
                $"Unknown kernel '{name}'. The kernels are auto, gaussian, matern12, matern32, matern52, matern(ORDER), \
                  rational-quadratic(ALPHA), power-exponential(POWER), smooth-rough and anova-KERNEL.")

    /// Its name, which `parse` accepts if it is built in.
    let name (correlation: Correlation) : string = correlation.Name

    /// Its value at r.
    let value (correlation: Correlation) (r: float) : float = correlation.Radial.Value.Invoke r

    /// Its derivative at r.
    let slope (correlation: Correlation) (r: float) : float = correlation.Radial.Slope.Invoke r

    let internal profile (form: Form) (correlation: Correlation) : Profile =
        match form with
        | Form.Product -> correlation.Product
        | Form.Radial -> correlation.Radial
