namespace Stokrig.Core

open Stokrig.Core.ResponseValues

/// How the runs are divided into parts, and how a single part is observed.
[<NoComparison; NoEquality; RequireQualifiedAccess>]
type internal Layout =
    | Single of observation: Observation
    | TwoPart of threshold: float

/// A family that may be fitted to some runs.
[<NoComparison; NoEquality>]
type internal Rival =
    {
        Family: Family
        Layout: Layout
        /// What in the runs speaks for it, in words.
        Grounds: string
    }

/// What the runs and a normal fit of them show of their family.
[<NoComparison; NoEquality>]
type internal Evidence =
    {
        Values: Pooled
        Range: ResponseRange
        Shape: ResidualShape
        /// The variance of a run, on average.
        NoiseVariance: float
        /// Whether the errors tell of the noise, and not only of the emulator.
        ShowsNoise: bool
        IsDeterministic: bool
        /// Whether a root or a logarithm may even out the errors, or flatten a surface with high peaks.
        MayGainByPower: bool
    }

/// The families that the runs allow, in the order that they are preferred in a tie.
[<RequireQualifiedAccess>]
module internal Families =
    /// A square root evens out errors that grow as the power ½ of the mean, and a logarithm the power 1 (Box and Cox
    /// 1964). Below this power, neither helps.
    [<Literal>]
    let private LeastPower = 0.25

    /// Whether the errors may grow by that power of the mean, allowing two standard errors.
    let private mayGrow (runs: Runs) (predictions: Prediction[]) : bool =
        let (levels, spreads) =
            [| for p, square in Array.zip predictions (FittedResponse.squaredErrors runs predictions) do
                   if p.Mean > 0.0 && square > 0.0 then
                       log p.Mean, log square / 2.0 |]
            |> Array.unzip

        let variance (values: float[]) = MathNet.Numerics.Statistics.ArrayStatistics.Variance values

        levels.Length > 2
        && (let struct (_, slope) = MathNet.Numerics.Fit.Line(levels, spreads)
            slope + 2.0 * sqrt (variance spreads / (float levels.Length * variance levels)) > LeastPower)

    /// From the values of all the runs, and an estimate under normal noise.
    let evidence (values: Pooled) (normal: Estimate) : Evidence =
        let (runs, predictions) = (normal.Problem.Runs, Estimate.heldOut normal)

        { Values = values
          Range = range values (Runs.siteArray runs) predictions
          Shape = ResidualShape.create runs predictions
          NoiseVariance = predictions |> Array.averageBy _.NoiseVariance
          ShowsNoise = NoiseChoice.showsNoise normal
          IsDeterministic = Runs.repeatsExactly runs
          MayGainByPower =
            mayGrow runs predictions
            || MathNet.Numerics.Statistics.Statistics.Skewness(predictions |> Array.map _.Mean) > 1.0 }

    let private under (family: Family) (grounds: string) (law: RunLaw) : Rival =
        { Family = family; Layout = Layout.Single(Observation.Law law); Grounds = grounds }

    /// Each of some roots and, unless a run gave 0, the logarithm and, if `triesGamma`, the gamma law.
    let private positive (values: Pooled) (roots: int list) (triesGamma: bool) : Rival list =
        let (typical, grounds) = (Dense.dot values.Shares values.Responses, "no run is negative")

        [ for root in roots @ (if least values > 0.0 then [ 0 ] else []) do
              { Family = Family.positive
                Layout = Layout.Single(Observation.Power(PowerTransform.create root typical))
                Grounds = grounds }
          if least values > 0.0 && triesGamma then
              under Family.positive grounds (GammaLaw.law typical) ]

    let private origin (model: Model) (values: Pooled) : float =
        if model.Mean = Mean.Zero then 0.0 else quantile 0.5 values

    let private student (model: Model) (values: Pooled) : Rival =
        under Family.student "some runs lie far from the rest" (Student.law (origin model values) 4.0)

    /// In nats over all the residuals, what two modes must gain to be more than chance, for their three parameters.
    [<Literal>]
    let private LeastMixtureGain = 10.0

    /// The mixture that suits the residuals, and whether they clearly have two modes.
    let private mixture (model: Model) (evidence: Evidence) : Rival * bool =
        let residuals = Indices.thin Posterior.NoiseSites evidence.Shape.Residuals
        let (shape, gain) = NormalMixture.fit (if residuals.Length = 0 then [| -1.0, 1.0; 1.0, 1.0 |] else residuals)

        NormalMixture.law (origin model evidence.Values) evidence.NoiseVariance shape
        |> under Family.normalMixture "the noise has two modes",
        gain * float residuals.Length > LeastMixtureGain && shape.Gap > shape.Lower + shape.Upper

    let private proportion (values: Pooled) : Rival =
        let whole = if greatest values <= 1.0 then 1.0 else 100.0
        under Family.proportion $"the runs keep between 0 and {whole}" (Proportion.suit whole values.Responses)

    let private count (leastCount: float) : Rival =
        under Family.count "every run is a whole number and none is negative" (Count.law leastCount)

    let private twoPart (split: Splits.Split) : Rival =
        { Family = Family.twoPart
          Layout = Layout.TwoPart split.Threshold
          Grounds = "the runs fall into two groups" }

    /// The variants of a family that is named. Two parts have none if the runs do not divide.
    let variants (model: Model) (family: Family) (values: Pooled) (evidence: Lazy<Evidence>) : Rival list =
        match family.Kind with
        | FamilyKind.Binary -> [ under family "" Binary.law ]
        | FamilyKind.Count -> [ count 0.0 ]
        | FamilyKind.Student -> [ student model values ]
        | FamilyKind.NormalMixture -> [ fst (mixture model evidence.Value) ]
        | FamilyKind.Proportion -> [ proportion values ]
        | FamilyKind.Custom law -> [ under family "" law ]
        | FamilyKind.Positive -> positive values [ 2; 3; 4; 1 ] (not (Specification.presumesNormal model))
        | FamilyKind.TwoPart -> Splits.find values |> List.map twoPart
        | FamilyKind.Auto
        | FamilyKind.Normal -> []

    /// From this size, being whole says nothing of a response's law, and a root is safer than a count's logarithm.
    [<Literal>]
    let private LargeCount = 100.0

    /// The rivals to the normal that have one part. Counts start from `leastCount`.
    let ofOnePart (model: Model) (leastCount: float) (evidence: Evidence) : Rival list =
        let (values, shape, range) = (evidence.Values, evidence.Shape, evidence.Range)
        let isTied = ResidualShape.isTied shape

        // Over a narrow band far from 0, every power and every count is as good as normal.
        let reachesLow = quantile 0.05 values < 0.4 * quantile 0.95 values
        let isSkewed = ResidualShape.isSkewed shape && shape.Skewness > 0.0
        let isUneven = least values >= 0.0 && (isSkewed || (reachesLow && evidence.MayGainByPower))

        let counts =
            [ if range.IsWhole && least values >= leastCount && (isUneven || isTied) then
                  count leastCount ]

        let areSmall = quantile 0.5 values < LargeCount

        [ if areSmall then
              yield! counts
          if least values >= 0.0 && range.Greatest < infinity && not evidence.IsDeterministic then
              proportion values
          if isUneven || (range.Least = 0.0 && least values = 0.0 && not range.IsWhole) then
              yield! positive values (if least values > 0.0 then [ 2 ] else [ 2; 4 ]) evidence.ShowsNoise
          if not areSmall then
              yield! counts
          if evidence.ShowsNoise && ResidualShape.hasHeavyTails 2.0 shape && not isTied then
              student model values
          if evidence.ShowsNoise && ResidualShape.isFlat shape && not isTied then
              match mixture model evidence with
              | rival, true -> rival
              | _ -> () ]

    let ofTwoParts (evidence: Evidence) : Rival list =
        Splits.find evidence.Values
        |> List.filter (Splits.isSuited (ResidualShape.isOdd evidence.Shape))
        |> List.map twoPart
