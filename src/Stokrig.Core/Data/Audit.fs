/// Signs that runs are not what they seem. Samples are not condensed.
module internal Stokrig.Core.Audit

open System

let private responses (runs: Runs) : float[] =
    Array.init (Runs.units runs).Length (Runs.responsesAt runs) |> Array.concat

/// The values that programs write for "missing": runs of nines, the ends of integer types, and 1e20 or more.
let private isSentinel (value: float) : bool =
    let size = abs value
    let nines = [ 2..9 ] |> List.map (fun digits -> pown 10.0 digits - 1.0)

    size >= 1e20
    || List.contains size [ 32767.0; 32768.0; 65535.0; 2147483647.0; 2147483648.0 ]
    || nines |> List.exists (fun whole -> List.contains size [ whole; whole + 0.9; whole + 0.99 ])

/// The least and the greatest value, each with its distance from the others over their own range. There must be enough
/// others to have a range.
let private extremes (values: float[]) : (float * float) list =
    let (least, greatest) = (Array.min values, Array.max values)
    let mutable inner = 0
    let mutable atLeast = 0
    let mutable low = infinity
    let mutable high = -infinity

    for value in values do
        if value = least then
            atLeast <- atLeast + 1
        elif value < greatest then
            inner <- inner + 1
            low <- Math.Min(low, value)
            high <- Math.Max(high, value)

    // A sentinel at the other end is no part of the range.
    let apart (count: int, first: float, last: float) (value: float) (opposite: float) (atOpposite: int) =
        let (others, from, upTo) =
            if isSentinel opposite && count > 0 then
                count, first, last
            else
                count + atOpposite, min first opposite, max last opposite

        if others >= 8 && from < upTo then
            [ value, max (from - value) (value - upTo) / (upTo - from) ]
        else
            []

    if least = greatest then
        []
    else
        apart (inner, low, high) least greatest (values.Length - inner - atLeast)
        @ apart (inner, low, high) greatest least atLeast

/// A large sentinel is in doubt only far out, as counts and amounts with a long tail do reach 99 or 999.
let private placeholdersIn (values: float[]) : float list =
    [ for value, distance in extremes values do
          if
              isSentinel value && distance > (if value < 0.0 then 3.0 else 10.0) && (abs value < 1e20 || distance > 1e6)
          then
              value ]

/// Values that stand for "missing", each with the index of its input. The response comes after the inputs.
let placeholders (runs: Runs) : (int * float) list =
    [ if (Runs.units runs).Length > 0 then
          for j, values in Array.indexed (Array.append (Runs.columns runs) [| responses runs |]) do
              for value in placeholdersIn values -> j, value ]

/// A response that one or two runs gave, a hundred times as far from the others as they are from one another.
let wild (runs: Runs) : float list =
    let all = responses runs

    [ if all.Length > 0 then
          for value, distance in extremes all do
              if distance > 100.0 && (Array.filter ((=) value) all).Length <= 2 then
                  value ]

let private seeded (sample: Sample) : (int64 * float)[] =
    if sample.Seeds.Length = 0 then
        [||]
    else
        Array.zip sample.Seeds sample.Values |> Array.filter (fun (seed, _) -> seed <> Sample.NoSeed)

/// The responses of runs that repeat the site and the seed of another. A seed that ever gives two responses at one site
/// does not fix the run, and then there are none.
let sameSeed (runs: Runs) : float[] =
    let repeats =
        Runs.samples runs
        |> Array.choose id
        |> Array.filter (fun sample ->
            sample.Seeds.Length > 1 && (Array.distinct sample.Seeds).Length < sample.Seeds.Length)
        |> Array.collect (
            seeded
            >> Array.groupBy fst
            >> Array.map (snd >> Array.map snd)
            >> Array.filter (fun same -> same.Length > 1)
        )

    if repeats |> Array.forall (fun same -> Array.forall ((=) same[0]) same) then
        repeats |> Array.map Array.head |> Array.distinct
    else
        [||]

/// Whether replicates lie on a lattice, as a count times a constant does, and so tie by chance. The least gap between
/// them then recurs, over all the sites or, if its size depends on the inputs, within most of them. For a continuous
/// response, a second gap within 1% of the least has a chance of about 1%.
let private isDiscrete (samples: Sample[]) : bool =
    let gapsAt (sample: Sample) =
        Array.distinct sample.Values |> Array.sort |> Array.pairwise |> Array.map (fun (low, high) -> high - low)

    let atLeast (gaps: float[]) =
        let least = Array.fold min infinity gaps
        gaps |> Array.sumBy (fun gap -> if gap <= 1.01 * least then 1 else 0)

    let gaps = Array.map gapsAt samples
    let telling = gaps |> Array.filter (fun own -> own.Length > 1)

    atLeast (Array.concat gaps) >= 3
    || 2 * (telling |> Array.filter (fun own -> atLeast own >= 2)).Length > telling.Length

/// The responses of runs without seeds that repeat another at their site too exactly for chance. That is so when no
/// replicates differ anywhere, or when some at the same site differ, and the response has six digits or more and is not
/// discrete. A value that several sites share is a state of the simulator, such as 0.
let copies (runs: Runs) : float[] =
    let samples = Runs.samples runs |> Array.choose id |> Array.filter (fun sample -> sample.Seeds.Length = 0)
    let hasScatter = Runs.siteArray runs |> Array.exists (fun site -> site.Squares > 0.0)

    let isPrecise (y: float) =
        not (Double.IsInteger y)
        && Double.Parse(
            y.ToString("G5", Globalization.CultureInfo.InvariantCulture),
            Globalization.CultureInfo.InvariantCulture
           )
           <> y

    let repeated (sample: Sample) =
        let sorted = Array.sort sample.Values

        [| for k in 1 .. sorted.Length - 1 do
               if sorted[k] = sorted[k - 1] && (k = 1 || sorted[k] <> sorted[k - 2]) then
                   if
                       (if hasScatter then
                            sorted[0] < Array.last sorted && isPrecise sorted[k]
                        else
                            not (Double.IsInteger sorted[k]))
                   then
                       sorted[k] |]

    match samples |> Array.filter (fun sample -> sample.Values.Length > 1) |> Array.collect repeated with
    | [||] -> [||]
    | _ when isDiscrete samples -> [||]
    | found ->
        let sitesWith = samples |> Array.collect (_.Values >> Array.distinct) |> Array.countBy id |> dict
        found |> Array.filter (fun y -> sitesWith[y] = 1)

/// The number of seeds, if the same few serve at every site.
let commonSeeds (runs: Runs) : int option =
    let samples = Runs.samples runs |> Array.choose id

    let few =
        samples
        |> Seq.collect _.Seeds
        |> Seq.filter ((<>) Sample.NoSeed)
        |> Seq.distinct
        |> Seq.truncate 11
        |> Seq.length

    let areAllSeeded =
        samples
        |> Array.forall (fun sample -> sample.Seeds.Length > 0 && not (Array.contains Sample.NoSeed sample.Seeds))

    let isNoisy = few = 1 || Runs.siteArray runs |> Array.exists (fun site -> site.Squares > 0.0)

    if areAllSeeded && isNoisy && few > 0 && few <= 10 && samples.Length >= max 10 (3 * few) then
        Some few
    else
        None

/// What the runs give cause to doubt, in words.
let warnings (runs: Runs) : string list =
    let inputs = Space.inputs (Runs.space runs)

    [ for j, value in placeholders runs do
          let owner = if j < inputs.Length then $"Input '{inputs[j].Name}'" else "The response"
          $"{owner} is {value} in some runs, which looks like a placeholder for a missing value. If it is one, leave those runs out."

      if (sameSeed runs).Length > 0 then
          "Some runs repeat the inputs and the seed of another, so they are copies and hide the noise. Give each replicate its own seed."

      match commonSeeds runs with
      | Some 1 ->
          "Every run has the same seed, so the emulator describes that one random stream, not the simulator's mean. Give each run its own seed."
      | Some few ->
          $"The same {few} seeds serve at every site, so the runs share their noise and the limits for the mean may be too narrow. Give each run its own seed."
      | None -> ()

      for input, values in Seq.zip inputs (Runs.columns runs) do
          if not input.IsLog && Input.spansDecades values then
              $"Input '{input.Name}' spans many decades, and on its plain scale the small values cannot be told apart. Put it on a log scale: give it log = true in a study file, over a positive range." ]
