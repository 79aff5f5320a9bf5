namespace Stokrig.Core

[<NoComparison; RequireQualifiedAccess>]
type internal FamilyKind =
    | Auto
    | Normal
    | Student
    | Positive
    | Count
    | Binary
    | Proportion
    | TwoPart
    | NormalMixture
    | Custom of law: RunLaw

/// The kind of distribution that the runs at one point follow.
[<NoComparison; StructuredFormatDisplay("{Name}")>]
type Family =
    internal
        { Kind: FamilyKind }

    /// Its name, which `Family.parse` accepts unless it is the user's own.
    member this.Name: string =
        match this.Kind with
        | FamilyKind.Auto -> "auto"
        | FamilyKind.Normal -> "normal"
        | FamilyKind.Student -> "student"
        | FamilyKind.Positive -> "positive"
        | FamilyKind.Count -> "count"
        | FamilyKind.Binary -> "binary"
        | FamilyKind.Proportion -> "proportion"
        | FamilyKind.TwoPart -> "two-part"
        | FamilyKind.NormalMixture -> NormalMixture.Name
        | FamilyKind.Custom law -> law.Name

    override this.ToString() : string = this.Name

/// The built-in families, and the way to add one.
[<RequireQualifiedAccess>]
module Family =
    /// Chosen from the runs. It is `normal` unless another is clearly better.
    let auto: Family = { Kind = FamilyKind.Auto }

    /// Normal noise, with any value possible.
    let normal: Family = { Kind = FamilyKind.Normal }

    /// Student's t, for symmetric noise with outliers.
    let student: Family = { Kind = FamilyKind.Student }

    /// A response of at least 0 whose root or logarithm is normal, or that is gamma. The fit learns which.
    let positive: Family = { Kind = FamilyKind.Positive }

    /// Whole numbers from 0: negative binomial, which includes Poisson.
    let count: Family = { Kind = FamilyKind.Count }

    /// 0 or 1.
    let binary: Family = { Kind = FamilyKind.Binary }

    /// A share from 0 to 1, or a percentage, from a beta distribution.
    let proportion: Family = { Kind = FamilyKind.Proportion }

    /// Excess zeros or two modes: the chance of the upper mode, and a model for each mode.
    let twoPart: Family = { Kind = FamilyKind.TwoPart }

    /// Noise with two overlapping modes about the mean, which no threshold on the response divides.
    let normalMixture: Family = { Kind = FamilyKind.NormalMixture }

    let private builtins: Family list =
        [ auto; normal; student; positive; count; binary; proportion; twoPart; normalMixture ]

    let internal tryParse (name: string) : Family option =
        builtins |> List.tryFind (fun family -> Names.parse name = (family.Name, None))

    /// The built-in family of a name such as "count".
    let parse (name: string) : Family =
        tryParse name
        |> Option.defaultWith (fun () ->
            Guard.refuse
                $"""Unknown family '{name}'. The families are {builtins |> List.map _.Name |> String.concat ", "}.""")

    /// The user's own family, for responses from `least` to `greatest`, either of which may be infinite. Its latent
    /// value should be of the order of 1, as a logarithm or a logit is.
    let custom
        (name: string)
        (least: float, greatest: float)
        (isWhole: bool)
        (distribution: IRunDistribution)
        : Family =
        if
            System.String.IsNullOrWhiteSpace name || (tryParse name).IsSome || name = "constant" || name = GammaLaw.Name
        then
            Guard.refuse $"A family of your own needs a name that no built-in one has, not '{name}'."

        if not (least < greatest) then
            Guard.refuse $"The responses of family '{name}' need a range, but run from {least} to {greatest}."

        let range = { Least = least; Greatest = greatest; IsWhole = isWhole }
        { Kind = FamilyKind.Custom(CustomLaw.create name range distribution) }

    /// The responses that it takes.
    let internal range (family: Family) : ResponseRange =
        match family.Kind with
        | FamilyKind.Positive -> { ResponseRange.any with Least = 0.0 }
        | FamilyKind.Count -> (Count.law 0.0).Range
        | FamilyKind.Binary -> Binary.law.Range
        | FamilyKind.Proportion -> { Least = 0.0; Greatest = 100.0; IsWhole = false }
        | FamilyKind.Custom law -> law.Range
        | FamilyKind.Auto
        | FamilyKind.Normal
        | FamilyKind.Student
        | FamilyKind.NormalMixture
        | FamilyKind.TwoPart -> ResponseRange.any

    /// Refuses a response that the family cannot give.
    let internal checkResponse (family: Family) (point: float list) (y: float) : unit =
        if not (ResponseRange.contains (range family) y) then
            Guard.refuse
                $"""Family '{family.Name}' takes {ResponseRange.describe (range family)}, but the run at ({System.String.Join(", ", point)}) gave {y}. Name another family, or leave it to auto."""
