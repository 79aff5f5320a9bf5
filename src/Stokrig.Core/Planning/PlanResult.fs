namespace Stokrig.Core

/// What a plan is asked: runs for a target, accuracy for a budget or, given both, the shortest lengthscale.
type PlanOptions =
    {
        /// The RAUV to reach. With neither a target nor a budget it is 0.05.
        Target: float option
        /// The budget of runs.
        Runs: int option
        /// The runs at each site; chosen from the noise if not given.
        Replicates: int option
        /// The number of draws from a prior on the lengthscales.
        Samples: int
        /// The share of those draws that the plan must serve.
        Confidence: float
    }

/// A Sobol' design with equal replicates.
type PlannedDesign =
    {
        /// The number of sites.
        Sites: int
        /// The runs at each.
        Replicates: int
        /// Its RAUV.
        Rauv: float
        /// Whether it was built and its RAUV computed exactly. A large design has an estimate.
        IsBuilt: bool
    }

/// One point of the curve of RAUV against runs.
type CurvePoint =
    {
        /// The number of runs.
        Runs: int
        /// The RAUV that no design of this size can beat.
        Bound: float
        /// The RAUV estimated for an evenly spread design.
        Expected: float
    }

/// How many runs a study needs, or what its budget buys.
type PlanResult =
    {
        /// Whether it allows for noise. If so, `Runs` and `Rauv` are those of `Design`; if not, they are the bounds.
        IsNoisy: bool
        /// The budget, or else the runs for the target.
        Runs: int
        /// The RAUV at that number.
        Rauv: float
        /// The same in response units, if the process variance is known.
        Rmse: float option
        /// The target, if there is one.
        Target: float option
        /// The budget, or else the number below which no design reaches the target.
        LeastRuns: int
        /// The RAUV that no design of `LeastRuns` runs can beat.
        LeastRauv: float
        /// A design that reaches the target or spends the budget, unless it would have over a million sites.
        Design: PlannedDesign option
        /// Given both a target and a budget, the shortest shared lengthscale at which the budget reaches the target.
        ShortestLengthscale: float option
        /// The lengthscales behind the figures. Under a prior, the draw at the confidence level.
        Lengthscales: float list
        /// Under a prior, the runs for the target or the RAUV of the budget in each draw, ascending. Else empty.
        Samples: float list
        /// RAUV against runs.
        Curve: CurvePoint list
        /// Responses that these lengthscales might give.
        Draws: InputDraws list
        /// What the reader should know.
        Warnings: string list
    }
