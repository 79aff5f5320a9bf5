namespace Stokrig.Core

open MathNet.Numerics.Distributions

/// The answer to a contour: which parts of the box are above the level.
[<Sealed>]
type Crossing internal (above: IntervalEstimate, misclassified: float, chances: float[][] -> float[]) =
    /// The share of the box that is above the level, measured on each input's own scale.
    member _.Above: IntervalEstimate = above

    /// The share of the box that is expected to be on the other side from the one predicted.
    member _.Misclassified: float = misclassified

    /// The chance that each point is above the level.
    member _.ChancesAbove(points: float[][]) : float[] = chances points

/// Finding where a level is crossed.
[<RequireQualifiedAccess>]
module Contour =
    [<Literal>]
    let private Points = 16384

    /// The most points in a joint draw.
    [<Literal>]
    let private MostDrawn = 768

    /// The contour of a goal, given the posterior of each response. The result is deterministic.
    let find (goal: StudyGoal) (posteriors: Posterior list) : Crossing =
        let (statistic, level) =
            match goal.Aim with
            | Aim.Contour(statistic, level) -> statistic, level
            | _ -> Guard.refuse "A contour needs a goal with a level."

        let (latents, stream) = (StudyGoal.latents goal posteriors, RandomStream.ofSeed 1L)
        let marginsAt = Latents.map latents (UncertaintyReduction.margin statistic level latents)
        let chance = Linear.score >> Special.normalCdf
        let points = Quadrature.spread (Space.count latents.Box) Points |> Array.map (Space.ofShares latents.Box)

        let margins =
            Array.chunkBySize 2048 points
            |> Array.collect (fun batch ->
                Progress.poll ()
                marginsAt batch)

        let chances = Array.map chance margins
        let share = Array.average chances

        // Joint draws at a sample of the doubtful points give the share's spread. Integration adds its own error.
        let doubtful = Array.zip points margins |> Array.filter (fun (_, margin) -> abs (Linear.score margin) < 3.5)
        let (sampled, theirs) = Array.unzip (Array.truncate MostDrawn doubtful)

        let (weight, random) =
            (float doubtful.Length / float (Points * max 1 sampled.Length), RandomStream.generator stream)

        let expected = Array.sumBy chance theirs

        let drawn (errors: float[][]) =
            let rest = Normal.Sample(random, 0.0, 1.0)

            let above =
                theirs |> Array.mapi (fun i margin -> if Linear.drawn errors rest i margin > 0.0 then 1.0 else 0.0)

            share
            + weight * (Array.sum above - expected)
            + Normal.Sample(random, 0.0, sqrt (share * (1.0 - share) / float Points) / 2.0)

        let draws =
            if sampled.Length = 0 then
                Array.create 1000 [||]
            else
                Latents.drawErrors 1000 stream sampled latents

        let limits = Bootstrap.limits share (Array.map drawn draws)
        let unseen = 1.0 / float Points

        Crossing(
            { limits with Lower = max 0.0 (limits.Lower - unseen); Upper = min 1.0 (limits.Upper + unseen) },
            chances |> Array.averageBy (fun p -> min p (1.0 - p)),
            marginsAt >> Array.map chance
        )
