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

/// One sequence of runs that the lookahead weighed.
type DecisionPath =
    {
        /// The runs, in order.
        Choices: Choice list
        /// The IMSPE after each of them. Under another goal, the change in its expected loss, which is negative.
        Imspe: float list
    }

/// A choice and the grounds for it.
type Decision =
    {
        /// The run to make.
        Choice: Choice
        /// The horizon that was used.
        Horizon: int
        /// The IMSPE after that run. Under another goal, the change in its expected loss.
        Imspe: float
        /// The paths that were weighed: the first explores at once, and each later one replicates once more first.
        Paths: DecisionPath list
    }
