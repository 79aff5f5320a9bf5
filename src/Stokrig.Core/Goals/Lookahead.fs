namespace Stokrig.Core

/// The choice between a new site and a replicate, by rollout (Binois et al. §3.3).
[<RequireQualifiedAccess>]
module Lookahead =
    /// Weighs the h + 1 paths of a horizon h. At 0, the best new site meets the best replicate; at -1 it has no rival.
    let decide (horizon: int) (search: Search) : Decision = Rollout.weigh horizon (Search.prospect search)

    /// Chooses several runs to make together. Each assumes those before it.
    let batch (horizon: Horizon) (count: int) (stream: RandomStream) (search: Search) : Decision list =
        Rollout.batch horizon count stream (Search.prospect search)

    /// The next runs toward a goal in a region, given those still pending.
    let internal propose
        (goal: StudyGoal)
        (horizon: Horizon)
        (region: Region)
        (pending: float[] list)
        (count: int)
        (stream: RandomStream)
        (emulators: Emulator[])
        : Decision list =
        Guard.atLeast "The number of responses" 1 emulators.Length
        let space = Posterior.space emulators[0].Posterior
        StudyGoal.check space emulators.Length goal

        Map(Array.indexed emulators)
        |> (GoalCriterion.create goal).ProspectOf
            (List.forall (Space.contains space) pending)
            region
            (RandomStream.child -1 stream)
        |> Prospect.assumeAll pending
        |> Rollout.batch horizon count stream

    /// Chooses several runs toward a goal, anywhere in the space. Each assumes those before it.
    let toward
        (goal: StudyGoal)
        (horizon: Horizon)
        (count: int)
        (stream: RandomStream)
        (emulators: Emulator list)
        : Decision list =
        propose goal horizon Region.Anywhere [] count stream (Array.ofList emulators)

    /// Chooses the next run for the emulators of several responses, on the sum of `Forecast.ofPosteriors`.
    let chooseForAll (horizon: Horizon) (stream: RandomStream) (emulators: Emulator list) : Choice =
        (toward StudyGoal.accuracy horizon 1 stream emulators).Head.Choice

    /// Chooses an emulator's next run anywhere in its space.
    let choose (horizon: Horizon) (stream: RandomStream) (emulator: Emulator) : Choice =
        chooseForAll horizon stream [ emulator ]
