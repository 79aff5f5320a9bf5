namespace Stokrig.Core

/// The settings of Morris's method, batch or sequential.
type MorrisOptions =
    {
        /// The number of trajectories; the sequential method may need fewer.
        Trajectories: int
        /// The number of levels of each input, which must be even.
        Levels: int
        /// The step on the unit range, rounded to the grid. By default levels / 2(levels - 1).
        Step: float option
        /// Where the trajectories start.
        Starts: Starts
        /// The variance about a straight line that still counts as linear, in response units squared.
        Gamma: float option
        /// Without gamma, the runs at each of three starts that estimate it: by default 4.
        Replicates: int option
        /// Whether the threshold follows the number of effects so far, or stays at that of all the trajectories.
        IsAdaptive: bool
    }

/// One input's elementary effects, in response units for a move across its whole range.
type InputEffects =
    {
        /// The input's name.
        Name: string
        /// The number of effects.
        Count: int
        /// Their mean, if there is one effect or more.
        Mu: IntervalEstimate option
        /// The mean of their sizes, if there is one or more.
        MuStar: IntervalEstimate option
        /// Their standard deviation, if there are two or more.
        Sigma: IntervalEstimate option
        /// The sigma above which the input is nonlinear, if there are two effects or more.
        Threshold: float option
        /// Whether sigma is above the threshold: the input's effect is curved, or depends on other inputs.
        IsNonlinear: bool
    }

/// What Morris's method found.
type MorrisResult =
    {
        /// The inputs that vary, in order.
        Effects: InputEffects list
        /// The number of runs, replicates and failures included.
        Runs: int
        /// The number that failed.
        Failed: int
        /// The number of trajectories run.
        Trajectories: int
        /// The step on the unit range.
        Step: float
        /// The gamma of the thresholds.
        Gamma: float
        /// Where it came from.
        GammaSource: GammaSource
        /// What the reader should know.
        Warnings: string list
    }
