/// The parts of the box in which an emulator is judged on its own, so that a fault in one cannot hide in the average.
module internal Stokrig.Core.Regions

[<NoComparison; NoEquality>]
type Part = { Where: string; Sites: CheckedSite[] }

/// Corners are looked at only for so many inputs.
[<Literal>]
let private MostForCorners = 6

/// The outer quarters or the levels of each input, the corners of each pair, and the quarters with the least and the
/// most noise. Each has at least six groups of sites.
let create (space: Space) (sites: CheckedSite[]) : Part[] =
    let ends (share: float) (value: CheckedSite -> float) (describe: string -> float -> string) =
        let values = Array.map value sites
        let sorted = Array.sort values
        let count = int (share * float (sorted.Length - 1))
        let (low, high) = (sorted[count], sorted[sorted.Length - 1 - count])

        [ if low < Array.last sorted then
              describe "at most" low, values |> Array.map (fun v -> v <= low)
          if high > sorted[0] then
              describe "at least" high, values |> Array.map (fun v -> v >= high) ]

    let ofInputs (share: float) =
        [| for j, input in List.indexed (Space.inputs space) do
               if input.Min < input.Max && (Space.levelsAt j space).Length > 0 then
                   [ for k, level in Array.indexed (Space.levelsAt j space) ->
                         $"'{input.Name}' is '{level}'", sites |> Array.map (fun site -> site.Site.Point[j] = float k) ]
               elif input.Min < input.Max then
                   ends share (fun site -> site.Site.Point[j]) (fun side level ->
                       $"'{input.Name}' is {side} {level:G3}") |]

    let thirds = if Space.dimension space <= MostForCorners then ofInputs (1.0 / 3.0) else [||]

    [| yield! Seq.concat (ofInputs 0.25)
       yield!
           ends 0.25 _.Moments.NoiseVariance (fun side _ ->
               if side = "at most" then "it expects the least noise" else "it expects the most noise")

       for j in 0 .. thirds.Length - 1 do
           for k in j + 1 .. thirds.Length - 1 do
               for (first, inFirst), (second, inSecond) in List.allPairs thirds[j] thirds[k] ->
                   $"{first} and {second}", Array.map2 (&&) inFirst inSecond |]
    |> Array.map (fun (words, isIn) ->
        { Where = $"where {words}"; Sites = Array.zip sites isIn |> Array.filter snd |> Array.map fst })
    |> Array.filter (fun part -> (Array.distinctBy _.Group part.Sites).Length >= 6)
