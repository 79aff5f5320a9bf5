/// Choosing the kernel, the warp and the noise of one part. Each is one contest between the estimate so far and changes
/// to it, so the candidates add up and do not multiply.
module internal Stokrig.Core.PartChoice

open Stokrig.Core.PartEntry

/// Whether there are sites enough to show more of a kernel than its lengthscales: five an input, and so many more.
let private showsShape (more: int) (problem: FitProblem) : bool =
    problem.Model.Parameters.Lengthscales.IsEmpty && problem.Data.Xs.Length >= 5 * problem.Data.Dimension + more

/// Among fewer sites, the best of several kernels at left-out sites is mostly the luckiest.
[<Literal>]
let private SitesForKernel = 30

[<Literal>]
let private SitesForWarp = 5

/// The kernels that `auto` weighs against the Matérn 5/2, simplest first.
let private kernels: Correlation[] =
    [| Correlation.gaussian
       Correlation.matern32
       Correlation.anova Correlation.matern52
       Correlation.anova Correlation.gaussian
       Correlation.anova Correlation.smoothRough |]

/// In nats, what the best of a few smoothnesses gains by chance.
[<Literal>]
let private SmoothnessOptimism = 1.0

let private enterKernel (estimate: Estimate) : Entry<Estimate> =
    let correlation = Kernel.correlation estimate.Kernel
    let entry = enter (Correlation.name correlation) estimate

    if correlation = Correlation.matern52 || correlation = Correlation.anova Correlation.matern52 then
        entry
    else
        { entry with Optimism = entry.Optimism + SmoothnessOptimism }

let private chooseKernel (current: Estimate) (fit: FittedPart) : FittedPart =
    let (problem, model) = (current.Problem, current.Problem.Model)

    // Whatever is given or believed of a kernel's parameters was meant for the Matérn 5/2.
    if
        model.Correlation <> Correlation.auto
        || not (Model.leavesKernelFree model && showsShape SitesForKernel problem)
    then
        fit
    else
        let rivals = kernels |> Threads.map (fun kernel -> Estimation.withKernel kernel current |> Estimation.climb)
        let ranked = Array.append [| current |] rivals |> List.ofArray |> List.sortBy activeParameters |> Array.ofList

        let safe = ranked |> Array.findIndex (fun estimate -> obj.ReferenceEquals(estimate, current))
        let (winner, why) = Contest.decide problem.Observed safe (Array.map enterKernel ranked)
        fit |> FittedPart.withEstimate winner.Fit |> because Topic.Kernel $"The kernel is {winner.Name}: {why}."

let private chooseWarp (current: Estimate) (fit: FittedPart) : FittedPart =
    let warped () = Estimation.withWarp current |> Estimation.climb

    match current.Problem.Model.Warping with
    | Warping.On -> FittedPart.withEstimate (warped ()) fit
    | Warping.Auto when showsShape SitesForWarp current.Problem ->
        let entries = [| enter "no warp" current; enter "a warp" (warped ()) |]
        let (winner, why) = decide entries
        let outcome = if Kernel.isWarped winner.Fit.Kernel then "warped" else "not warped"

        { FittedPart.withEstimate winner.Fit fit with
            Candidates = Array.fold (fun listed entry -> listing (describe false entry) listed) fit.Candidates entries }
        |> because Topic.Warp $"The inputs are {outcome}: {why}."
    | _ -> fit

/// Chooses the kernel and then its warp.
let chooseShape (plain: Estimate) : FittedPart -> FittedPart = chooseKernel plain >> ask chooseWarp

/// Makes every choice. The shape comes first, so that what another would fit is not taken for noise. But loud noise can
/// favour a kernel or hide a warp, so if the noise then varies, both are put again.
let chooseAll (plain: Estimate) (fit: FittedPart) : FittedPart =
    let estimateOf (fitted: FittedPart) = Option.get fitted.Estimate
    let first = fit |> chooseShape plain |> ask NoiseChoice.choose

    let againstPlain () =
        let fits = [| fit |> chooseWarp plain |> ask NoiseChoice.choose; first |]
        let (winner, why) = fits |> Array.map (estimateOf >> enterKernel) |> decide

        fits
        |> Array.find (fun each -> obj.ReferenceEquals(estimateOf each, winner.Fit))
        |> because Topic.Kernel $"The kernel is {winner.Name}: {why}."

    let isWarped (fitted: FittedPart) = Kernel.isWarped (estimateOf fitted).Kernel

    if not (Estimate.varies (estimateOf first)) then
        first
    else
        match
            (if Kernel.correlation (estimateOf first).Kernel = Kernel.correlation plain.Kernel then
                 first
             else
                 againstPlain ())
        with
        | kept when isWarped kept -> kept
        | kept -> ask chooseWarp kept |> fun next -> if isWarped next then ask NoiseChoice.choose next else next
