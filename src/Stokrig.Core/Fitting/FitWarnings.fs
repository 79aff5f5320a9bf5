/// What a user should know about a fit, and what to try.
module internal Stokrig.Core.FitWarnings

let ofInputs (runs: Runs) : string list =
    let xs = Runs.units runs

    let space = Runs.space runs

    let constants =
        [ for j, input in List.indexed (Space.inputs space) do
              if input.Min = input.Max then
                  input.Name, Space.levelsAt j space |> Array.fold (fun _ level -> $"'{level}'") $"{input.Min}" ]

    [ yield! Audit.warnings runs

      match constants with
      | [] -> ()
      | [ name, value ] -> $"Input '{name}' is {value} in every run, so it is set aside."
      | several ->
          let listed = several |> List.map (fun (name, value) -> $"'{name}' ({value})") |> String.concat ", "
          $"These {several.Length} inputs are the same in every run, so they are set aside: {listed}."

      for span in Space.spans space do
          let varies (j: int) = xs |> Array.exists (fun x -> x[j] <> xs[0][j])

          if xs.Length > 1 && not (Seq.exists varies (seq { span.First .. span.First + span.Width - 1 })) then
              $"Input '{span.Input.Name}' has one value in every run, so its effect is unknown. Add runs that vary it."
          elif span.Width > 1 then
              for k, level in List.indexed (Space.levels span.Input.Name space) do
                  if xs |> Array.forall (fun x -> x[span.First + k] = 0.0) then
                      $"No run has '{span.Input.Name}' at '{level}', so predictions there are a guess from the other levels."

      match
          Runs.siteArray runs
          |> Threads.mapMany (fun site -> Space.contains space (Array.ofList site.Point))
          |> Array.filter not
      with
      | [||] -> ()
      | outside -> $"{outside.Length} of the {xs.Length} sites lie outside the input ranges." ]

/// From each site's mean and the error of its prediction from the others.
let ofErrors (means: float[]) (errors: float[]) : string list =
    let (centre, n) = (Array.average means, float means.Length)

    // The error of the plain average, also with each site left out. A tuned kernel beats it a little by chance.
    let baseline = (means |> Array.sumBy (fun mean -> pown (mean - centre) 2)) * pown (n / (n - 1.0)) 2

    [ if n > 2.0 && Dense.dot errors errors > min 0.98 (exp (-5.0 / n)) * baseline then
          "The emulator predicts left-out sites no better than their average. The response may not depend on these \
           inputs; if it should, add sites, replicate to average out the noise, or narrow the ranges." ]

/// Lengthscales that stopped at their lower bound and, if `upper`, at their upper one.
let ofLengthscales (upper: bool) (fitting: FitProblem) (space: Space) (kernel: Kernel) : string list =
    let priors = BoundedPrior.ofModel fitting.Model fitting.Data.Dimension fitting.Scale false
    let names = Space.axisNames space

    // A long lengthscale of one level only says that it is like others.
    let isNumeric = Space.spans space |> Array.collect (fun span -> Array.create span.Width (span.Width = 1))

    [ for j, prior in Array.indexed priors.LogLengthscales do
          let scale = Kernel.lengthscale kernel j
          let owner = if fitting.Model.SharedLengthscale then "the inputs" else $"'{names[j]}'"

          if log scale < prior.Lower + 1e-6 then
              $"The lengthscale of {owner} stopped at its lower bound, {scale:G3}. Add sites, or try a rougher kernel or a log scale."
          elif upper && isNumeric[j] && log scale > prior.Upper - 1e-6 then
              $"The lengthscale of {owner} stopped at its upper bound, {scale:G3}. The input may not matter: screen it, or try a linear mean." ]

/// Whether the runs are far likelier under the noise that they would choose than under the one that the user's priors
/// lead to: the likelihood ratio is beyond its 99.9% point.
let contradictsNoisePrior (fitting: FitProblem) (estimate: Estimate) : bool =
    match estimate.Noise.Model with
    | NoiseModel.Basis basis when
        Estimate.isJoint fitting estimate.Noise && fitting.Model.Priors.LogNoise |> List.exists (_.IsFlat >> not)
        ->
        let free = FitProblem.basis { fitting with Model = { fitting.Model with Priors = Priors.weak } } basis
        let held = Estimate.logNoise estimate.Noise

        let fit (logNoise: float[]) =
            (estimate.LeftOut, logNoise)
            ||> Array.map2 (fun site g ->
                let struct (value, _, _) = LeftOutSite.weigh site g
                value)
            |> Array.sum

        let gain = fit (NoiseRegression.atSites free (NoiseRegression.fit free estimate.LeftOut held)) - fit held
        gain > 0.0 && Special.gammaCdf (float free.Design.Rows / 2.0) gain > 0.999
    | _ -> false

let ofEstimate (fitting: FitProblem) (space: Space) (estimate: Estimate) : string list =
    let priors = BoundedPrior.ofModel fitting.Model fitting.Data.Dimension fitting.Scale false
    let names = Space.axisNames space

    [ yield! ofErrors fitting.Data.Means (estimate.LeftOut |> Array.map _.Error)
      yield! ofLengthscales true fitting space estimate.Kernel

      if contradictsNoisePrior fitting estimate then
          "The runs contradict the prior on log_noise, so the noise and the limits follow the prior and not the runs. Check it, or remove it."

      for j, strength in List.indexed (Kernel.warps estimate.Kernel) do
          if abs strength > Warp.Strongest - 1e-6 then
              $"The warp of '{names[j]}' stopped at its bound. Try a log scale or a narrower range for it."

      for prior in priors.LogVariance do
          if log estimate.Variance > prior.Upper - 1e-6 then
              "The process variance stopped at its upper bound, as it does for a response close to a polynomial. Try a linear mean or the gaussian kernel."
          elif log estimate.Variance < prior.Lower + 1e-6 then
              "The process variance stopped at its lower bound: the trend and the noise explain the runs. If more is expected, add replicates." ]
