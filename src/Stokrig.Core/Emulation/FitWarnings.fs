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

/// Lengthscales that stopped at a bound. Under a law, a long one is common and says little.
let private ofLengthscales (estimate: Estimate) : string list =
    let (fitting, kernel, upper) = (estimate.Problem, estimate.Kernel, not estimate.Problem.Observation.IsLaw)
    let (priors, space) = (FitProblem.priors fitting kernel, Runs.space fitting.Runs)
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

let ofEstimate (estimate: Estimate) : string list =
    let (problem, isNormal) = (estimate.Problem, not estimate.Problem.Observation.IsLaw)
    let (priors, names) = (FitProblem.priors problem estimate.Kernel, Space.axisNames (Runs.space problem.Runs))

    [ if isNormal then
          yield! ofErrors problem.Data.Means (estimate.LeftOut |> Array.map _.Error)

      yield! ofLengthscales estimate

      if isNormal && NoiseFit.contradictsPrior estimate then
          "The runs contradict the prior on log_noise, so the noise and the limits follow the prior and not the runs. Check it, or remove it."

      for j, strength in List.indexed (Kernel.warps estimate.Kernel) do
          if abs strength > Warp.Strongest - 1e-6 then
              $"The warp of '{names[j]}' stopped at its bound. Try a log scale or a narrower range for it."

      // The variance of an ANOVA product is mostly that of a level, which means nothing.
      for prior in (if isNormal && (Kernel.weights estimate.Kernel).IsEmpty then priors.LogVariance else [||]) do
          if log estimate.Variance > prior.Upper - 1e-6 then
              "The process variance stopped at its upper bound, as it does for a response close to a polynomial. Try a linear mean or the gaussian kernel."
          elif log estimate.Variance < prior.Lower + 1e-6 then
              "The process variance stopped at its lower bound: the trend and the noise explain the runs. If more is expected, add replicates." ]

/// For runs that are all equal. The rule of three gives the 95% limit on the chance of what none of n runs has shown.
let ofConstant (runs: Runs) : string =
    let (level, count) = ((Runs.siteArray runs).[0].Mean, Runs.count runs)

    let caveat =
        if (level = 0.0 || level = 1.0) && count > 3L then
            $" If it marks an event, another outcome may still have a chance of up to {3.0 / float count:G2}."
        else
            ""

    $"The response is {level} in every run, so the emulator is that constant.{caveat}"
