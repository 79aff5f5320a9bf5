namespace Stokrig.Core

/// One model that a fit weighed.
type Candidate =
    {
        /// The name of its noise model.
        Noise: string
        /// Whether its inputs were warped.
        IsWarped: bool
        /// Twice the log density of left-out sites, for each run and without the 2π. Higher is better. The parameters
        /// have seen every site, so it ranks models and does not measure their accuracy.
        Score: float
        /// Whether it trailed so far that its kernel was never refitted.
        WasDropped: bool
    }

/// Choosing the noise model and the warp by the score of left-out sites.
[<RequireQualifiedAccess>]
module internal ModelSelection =
    [<NoComparison; NoEquality>]
    type private Entry = { Estimate: Estimate; Scores: float[]; WasDropped: bool }

    let private enter (estimate: Estimate) : Entry =
        { Estimate = estimate
          Scores = Estimate.heldOut estimate.Noise estimate.LeftOut
          WasDropped = false }

    let private total (entry: Entry) : float = Array.sum entry.Scores

    let private beats (optimism: float) (first: Entry) (second: Entry) : bool =
        PairedScores.beats optimism first.Scores second.Scores

    /// Whether the runs can pay for so many noise coefficients: each needs ten runs and a site.
    let affords (data: SiteData) (terms: int) : bool =
        Array.sum data.Counts >= 10.0 * float terms && data.Xs.Length > terms && terms <= 70

    /// Whether a warp is weighed against none.
    let triesWarp (fitting: FitProblem) : bool =
        fitting.Model.Warping = Warping.Auto
        && fitting.Model.Parameters.Lengthscales.IsEmpty
        && fitting.Data.Xs.Length >= 5 * fitting.Data.Dimension + 5

    /// The noise models worth a try, simplest first.
    let private noiseModels (data: SiteData) : NoiseModel list =
        let (d, runs) = (data.Dimension, Array.sum data.Counts)

        [ NoiseModel.Basis Basis.constant
          if affords data (d + 1) then
              NoiseModel.Basis Basis.logLinear
          if affords data ((d + 1) * (d + 2) / 2) then
              NoiseModel.Basis(Basis.polynomial 2)
          if runs >= 20.0 then
              NoiseModel.Latent ]

    let private screen (fitting: FitProblem) (current: Estimate) : Entry[] =
        noiseModels fitting.Data
        |> Array.ofList
        |> Threads.map (fun model -> enter { current with Noise = FitSteps.propose fitting model current })

    let private simplestBest (entries: Entry[]) : Entry =
        let best = Array.maxBy total entries
        entries |> Array.find (fun entry -> not (beats 0.5 best entry))

    /// Every noise model is first fitted with the kernel held, which is cheap; only contenders refit the kernel.
    let private chooseNoise (fitting: FitProblem) (current: Estimate) : Entry * Entry list =
        let screened = screen fitting current
        let leader = Array.maxBy total screened

        let entries =
            screened
            |> Threads.map (fun entry ->
                let (gap, error) = PairedScores.lead leader.Scores entry.Scores

                if gap > 3.0 + 2.0 * error then
                    { entry with WasDropped = true }
                else
                    enter (FitSteps.settle fitting current entry.Estimate.Noise))

        simplestBest (entries |> Array.filter (fun entry -> not entry.WasDropped)), List.ofArray entries

    let private describe (fitting: FitProblem) (entry: Entry) : Candidate =
        { Noise = NoiseModel.name entry.Estimate.Noise.Model
          IsWarped = Estimate.isWarped entry.Estimate
          Score = 2.0 * total entry / Array.sum fitting.Data.Counts
          WasDropped = entry.WasDropped }

    let private explainNoise (fitting: FitProblem) (chosen: Entry) (entries: Entry list) : string =
        let own = describe fitting chosen

        match entries |> List.map (describe fitting) |> List.filter (fun other -> other.Noise <> own.Noise) with
        | [] -> $"Noise is {own.Noise}: there are too few runs to learn how it varies."
        | others ->
            let rival = List.maxBy (fun (other: Candidate) -> other.Score) others

            if rival.Score > own.Score then
                $"Noise is {own.Noise}: {rival.Noise} had a selection score of {rival.Score:G4} against {own.Score:G4}, a tie, and the simpler model wins a tie."
            else
                $"Noise is {own.Noise}: its selection score was {own.Score:G4}, against {rival.Score:G4} for the next best, {rival.Noise}."

    /// The same choice of noise with the kernel held throughout, with the candidates and the reason.
    let chooseHeld (fitting: FitProblem) (current: Estimate) : Estimate * Candidate list * string =
        let entries = screen fitting current
        let chosen = simplestBest entries

        chosen.Estimate,
        [ for entry in entries -> describe fitting entry ],
        explainNoise fitting chosen (List.ofArray entries)

    /// The estimate to finish, the candidates that were weighed, and the reasons in words. `first` is the result of
    /// `FitSteps.start`.
    let choose (fitting: FitProblem) (first: Estimate) : Estimate * Candidate list * string =
        let model = fitting.Model
        let isGiven = not model.Parameters.LogNoise.IsEmpty || model.Noise = NoiseModel.Known
        let isAuto = model.Noise = NoiseModel.Auto && not isGiven

        let fitNoise (current: Estimate) =
            if isAuto then chooseNoise fitting current
            elif isGiven || model.Noise = NoiseModel.Basis Basis.constant then enter current, []
            else enter (FitSteps.settle fitting current (FitSteps.propose fitting model.Noise current)), []

        let (plain, plainEntries) = fitNoise first

        let triesWarp = triesWarp fitting

        let warped =
            if triesWarp || model.Warping = Warping.On then
                Some(enter (FitSteps.warp fitting plain.Estimate))
            else
                None

        let optimism = 0.25 * float fitting.Data.Dimension
        let keepsWarp = warped |> Option.exists (fun entry -> model.Warping = Warping.On || beats optimism entry plain)

        // A warp changes the residuals, and so what they say of the noise.
        let (chosen, entries) = if keepsWarp then fitNoise warped.Value.Estimate else plain, plainEntries

        let reasons =
            [ if isAuto then
                  explainNoise fitting chosen entries
              if triesWarp then
                  let (after, before) = ((describe fitting warped.Value).Score, (describe fitting plain).Score)

                  if keepsWarp then
                      $"The inputs are warped, which raised the selection score from {before:G4} to {after:G4}."
                  else
                      $"The inputs are not warped: that scored {after:G4} against {before:G4}, no clear gain." ]

        let weighed =
            (if plainEntries.IsEmpty then [ plain ] else plainEntries)
            @ (if keepsWarp && isAuto then entries else Option.toList warped)

        chosen.Estimate,
        (if reasons.IsEmpty then [] else List.map (describe fitting) weighed),
        String.concat " " reasons
