namespace Stokrig.Core

/// One possible run, and how far it is expected to lower a goal's loss.
[<NoComparison; NoEquality>]
type internal Move =
    {
        Run: Choice
        Gain: float
        /// The pool point that led to a new site, and that site's unit point.
        Origin: (int * float[]) option
        /// The state once the run is assumed.
        After: unit -> Prospect
    }

/// All that the lookahead needs of a goal: what further runs are worth, before their responses are known.
and [<NoComparison; NoEquality>] internal Prospect =
    {
        /// The best run away from the sites. It is given the same from a similar state, as a start for its search.
        BestNew: Move option -> Move option
        BestReplicate: unit -> Move option
        /// The run to make if the gains cannot be trusted.
        Fallback: unit -> Move option
        /// Assumes a run at a point, such as one that is pending.
        Assume: float[] -> Prospect
        /// Never proposes a point again, and leaves its neighbourhood.
        Avoid: float[] -> Prospect
        /// What is added to the worth of a path that starts with a replicate, given the gain of exploring now.
        ReplicateBonus: float -> float
        /// The loss that is reported after each of some gains.
        Losses: float list -> float list
        SitesPerRun: unit -> float
        /// The horizon under `Horizon.Adapt`.
        AdaptedHorizon: RandomStream -> int
    }

[<RequireQualifiedAccess>]
module internal Prospect =
    /// So many runs are assumed at a point that failed and is no site, so that a search also leaves its neighbourhood.
    [<Literal>]
    let RunsAtFailure = 5

    /// Once these runs are assumed, the last first.
    let assumeAll (points: float[] list) (prospect: Prospect) : Prospect =
        List.foldBack (fun point (before: Prospect) -> before.Assume point) points prospect

    /// Once these points are avoided, the last first.
    let avoidAll (points: float[] list) (prospect: Prospect) : Prospect =
        List.foldBack (fun point (before: Prospect) -> before.Avoid point) points prospect

/// A goal as the criterion by which runs are chosen.
[<NoComparison; NoEquality>]
type internal RunCriterion =
    {
        /// The responses, by position, that must have emulators. Any others that have one are given too.
        Needs: int list
        /// Whether the worth of a run depends only on where the others were, and not on what they gave.
        IgnoresResponses: bool
        /// The first argument promises that no run outside the input ranges will be assumed.
        ProspectOf: bool -> Region -> RandomStream -> Map<int, Emulator> -> Prospect
    }
