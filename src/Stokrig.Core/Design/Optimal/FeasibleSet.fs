namespace Stokrig.Core

open System

/// A region in unit coordinates.
[<NoComparison; NoEquality>]
type internal FeasibleSet =
    {
        /// All its points if they are few enough, and otherwise an even sample that favours the boundary.
        Pool: float[][]
        IsComplete: bool
        /// Whether each input can move by any amount.
        Continuous: bool[]
        /// Its point nearest to a unit point.
        Snap: float[] -> float[]
        /// The same for categorical inputs alone.
        SnapLevels: float[] -> float[]
        /// Some of its points near a site, near and far along each input, and near other sites.
        Around: Random -> float[] -> float[][] -> float[][]
        /// The user's point for one of its own.
        Restore: float[] -> float[]
    }

[<RequireQualifiedAccess>]
module internal FeasibleSet =
    let nearest (points: float[][]) (x: float[]) : float[] = Array.minBy (Dense.squaredDistance x) points

    let private listed (space: Space) (points: float list list) : FeasibleSet =
        let all = Design.ofRuns space (Region.candidates space points)
        let pool = all.Allocation.Places

        { Pool = pool
          IsComplete = true
          Continuous = Array.create pool[0].Length false
          Snap = nearest pool
          SnapLevels = Space.collapse space >> Space.expand space
          Around = fun _ x _ -> pool |> Array.sortBy (Dense.squaredDistance x) |> Array.truncate 16
          Restore = fun x -> all.SitePoints[Option.get (Allocation.find x all.Allocation)] }

    let private around
        (steps: float[])
        (snap: float[] -> float[])
        (random: Random)
        (x: float[])
        (others: float[][])
        : float[][] =
        let reach () = 0.3 * 0.01 ** random.NextDouble()

        let scatter (centre: float[]) =
            let radius = reach ()
            centre |> Array.mapi (fun j u -> u + max radius (1.5 * steps[j]) * (2.0 * random.NextDouble() - 1.0))

        [| for j in 0 .. x.Length - 1 do
               let step = if steps[j] > 0.0 then steps[j] else reach ()

               for u in [| x[j] - step; x[j] + step; (if x[j] < 0.5 then 1.0 else 0.0); round x[j] |] do
                   Array.updateAt j u x
           for _ in 1..6 do
               scatter x
               scatter (if others.Length = 0 then x else others[random.Next others.Length]) |]
        |> Array.map snap

    /// Moves are made in the coded space, where a change of level is a step along one axis.
    let private boxed (space: Space) (levels: int option) : FeasibleSet =
        let (spans, axes) = (Space.spans space, Region.axes space levels)
        let (grid, snap) = (Region.tryGrid axes, Array.map2 (Region.snap levels) spans)
        let (expand, collapse) = (Space.expand space, Space.collapse space)
        let steps = axes |> Array.map (fun values -> max 0.0 (1.0 / float (values.Length - 1)))

        let stretch (span: AxisSpan) (u: float) =
            if span.LevelCount = 0 then 1.2 * u - 0.1 else Input.atShare span.Input u

        let sample () =
            Quadrature.spread spans.Length 1024
            |> Array.map (Array.map2 stretch spans >> snap)
            |> Array.append (Array.create (min spans.Length 7) [| 0.0; 1.0 |] |> Factorial.combinations)
            |> Array.filter (fun x -> x.Length = spans.Length)
            |> Array.distinct

        { Pool = Option.defaultWith sample grid |> Array.map expand
          IsComplete = grid.IsSome
          Continuous =
            spans |> Array.collect (fun span -> Array.create span.Width (levels.IsNone && not span.Input.IsInteger))
          Snap = collapse >> snap >> expand
          SnapLevels = collapse >> expand
          Around =
            fun random x others -> around steps snap random (collapse x) (Array.map collapse others) |> Array.map expand
          Restore = Space.ofUnit space }

    let ofRegion (space: Space) (region: Region) : FeasibleSet =
        match region with
        | Region.Anywhere -> boxed space None
        | Region.Levels count -> boxed space (Some count)
        | Region.Among points -> listed space points
