namespace Stokrig.Core

/// The next run.
[<RequireQualifiedAccess>]
type Choice =
    /// One more run at a site.
    | Replicate of site: float list
    /// A run at a new site.
    | Explore of point: float list

/// Reading choices.
[<RequireQualifiedAccess>]
module Choice =
    /// Where to run.
    let point (choice: Choice) : float[] =
        match choice with
        | Choice.Replicate point
        | Choice.Explore point -> Array.ofList point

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
