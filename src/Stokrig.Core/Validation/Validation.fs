namespace Stokrig.Core

/// Checking a posterior against runs that it has not seen. `Assessment` adds limits, and cross-validation.
[<RequireQualifiedAccess>]
module Validation =
    /// Diagnostics on test runs. Replicates among them cost nothing: the algebra is that of their sites.
    let onRuns (points: float[][]) (responses: float[]) (posterior: Posterior) : Diagnostics =
        Assessment.diagnostics (Assessment.onRuns points responses posterior)

    /// Diagnostics from predicting each site from all the others, in closed form and with the parameters held. The
    /// joint ones use the covariance of those errors; each trend coefficient takes one degree of freedom.
    let leaveOneOut (posterior: Posterior) : Diagnostics = Assessment.diagnostics (Assessment.leaveOneOut posterior)
