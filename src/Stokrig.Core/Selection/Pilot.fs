namespace Stokrig.Core

/// Three growing sets of sites. Choices are made on the pilot, parameters are estimated on those that are kept, and the
/// posterior has them all. Up to a few hundred sites, the three are one.
[<NoComparison; NoEquality>]
type internal Pilot = { Few: Runs; Kept: Runs; All: Runs }

[<RequireQualifiedAccess>]
module internal Pilot =
    /// Sites enough to tell kernels and families apart, unless there are many inputs.
    [<Literal>]
    let private Size = 500

    /// The sites whose exceptions a pilot must hold, if the table has so many.
    [<Literal>]
    let private FewestExceptions = 20

    /// The sites that the parameters may see: all, unless they are so many that some are withheld to judge the fit.
    let private free (solver: Solver) (runs: Runs) : int[] =
        if Estimation.isLarge solver runs then
            (Withheld.create runs).Kept
        else
            Runs.spread Limits.MostSites runs

    let kept (solver: Solver) (runs: Runs) : Runs = Runs.subset (free solver runs) runs

    /// Where nearly every run gives one value, as with rare events, some sites that gave another join the pilot.
    let create (solver: Solver) (runs: Runs) : Pilot =
        let (sites, visible) = (Runs.siteArray runs, free solver runs)
        let even = Indices.thin (max Size (20 * Space.dimension (Runs.space runs))) visible
        let usual = (even |> Array.map (fun i -> sites[i].Mean) |> Array.sort)[even.Length / 2]
        let isException (i: int) = sites[i].Mean <> usual || sites[i].Squares > 0.0

        let joining =
            if (Array.filter isException even).Length >= FewestExceptions then
                [||]
            else
                Array.init sites.Length id |> Array.filter isException |> Indices.thin FewestExceptions

        let widened (indices: int[]) =
            Runs.subset
                (if joining.Length = 0 then indices else Array.append indices joining |> Array.distinct |> Array.sort)
                runs

        { Few = widened even; Kept = widened visible; All = runs }

    let isPartial (pilot: Pilot) : bool = (Runs.units pilot.Few).Length < (Runs.units pilot.Kept).Length
