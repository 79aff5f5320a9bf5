/// Rules for averages over the unit interval and the unit box, as nodes with weights that sum to one.
module internal Stokrig.Core.Quadrature

open MathNet.Numerics.Integration

/// Gauss-Legendre rules of the given order on equal panels.
let composite (order: int) (panels: int) : (float * float)[] =
    let rule = GaussLegendreRule(0.0, 1.0, order)
    let (nodes, weights) = (rule.Abscissas, rule.Weights)

    Array.init (order * panels) (fun i ->
        (float (i / order) + nodes[i % order]) / float panels, weights[i % order] / float panels)

/// Equally weighted, evenly spread points of the box.
let spread (dimension: int) (count: int) : float[][] = SobolSequence.shifted dimension count (RandomStream.ofSeed 1L)

/// About 2,000 nodes: a tensor rule in two or three dimensions and Sobol' points in more.
let box (dimension: int) : (float[] * float)[] =
    if dimension > 3 then
        spread dimension 2048 |> Array.map (fun node -> node, 1.0 / 2048.0)
    else
        let rule = if dimension = 3 then composite 4 3 else composite 4 12

        let extend (nodes: (float[] * float)[]) =
            Array.allPairs nodes rule
            |> Array.map (fun ((node, weight), (t, w)) -> Array.append node [| t |], weight * w)

        List.fold (fun nodes _ -> extend nodes) [| [||], 1.0 |] [ 1..dimension ]
