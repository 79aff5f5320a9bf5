namespace Stokrig.Core

open Stokrig.Numerics

/// A site, with what a fit that never saw it predicts there.
[<NoComparison; NoEquality>]
type internal HeldOutSite = { Index: int; Group: int; Distribution: Predictive }

/// The sites that no parameter of a large fit sees, so that they can judge it. They depend on the design alone, so a
/// loaded model is validated without a refit.
[<NoComparison; NoEquality>]
type internal Withheld =
    {
        /// The sites that are predicted, each with its group.
        Judges: (int * int)[]
        /// The sites in no group.
        Kept: int[]
    }

[<RequireQualifiedAccess>]
module internal Withheld =
    [<Literal>]
    let private MostJudges = 1000

    /// A judge is withheld with its close neighbours, as in `Folds.groups`. New groups stop at a fifth of the sites,
    /// and none may hold over half.
    let create (runs: Runs) : Withheld =
        let (space, xs) = (Runs.space runs, Runs.units runs)
        let tree = PointTree(Space.dimension space, xs, false)
        let reach = Folds.squaredReach space (fun x -> Dense.squaredDistance x xs[tree.Nearest(x, 1, xs.Length)[0]])
        let (free, refused) = (-1, -2)
        let group = Array.create xs.Length free
        let seeds = Runs.spread (min MostJudges (xs.Length / 10)) runs
        let mutable taken = 0

        for seed in Array.randomShuffleWith (RandomStream.generator (RandomStream.ofSeed 1L)) seeds do
            if group[seed] = free && taken < xs.Length / 5 then
                let ball =
                    Array.append [| seed |] (tree.Within(xs[seed], reach))
                    |> Array.filter (fun i -> group[i] < 0)
                    |> Array.distinct

                let isTaken = ball.Length <= xs.Length / 2
                ball |> Array.iter (fun i -> group[i] <- if isTaken then seed else refused)
                taken <- taken + (if isTaken then ball.Length else 0)

        { Judges = seeds |> Array.filter (fun i -> group[i] >= 0) |> Array.map (fun i -> i, group[i])
          Kept = Array.init xs.Length id |> Array.filter (fun i -> group[i] < 0) }

    /// What a posterior predicts at the judges from the kept sites alone.
    let predict (posterior: Posterior) : HeldOutSite[] =
        let withheld = create posterior.Runs
        let (kept, xs) = (Indices.pick withheld.Kept (Runs.units posterior.Runs), Runs.units posterior.Runs)

        let without (part: Part) =
            match
                (if posterior.Parts.IsSingle then
                     withheld.Kept
                 else
                     Array.choose id (Runs.findAll kept part.Latent.Observed))
            with
            | [||] -> part
            | own -> { part with Latent = LatentPosterior.subset own part.Latent }

        { posterior with Parts = Parts.map without posterior.Parts; Widening = Widening.none }
        |> Posterior.atUnits (withheld.Judges |> Array.map (fun (i, _) -> xs[i]))
        |> Array.map2
            (fun (i, group) distribution -> { Index = i; Group = group; Distribution = distribution })
            withheld.Judges
