namespace Stokrig.Core

/// Runs for an optimum, by the knowledge gradient (Frazier, Powell and Dayanik 2009) of the utility
///
///     u = baseline + (objective - baseline) Π P(constraint holds)
///
/// where the baseline is the poorest objective in sight.
[<RequireQualifiedAccess>]
module internal KnowledgeGradient =
    /// How far a run is expected to raise the greatest mean of a utility over the nodes. It is exact for one process,
    /// and summed over several.
    let ofUtilities (points: float[][]) (utilities: Linear[]) : Acquisition =
        let best = utilities |> Array.maxBy _.Level
        let heights = utilities |> Array.map (fun utility -> utility.Level - best.Level)
        let top = System.Array.IndexOf(heights, 0.0)
        let loadings = utilities |> Array.map _.Loadings |> Array.transpose

        let summed (rise: float[] -> int -> float[] -> float) =
            Array.fold2 (fun sum loading shift -> sum + rise heights top (Dense.times loading shift)) 0.0 loadings

        let slopes (loading: float[]) (shift: float[]) =
            Envelope.gradient heights top (Dense.times loading shift) |> Dense.times loading

        let gain =
            { Exact = summed Envelope.rise
              Rough = summed Envelope.roughRise
              Slopes = Array.map2 slopes loadings }

        { NodePoints = points; GainGiven = fun _ -> gain }

    /// The utility to first order. A shift ρ of a margin with score z moves the chance that it holds by φ(z) ρ on
    /// average.
    let private utility (baseline: float) (belief: Belief) : Linear =
        let scores = Array.map Linear.score belief.Margins
        let chances = Array.map Special.normalCdf scores
        let excess = max 0.0 (belief.Merit.Level - baseline)

        let weighted =
            Linear.scaled (Array.fold (*) 1.0 chances) { belief.Merit with Level = belief.Merit.Level - baseline }

        for k, margin in Array.indexed belief.Margins do
            let others = Array.fold (*) 1.0 (Array.removeAt k chances)
            let slope = excess * others * Special.normalDensity scores[k] / max 1e-300 (sqrt (Linear.variance margin))
            Dense.accumulate slope margin.Loadings weighted.Loadings

        weighted

    /// The criteria that successive runs take in turn. The knowledge gradient trusts the emulator, which is apt to
    /// write off hills that it has hardly seen and to flatten a summit that it never runs at. So of every six runs, one
    /// seeks the best of the other hills, one measures that, and one measures the incumbent.
    let turns (optimand: Optimand) (stream: RandomStream) (latents: Latents) : Lazy<Acquisition>[] =
        let search = LocalSearch.create latents (Latents.map latents (Belief.create optimand latents))

        let found =
            Multistart.starts optimand.Allowed (RandomStream.child 0 stream) latents
            |> LocalSearch.atPoints search
            |> Multistart.create search optimand.Allowed.IsAnywhere (RandomStream.child 1 stream)

        let among (nodes: Alternative<Belief>[]) =
            ofUtilities (nodes |> Array.map _.Settings) (nodes |> Array.map (_.Known >> utility found.Baseline))

        let at (node: Alternative<Belief>) = Acquisition.ofVariance node.Settings (utility found.Baseline node.Known)
        let improve = lazy (among (Multistart.alternatives (RandomStream.child 2 stream) found))
        let rivals = lazy (Multistart.otherHills (RandomStream.child 3 stream) found)
        let challenge = lazy (if rivals.Value.Length < 2 then improve.Value else among rivals.Value)
        let measureRival = lazy (if rivals.Value.Length < 2 then improve.Value else at rivals.Value[0])
        [| improve; challenge; improve; measureRival; improve; lazy (at found.Incumbent) |]
