namespace Stokrig.Core

/// The runs at one point, reduced to their sufficient statistics.
type Site =
    {
        /// The point, in the user's units.
        Point: float list
        /// The number of runs.
        Count: int
        /// Their mean response.
        Mean: float
        /// The sum of their squared deviations from the mean.
        Squares: float
        /// The variance of one run, where the user has stated it.
        StatedVariance: float option
    }

/// Making and pooling sites.
[<RequireQualifiedAccess>]
module Site =
    /// The site of one run.
    let ofRun (point: float[]) (response: float) : Site =
        { Point = List.ofArray point; Count = 1; Mean = response; Squares = 0.0; StatedVariance = None }

    /// The site of `count` runs with a mean and a sample variance (divisor count - 1) or known noise variance.
    let ofSummary (point: float[]) (mean: float) (variance: float) (count: int) : Site =
        Guard.atLeast "A count of runs" 1 count

        if not (variance >= 0.0 && variance < infinity) then
            Guard.refuse $"A variance must be finite and not negative, but is {variance}."

        { ofRun point mean with
            Count = count
            Squares = variance * float (count - 1)
            StatedVariance = Some variance }

    let internal checkResponse (response: float) : unit =
        // The fourth power of a response must not overflow.
        if not (abs response <= 1e60) then
            Guard.refuse $"A response must be a finite number of size at most 1e60, but is {response}."

    let internal check (site: Site) : unit =
        Guard.atLeast "A count of runs" 1 site.Count
        checkResponse site.Mean

        for spread in site.Squares :: Option.toList site.StatedVariance do
            if not (spread >= 0.0 && spread <= 1e140) then
                Guard.refuse $"The spread at a site must be from 0 to 1e140, but is {spread}."

    /// All the runs of both sites, at the point of the first (Chan, Golub and LeVeque's update).
    let internal pool (first: Site) (second: Site) : Site =
        let (a, b) = (float first.Count, float second.Count)
        let gap = second.Mean - first.Mean

        if a + b > 2e9 then
            Guard.refuse "A site can hold at most 2,000,000,000 runs."

        { Point = first.Point
          Count = first.Count + second.Count
          Mean = first.Mean + gap * b / (a + b)
          Squares = first.Squares + second.Squares + gap * gap * a * b / (a + b)
          StatedVariance =
            match first.StatedVariance, second.StatedVariance with
            | Some u, Some v -> Some((a * u + b * v) / (a + b))
            | stated, None
            | None, stated -> stated }
