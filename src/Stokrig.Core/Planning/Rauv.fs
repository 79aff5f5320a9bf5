namespace Stokrig.Core

/// The root average unexplained variability: √(IMSPE / process variance), from Harari et al. definition 1.
[<RequireQualifiedAccess>]
module Rauv =
    let internal ofRuns (gp: GaussianProcess) (runs: Runs) : float =
        sqrt (max 0.0 (ImspeFrame.ofRuns gp runs) / gp.Variance)

    /// That of a design, with a point for each run.
    let ofDesign (gp: GaussianProcess) (design: float[][]) : float =
        ofRuns gp (Runs.create gp.Space design (Array.zeroCreate design.Length))

    /// The root mean squared error at held-out sites, over the root of a process variance: by default the model's own
    /// (Harari et al. §5). The noise in a replicated site's mean is taken off; that of a single run stays in.
    let empirical (variance: float option) (test: Runs) (posterior: Posterior) : float =
        let scale = variance |> Option.defaultWith (fun () -> (Posterior.prior posterior).Variance)
        Guard.positive "The process variance" scale
        let sites = Runs.siteArray test
        let units = sites |> Array.map (fun site -> Space.toUnit (Posterior.space posterior) (Array.ofList site.Point))

        let error (site: Site) (mean: float) =
            let count = float site.Count
            pown (site.Mean - mean) 2 - site.Squares / (count * max 1.0 (count - 1.0))

        sqrt (
            max
                0.0
                (Array.average (Array.map2 error sites (Posterior.predictUnits units posterior |> Array.map _.Mean)))
            / scale
        )
