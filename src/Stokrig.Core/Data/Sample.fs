namespace Stokrig.Core

open System

/// The responses of the runs at one site. Its arrays are shared and not to be changed.
[<NoComparison>]
type internal Sample =
    {
        Values: float[]
        /// How many runs each value stands for. Empty if each is one run.
        Weights: int[]
        /// The seed of each run, or `Sample.NoSeed`. Empty if none is known.
        Seeds: int64[]
    }

[<RequireQualifiedAccess>]
module internal Sample =
    [<Literal>]
    let NoSeed = Int64.MinValue

    /// The most values in a condensed sample.
    [<Literal>]
    let MostValues = 128

    let ofValues (values: float[]) : Sample = { Values = values; Weights = [||]; Seeds = [||] }

    let ofRun (response: float) (seed: int64 option) : Sample =
        { ofValues [| response |] with Seeds = Option.toArray seed }

    /// The responses of a site whose summary leaves no doubt of them.
    let tryOfSite (site: Site) : Sample option =
        if site.Squares > 0.0 || site.StatedVariance.IsSome then None
        elif site.Count = 1 then Some(ofValues [| site.Mean |])
        else Some { ofValues [| site.Mean |] with Weights = [| site.Count |] }

    let private weight (sample: Sample) (k: int) : int = if sample.Weights.Length = 0 then 1 else sample.Weights[k]

    let count (sample: Sample) : int =
        if sample.Weights.Length = 0 then sample.Values.Length else Array.sum sample.Weights

    /// The sum of a function over the runs.
    let inline sumBy ([<InlineIfLambda>] term: float -> float) (sample: Sample) : float =
        let mutable sum = 0.0

        for k in 0 .. sample.Values.Length - 1 do
            sum <- sum + (if sample.Weights.Length = 0 then 1.0 else float sample.Weights[k]) * term sample.Values[k]

        sum

    let mean (sample: Sample) : float = sumBy id sample / float (count sample)

    /// Each value with the number of runs that it stands for.
    let weighted (sample: Sample) : (float * int)[] = sample.Values |> Array.mapi (fun k y -> y, weight sample k)

    let map (transform: float -> float) (sample: Sample) : Sample =
        { sample with Values = Array.map transform sample.Values }

    /// The runs that pass a test, without their seeds, if there are any.
    let tryFilter (keeps: float -> bool) (sample: Sample) : Sample option =
        let values = Array.filter keeps sample.Values
        let weights = sample.Weights |> Array.indexed |> Array.filter (fun (k, _) -> keeps sample.Values[k])
        if values.Length = 0 then None else Some { ofValues values with Weights = Array.map snd weights }

    let pool (first: Sample) (second: Sample) : Sample =
        let join (own: Sample -> 'T[]) (otherwise: 'T) =
            let filled (sample: Sample) =
                if (own sample).Length = 0 then Array.create sample.Values.Length otherwise else own sample

            if (own first).Length + (own second).Length = 0 then
                [||]
            else
                Array.append (filled first) (filled second)

        { Values = Array.append first.Values second.Values
          Weights = join _.Weights 1
          Seeds = join _.Seeds NoSeed }

    /// The sufficient statistics of the runs, under normal noise.
    let toSite (point: float list) (sample: Sample) : Site =
        let (origin, runs) = (sample.Values[0], count sample)
        let centre = origin + sumBy (fun y -> y - origin) sample / float runs

        { Point = point
          Count = runs
          Mean = centre
          Squares = sumBy (fun y -> (y - centre) * (y - centre)) sample
          StatedVariance = None }

    /// The distinct values in rising order, and how many runs gave each.
    let private distinct (sample: Sample) : float[] * int[] =
        let (values, weights) = (Array.copy sample.Values, Array.init sample.Values.Length (weight sample))
        Array.Sort(values, weights)
        let mutable last = 0

        for k in 1 .. values.Length - 1 do
            if values[k] = values[last] then
                weights[last] <- weights[last] + weights[k]
            else
                last <- last + 1
                values[last] <- values[k]
                weights[last] <- weights[k]

        values[..last], weights[..last]

    /// The distinct values in rising order, with weights. Beyond `MostValues`, neighbours are grouped, most finely in
    /// the tails. A group keeps the one of its own values that best keeps the sum of the runs so far.
    let condense (sample: Sample) : Sample =
        let (values, weights) = distinct sample

        if values.Length <= MostValues then
            { ofValues values with Weights = weights }
        else
            let (runs, kept) = (float (count sample), ResizeArray<float * int>())
            let mutable first = 0
            let mutable before = 0.0
            let mutable owed = 0.0

            for group in 1..MostValues do
                let limit = runs * (1.0 - cos (Math.PI * float group / float MostValues)) / 2.0
                let mutable next = first
                let mutable size = 0

                while next < values.Length && before + float size + float weights[next] / 2.0 <= limit do
                    owed <- owed + float weights[next] * values[next]
                    size <- size + weights[next]
                    next <- next + 1

                if size > 0 then
                    let wanted = owed / float size
                    let value = values[first .. next - 1] |> Array.minBy (fun y -> abs (y - wanted))
                    kept.Add((value, size))
                    owed <- owed - float size * value
                    before <- before + float size
                    first <- next

            let (representatives, sizes) = Array.unzip (kept.ToArray())
            { ofValues representatives with Weights = sizes }

    /// Refuses a sample that cannot be the runs of a site.
    let check (site: Site) (sample: Sample) : unit =
        let fits (length: int) = length = 0 || length = sample.Values.Length
        Array.iter Site.checkResponse sample.Values
        Array.iter (Guard.between "The weight of a response" 1 site.Count) sample.Weights
        let runs = if fits sample.Weights.Length then sumBy (fun _ -> 1.0) sample else 0.0

        if runs <> float site.Count || not (fits sample.Seeds.Length) then
            Guard.refuse $"The responses, weights and seeds of a site do not match its {site.Count} runs."
