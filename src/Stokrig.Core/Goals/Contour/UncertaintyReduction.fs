/// Runs for a contour, by stepwise uncertainty reduction (Bect et al. 2012; Chevalier et al. 2014). The loss is the
/// integral of p(1 - p), where p is the chance that a point is above the level. Where the margin has score z, and runs
/// explain a share q of its variance, the expected loss falls at the rate
///
///     exp(-z² / (1 + q)) / (2π √(1 - q²))
module internal Stokrig.Core.UncertaintyReduction

open System

/// The margin by which a statistic is above a level.
let margin (statistic: Statistic) (level: float) (latents: Latents) : (int -> Predictive) -> Linear =
    let read = Quantity.above latents.Posteriors[statistic.Response] statistic.Probability level
    let linear = Quantity.linearMargin latents statistic.Response read
    fun at -> linear (at statistic.Response)

let private rule: (float * float)[] = Quadrature.composite 4 1

/// The loss of a node with a weight. With q = sin θ the rate is smooth, and a short rule integrates it.
let nodeLoss (node: int) (weight: float) (linear: Linear) : NodeLoss =
    let z = Linear.score linear
    let height (q: float) = weight * exp (-z * z / (1.0 + q)) / (2.0 * Math.PI)

    { Node = node
      VarianceShares = Acquisition.varianceShares linear
      Fall =
        fun before after ->
            let (first, width) = (asin before, asin after - asin before)
            width * (rule |> Array.sumBy (fun (u, w) -> w * height (sin (first + u * width))))
      Rate = fun q -> height q / sqrt (1.0 - q * q) }

/// An emulator can be wrongly sure of a place that it has few runs near, and would then never return to it. Runs are
/// therefore chosen as if it were this many times less sure. More doubt wastes runs where the noise is low.
[<Literal>]
let private Doubt = 1.5

/// The nodes are drawn about the contour, from a density with wider tails than the rate has.
let acquisition (statistic: Statistic) (level: float) (stream: RandomStream) (latents: Latents) : Acquisition =
    let doubted (linear: Linear) = { linear with Level = linear.Level / Doubt }
    let marginsAt = Latents.map latents (margin statistic level latents >> doubted)
    let points = Array.map (Space.ofShares latents.Box)
    let logDensity (linear: Linear) = -(pown (Linear.score linear) 2) / 4.0

    let drawn =
        Tempering.sample
            { Starts = 1024; Count = 192; Moves = 2; LastMoves = 1 }
            (Space.count latents.Box)
            stream
            (points >> marginsAt >> Array.map logDensity)

    let (nodes, counts) = drawn.Particles |> Array.map _.At |> points |> Array.countBy id |> Array.unzip

    marginsAt nodes
    |> Array.mapi (fun t linear ->
        let share = float counts[t] / float drawn.Particles.Length
        nodeLoss t (share * exp (min 300.0 (drawn.LogMass - logDensity linear))) linear)
    |> Acquisition.ofLosses nodes
