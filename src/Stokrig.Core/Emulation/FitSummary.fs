namespace Stokrig.Core

/// What a fit chose, why, and what to beware of.
[<NoComparison>]
type FitSummary =
    {
        /// The noise model in use; never `Auto`. Under two parts, it is that of the upper one.
        Noise: NoiseModel
        /// The reasons for each automatic choice, in words. Empty if there were none to make.
        Reason: string
        /// The models that were weighed.
        Candidates: Candidate list
        /// Things to know before trusting it.
        Warnings: string list
    }

/// Putting a fit into words.
[<RequireQualifiedAccess>]
module internal FitSummary =
    /// The family that a model's parts amount to.
    let family (asked: Family) (parts: Parts<Part>) : Family =
        match parts with
        | Parts.Two _ -> Family.twoPart
        | Parts.Single { Observation = Observation.Law law } when law.Name = GammaLaw.Name -> Family.positive
        | Parts.Single part ->
            Family.tryParse (fst (Observation.describe part.Observation)) |> Option.defaultValue asked

    let private ofParts (fits: Parts<FittedPart>) : string =
        let mode (fit: FittedPart) =
            match fit.Part.Value.Observation with
            | Observation.Constant value -> $"always {value}"
            | Observation.Power transform -> $"positive, by its {PowerTransform.describe transform}"
            | other -> fst (Observation.describe other)

        match fits with
        | Parts.Single only ->
            Observation.explain only.Part.Value.Observation :: List.ofSeq only.Reasons.Values
            |> String.concat " "
            |> _.Trim()
        | Parts.Two(threshold, _, lower, upper) ->
            $"The parts divide at {threshold:G4}: the lower is {mode lower}, and the upper is {mode upper}."

    let private ofRange (fitted: FittedResponse) : string =
        match fitted.Fits with
        | _ when fitted.Range = ResponseRange.any || fitted.Range.Least = fitted.Range.Greatest -> ""
        | Parts.Single only when Observation.range only.Part.Value.Observation = fitted.Range -> ""
        | _ -> $"Limits keep to {ResponseRange.describe fitted.Range}, as every run does."

    /// What only the response's own units show of a family other than the normal.
    let private ofErrors (asked: Family) (fitted: FittedResponse) : string list =
        let (judged, distributions) = FittedResponse.heldOut fitted
        let predictions = Posterior.momentsOf distributions

        let (errors, deviations) =
            (FittedResponse.errors judged predictions, predictions |> Array.map (fun p -> sqrt p.MeanVariance))

        let (name, bias) = ((family asked (fitted.Fits |> Parts.map _.Part.Value)).Name, Score.bias errors)

        [ yield! FitWarnings.ofErrors (Runs.siteArray judged |> Array.map _.Mean) errors

          let (side, size) = ((if bias > 0.0 then "higher" else "lower"), abs (Array.average errors))

          if abs bias > 3.0 then
              $"The runs are {side} than family '{name}' predicts, by {size:G3} on average. Try another family."
          elif name = Family.student.Name && Score.isBiasMaterial errors deviations then
              $"A few far runs are set aside as outliers. If they are real, the mean is about {size:G3} {side}; family 'normal' counts them in full." ]

    let private warnings (asked: Family) (fitted: FittedResponse) : string list =
        // A mode that hardly varies is no fault, so only the first part has warnings of its own.
        let first = (Parts.toArray fitted.Fits)[0]

        [ if fitted.Range.Least = fitted.Range.Greatest then
              FitWarnings.ofConstant fitted.Runs
          elif not first.Part.Value.Observation.IsNormal then
              yield! ofErrors asked fitted
          elif first.Part.Value.Shrinkage > 0.0 then
              "The runs are not normal about their mean, so limits, quantiles and chances are rough. Leave the family and \
               the noise to auto if you have not, or name a family that suits the response."

          yield! first.Estimate |> Option.toList |> List.collect FitWarnings.ofEstimate ]
        |> List.distinct

    /// `runs` are the fitted ones before their samples were condensed.
    let create (model: Model) (asked: Family) (runs: Runs) (fitted: FittedResponse) : FitSummary =
        let last = Array.last (Parts.toArray fitted.Fits)

        { Noise = last.Part.Value.NoiseModel
          Reason = [ fitted.Reason; ofParts fitted.Fits; ofRange fitted ] |> List.filter ((<>) "") |> String.concat " "
          Candidates = if fitted.Fits.IsSingle && not last.Part.Value.Observation.IsLaw then last.Candidates else []
          Warnings =
            [ yield! FitWarnings.ofInputs runs
              yield! warnings asked fitted

              if asked = Family.twoPart && fitted.Fits.IsSingle then
                  "The responses do not divide into two groups of at least three runs, so the emulator has one part."

              if not (model.Noise.IsBasis || model.Priors.LogNoise |> List.forall _.IsFlat) then
                  "The priors on log_noise were not used: they need a named noise model with coefficients, such as log-linear." ] }
