namespace Stokrig.Core

/// A point where a run may go, with what each latent process's variance costs there, and the nugget of a run.
[<NoComparison; NoEquality>]
type internal WeighedCandidate = { Where: RunCandidate; Costs: float[]; Nuggets: float[] }

/// Runs for accuracy among very many sites. A run there changes only its own surroundings, so it is judged by the
/// fall in the variance of the mean at its own point, v²/(v + r), in place of the integral over the box.
[<NoComparison; NoEquality>]
type internal VarianceSearch =
    {
        Weigh: RunCandidate[] -> WeighedCandidate[]
        Choices: WeighedCandidate[]
        /// The gain of each when it was last found. Assumed runs only lower it.
        Ceilings: float[]
        Processes: PointVariance[]
        Known: Runs
        Assumed: float[] list
        Avoided: float[] list
        /// The IMSPE before any run is assumed.
        Present: float
    }

[<RequireQualifiedAccess>]
module internal VarianceSearch =
    let private gains (processes: PointVariance[]) (candidates: WeighedCandidate[]) : float[] =
        let variances = processes |> Array.map (PointVariance.at (candidates |> Array.map _.Where.UnitPlace))

        candidates
        |> Array.mapi (fun i candidate ->
            variances
            |> Array.mapi (fun p v -> candidate.Costs[p] * pown v[i] 2 / (v[i] + candidate.Nuggets[p]))
            |> Array.sum)

    /// The search of a region. With several responses, each counts as a share of the variance of its own runs.
    let create (region: Region) (stream: RandomStream) (posteriors: Posterior[]) : VarianceSearch =
        let latents = Latents.ofResponses [ 0 .. posteriors.Length - 1 ] (Array.get posteriors)
        let (space, known, noises) = (latents.Box, SolverViews.sites posteriors, Latents.runNoises latents)

        let scales =
            posteriors
            |> Array.map (fun posterior ->
                if posteriors.Length = 1 then 1.0
                elif Runs.isConstant posterior.Runs then 0.0
                else 1.0 / Runs.variance posterior.Runs)

        let weigh (candidates: RunCandidate[]) =
            let slopes (at: int -> Predictive) =
                let each = Array.init posteriors.Length (at >> Posterior.squaredSlopes)
                latents.Sources |> Array.map (fun source -> each[source.OfResponse][source.PartIndex])

            (candidates, Latents.map latents slopes (candidates |> Array.map (_.Place >> Array.ofList)))
            ||> Array.map2 (fun candidate squares ->
                let variance (source: LatentSource) = source.Conditioned.Process.Variance

                { Where = candidate
                  Costs =
                    (squares, latents.Sources)
                    ||> Array.map2 (fun slope source ->
                        slope
                        * scales[source.OfResponse]
                        * posteriors[source.OfResponse].Widening.OfMean
                        * variance source)
                  Nuggets =
                    (noises, latents.Sources)
                    ||> Array.map2 (fun noise source ->
                        Noise.variance noise candidate.UnitPlace / variance source + 1e-9) })

        let points =
            [| if region.IsAnywhere then
                   yield! Region.sample space 2048 stream
               else
                   yield! Region.startingPoints space region stream
               for site in Indices.thin 256 (Runs.siteArray known) -> Array.ofList site.Point |]
            |> Array.filter (Space.contains space)
            |> Array.distinct

        let choices = weigh (RunCandidate.locate known points)
        let processes = latents.Sources |> Array.map (_.Conditioned >> PointVariance.create)
        let nodes = Space.spread space 1024

        { Weigh = weigh
          Choices = choices
          Ceilings = gains processes choices
          Processes = processes
          Known = known
          Assumed = []
          Avoided = []
          Present =
            (scales, posteriors)
            ||> Array.map2 (fun scale posterior ->
                scale * (Posterior.predictUnits nodes posterior |> Array.averageBy _.MeanVariance))
            |> Array.sum }

    let private assume (count: int) (point: float[]) (search: VarianceSearch) : VarianceSearch =
        let x = Space.toUnit (Runs.space search.Known) point
        let run = (search.Weigh [| { Place = List.ofArray point; UnitPlace = x; IsSite = true } |])[0]

        // The variance at one point overrates the corners. Halving the worth of a point once it is taken spreads a
        // batch.
        let visit (choice: WeighedCandidate) =
            if Runs.samePlace x choice.Where.UnitPlace then
                { choice with Where = { choice.Where with IsSite = true }; Costs = Dense.scaled 0.5 choice.Costs }
            else
                choice

        { search with
            Choices = Array.map visit search.Choices
            Processes =
                (run.Nuggets, search.Processes)
                ||> Array.map2 (fun nugget -> PointVariance.assume x (nugget / float count))
            Assumed = x :: search.Assumed }

    /// The best site or the best new point, with the ceilings that were lowered on the way. Gains are found again from
    /// the highest ceiling down, until one of them is above all the rest (Minoux 1978).
    let private best (isSite: bool) (search: VarianceSearch) : int option * float[] =
        let ceilings = Array.copy search.Ceilings

        let isOpen (i: int) =
            search.Choices[i].Where.IsSite = isSite && Picking.isOpen search.Avoided search.Choices[i].Where.UnitPlace

        let rec from (leader: int option) (groups: int[] list) =
            match groups with
            | group :: rest when leader |> Option.forall (fun i -> ceilings[i] < ceilings[group[0]]) ->
                gains search.Processes (Indices.pick group search.Choices)
                |> Array.iter2 (fun i gain -> ceilings[i] <- gain) group

                from (Some(Array.append (Option.toArray leader) group |> Array.maxBy (Array.get ceilings))) rest
            | _ -> leader

        Array.init ceilings.Length id
        |> Array.filter isOpen
        |> Array.sortBy (fun i -> -ceilings[i])
        |> Array.chunkBySize 8
        |> List.ofArray
        |> from None,
        ceilings

    let rec prospect (search: VarianceSearch) : Prospect =
        let (explored, replicated) = (lazy (best false search), lazy (best true search))

        let lowered () =
            let lower (ceilings: float[]) (found: Lazy<int option * float[]>) =
                if found.IsValueCreated then Array.map2 min ceilings (snd found.Value) else ceilings

            { search with Ceilings = List.fold lower search.Ceilings [ explored; replicated ] }

        let move (found: int option, ceilings: float[]) : Move option =
            found
            |> Option.map (fun i ->
                let candidate = search.Choices[i].Where

                { Run = (if candidate.IsSite then Choice.Replicate else Choice.Explore) candidate.Place
                  Gain = ceilings[i]
                  Origin = None
                  After = fun () -> prospect (assume 1 (Array.ofList candidate.Place) (lowered ())) })

        { BestNew = fun _ -> move explored.Value
          BestReplicate = fun () -> move replicated.Value
          Fallback = fun () -> None
          Assume = fun point -> prospect (assume 1 point (lowered ()))
          Avoid =
            fun point ->
                let after = assume Prospect.RunsAtFailure point search
                prospect { after with Avoided = after.Assumed.Head :: search.Avoided }
          ReplicateBonus = (*) AcquisitionSearch.Tie
          // Among so many sites, one run changes the IMSPE by less than the error of its estimate.
          Losses = List.map (fun _ -> search.Present)
          SitesPerRun =
            fun () ->
                float (Runs.units search.Known).Length / float (Runs.count search.Known + int64 search.Assumed.Length)
          AdaptedHorizon = fun _ -> 0 }
