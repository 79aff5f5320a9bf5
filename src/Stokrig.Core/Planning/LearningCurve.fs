/// IMSPE / process variance against the number of runs, from the kernel's eigenvalues. Noise is given as the variance
/// of one run over the process variance, τ.
module internal Stokrig.Core.LearningCurve

open MathNet.Numerics.RootFinding

/// No plan looks at more sites, or eigenvalues, than this.
[<Literal>]
let MostSites = 1_000_000

[<Literal>]
let MostRuns = 1_000_000_000

/// What no design of this many runs, at up to `MostSites` sites, can beat.
/// Without noise it is Σ λₖ over k > runs (Harari et al. (7)).
///
/// With noise of at least τ, the runs' information on the scaled eigenfunctions has rank at most N and trace at most
/// N/τ. Sharing that trace out best, over the first q, leaves (Σ √λₖ)² / (q + N/τ) and the eigenvalues after q.
let bound (spectrum: Spectrum) (noise: float) (runs: int) : float =
    let information = float runs / noise
    let mutable count = 0
    let mutable roots = 0.0

    let isWorthwhile (q: int) (sum: float) =
        let root = sqrt (spectrum.Value q)
        root > 0.0 && root * (float q + information) > sum

    while count < min runs MostSites && isWorthwhile count roots do
        roots <- roots + sqrt (spectrum.Value count)
        count <- count + 1

    roots * roots / (float count + information) + spectrum.Tail count

/// The fewest runs whose bound is at most the error.
let leastRuns (spectrum: Spectrum) (noise: float) (error: float) : int option =
    let rec sites (count: int) =
        if spectrum.Tail count <= error then Some count
        elif count = MostSites then None
        else sites (count + 1)

    let rec bisect (failing: int) (meeting: int) =
        let middle = failing + (meeting - failing) / 2

        if middle = failing then meeting
        elif bound spectrum noise middle <= error then bisect failing middle
        else bisect middle meeting

    let rec widen (failing: int) (trial: int) =
        if bound spectrum noise trial <= error then Some(bisect failing trial)
        elif trial = MostRuns then None
        else widen trial (min MostRuns (2 * trial))

    sites 1 |> Option.bind (fun count -> if noise = 0.0 then Some count else widen (count - 1) count)

/// Σ λₖ / (1 + κλₖ): what is left when every eigenfunction is measured with precision κ.
let private remaining (spectrum: Spectrum) (precision: float) : float =
    let mutable count = 0
    let mutable sum = 0.0
    let mutable value = spectrum.Value 0

    while count < MostSites && precision * value > 0.05 do
        sum <- sum + value / (1.0 + precision * value)
        count <- count + 1
        value <- spectrum.Value count

    sum + spectrum.Tail count / (1.0 + precision * value / 2.0)

/// The precision at which a rising function of it, negative at 0, reaches 0, if it does by 1e22.
let private solve (excess: float -> float) : float option =
    let onLog (t: float) = excess (exp t)

    let rec upward (t: float) =
        if onLog t >= 0.0 then Some t
        elif t > 50.0 then None
        else upward (t + 1.0)

    let rec downward (t: float) = if onLog t < 0.0 || t < -690.0 then t else downward (t - 10.0)

    upward 0.0
    |> Option.map (fun high ->
        let low = downward (high - 1.0)
        let mutable root = low
        Brent.TryFindRoot(onLog, low, high, 1e-7, 100, &root) |> ignore
        exp (if root >= low && root <= high then root else low))

/// The runs at each site, not rounded: those given, or as many as cost a quarter more runs than single ones would.
let replicates (given: int option) (noise: float) (error: float) : float =
    match given with
    | Some count -> float count
    | None -> 1.0 + min 1e5 (noise / (4.0 * error))

/// The error ε expected of N runs spread evenly, with a at each site. It solves ε = Σ λₖ / (1 + κλₖ) with
/// κ = N / (τ + aε): what is still unexplained acts as more noise, and replicates do not average that part out.
let expected (spectrum: Spectrum) (noise: float) (given: int option) (runs: int) : float =
    let excess (precision: float) =
        let error = max 1e-300 (remaining spectrum precision)
        precision * (noise + replicates given noise error * error) / float runs - 1.0

    match solve excess with
    | Some precision -> remaining spectrum precision
    | None -> 0.0

/// The sites, not rounded, at which that estimate is the error.
let expectedSites (spectrum: Spectrum) (noise: float) (each: int) (error: float) : float option =
    solve (fun precision -> 1.0 - remaining spectrum precision / error)
    |> Option.map (fun precision -> precision * (noise / float each + error))
    |> Option.filter (fun sites -> sites <= float MostSites && ceil sites * float each <= float MostRuns)
