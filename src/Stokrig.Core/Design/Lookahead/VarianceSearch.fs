namespace Stokrig.Core

/// A point where a run may go, with what each latent process's variance costs there, and the nugget of a run.
[<NoComparison; NoEquality>]
type internal WeighedOpening = { Opening: Opening; Costs: float[]; Nuggets: float[] }

/// Runs for accuracy under the neighbour solver. A run there changes only its own surroundings, so it is judged by the
/// fall in the variance of the mean at its own point, v²/(v + r), in place of the integral over the box.
[<NoComparison; NoEquality>]
type internal VarianceSearch =
    {
        Weigh: Opening[] -> WeighedOpening[]
        Choices: WeighedOpening[]
        /// The gain of each when it was last found. Assumed runs only lower it.
        Ceilings: float[]
        Solvers: NeighbourSolver[]
        Known: Runs
        Assumed: float[] list
        Refused: float[] list
        /// The IMSPE before any run is assumed.
        Present: float
    }

[<RequireQualifiedAccess>]
module internal VarianceSearch =
    let private gains (solvers: NeighbourSolver[]) (openings: WeighedOpening[]) : float[] =
        let kriged = solvers |> Array.map (NeighbourSolver.predict (openings |> Array.map _.Opening.UnitPlace))

        openings
        |> Array.mapi (fun i own ->
            Array.init solvers.Length (fun p ->
                own.Costs[p] * pown kriged[p].[i].Unexplained 2 / (kriged[p].[i].Unexplained + own.Nuggets[p]))
            |> Array.sum)

    /// The search of a region. With several responses, each counts as a share of the variance of its own runs.
    let create (region: Region) (stream: RandomStream) (posteriors: Posterior[]) : VarianceSearch =
        let latents = Latents.ofResponses [ 0 .. posteriors.Length - 1 ] (Array.get posteriors)
        let (space, known) = (latents.Box, GoalSearch.sites latents)

        let scales =
            posteriors
            |> Array.map (fun own ->
                if posteriors.Length = 1 then 1.0
                elif Runs.isConstant own.Runs then 0.0
                else 1.0 / Runs.variance own.Runs)

        let noises =
            latents.Sources
            |> Array.map (fun own -> Linearisation.runNoise true posteriors[own.OfResponse] own.PartIndex)

        let weigh (openings: Opening[]) =
            let slopes (at: int -> Predictive) =
                let each = Array.init posteriors.Length (at >> Posterior.squaredSlopes)
                latents.Sources |> Array.map (fun own -> each[own.OfResponse][own.PartIndex])

            (openings, Latents.map latents slopes (openings |> Array.map (_.Place >> Array.ofList)))
            ||> Array.map2 (fun opening own ->
                let variance (source: LatentSource) = source.Conditioned.Process.Variance

                { Opening = opening
                  Costs =
                    (own, latents.Sources)
                    ||> Array.map2 (fun slope source ->
                        slope
                        * scales[source.OfResponse]
                        * posteriors[source.OfResponse].Widening.OfMean
                        * variance source)
                  Nuggets =
                    (noises, latents.Sources)
                    ||> Array.map2 (fun noise source ->
                        Noise.variance noise opening.UnitPlace / variance source + 1e-9) })

        let points =
            [| if region.IsAnywhere then
                   yield! SobolSequence.shifted (Space.count space) 2048 stream |> Array.map (Space.ofShares space)
               else
                   yield! Region.startingPoints space region stream
               for site in Indices.thin 256 (Runs.siteArray known) -> Array.ofList site.Point |]
            |> Array.filter (Space.contains space)
            |> Array.distinct

        let xs = Array.map (Space.toUnit space) points

        let choices =
            (points, xs, Runs.findAll xs known)
            |||> Array.map3 (fun point x found ->
                { Place = found |> Option.fold (fun _ i -> (Runs.siteArray known).[i].Point) (List.ofArray point)
                  UnitPlace = x
                  IsSite = found.IsSome })
            |> weigh

        let solvers =
            latents.Sources
            |> Array.map (fun own ->
                let local =
                    if own.Conditioned.Nearest.IsSome then
                        own.Conditioned
                    else
                        LatentPosterior.approximate None own.Conditioned

                let solver = local.Local
                NeighbourSolver.withNeighbours (min 128 solver.Reach.Neighbours) solver)

        let nodes = Space.spread space 1024

        { Weigh = weigh
          Choices = choices
          Ceilings = gains solvers choices
          Solvers = solvers
          Known = known
          Assumed = []
          Refused = []
          Present =
            (scales, posteriors)
            ||> Array.map2 (fun scale own ->
                scale * (Posterior.predictUnits nodes own |> Array.averageBy _.MeanVariance))
            |> Array.sum }

    let private assume (count: int) (point: float[]) (search: VarianceSearch) : VarianceSearch =
        let x = Space.toUnit (Runs.space search.Known) point
        let own = (search.Weigh [| { Place = List.ofArray point; UnitPlace = x; IsSite = true } |])[0]

        // The variance at one point overrates the corners. Halving the worth of a point once it is taken spreads a
        // batch.
        let visit (choice: WeighedOpening) =
            if Runs.samePlace x choice.Opening.UnitPlace then
                { choice with
                    Opening = { choice.Opening with IsSite = true }
                    Costs = Dense.scaled 0.5 choice.Costs }
            else
                choice

        { search with
            Choices = Array.map visit search.Choices
            Solvers =
                (own.Nuggets, search.Solvers)
                ||> Array.map2 (fun nugget -> NeighbourSolver.assume x (nugget / float count))
            Assumed = x :: search.Assumed }

    /// The best site or the best new point, with the ceilings that were lowered on the way. Gains are found again from
    /// the highest ceiling down, until one of them is above all the rest (Minoux 1978).
    let private best (isSite: bool) (search: VarianceSearch) : int option * float[] =
        let ceilings = Array.copy search.Ceilings

        let isOpen (i: int) =
            search.Choices[i].Opening.IsSite = isSite
            && Picking.isOpen search.Refused search.Choices[i].Opening.UnitPlace

        let rec from (leader: int option) (groups: int[] list) =
            match groups with
            | group :: rest when leader |> Option.forall (fun i -> ceilings[i] < ceilings[group[0]]) ->
                gains search.Solvers (Indices.pick group search.Choices)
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
                let opening = search.Choices[i].Opening

                { Run = (if opening.IsSite then Choice.Replicate else Choice.Explore) opening.Place
                  Gain = ceilings[i]
                  Origin = None
                  After = fun () -> prospect (assume 1 (Array.ofList opening.Place) (lowered ())) })

        { BestNew = fun _ -> move explored.Value
          BestReplicate = fun () -> move replicated.Value
          Fallback = fun () -> None
          Assume = fun point -> prospect (assume 1 point (lowered ()))
          Avoid =
            fun point ->
                let after = assume 5 point search
                prospect { after with Refused = after.Assumed.Head :: search.Refused }
          ReplicateBonus = (*) GoalSearch.Tie
          // Among so many sites, one run changes the IMSPE by less than the error of its estimate.
          Losses = List.map (fun _ -> search.Present)
          SitesPerRun =
            fun () ->
                float (Runs.units search.Known).Length / float (Runs.count search.Known + int64 search.Assumed.Length)
          AdaptedHorizon = fun _ -> 0 }
