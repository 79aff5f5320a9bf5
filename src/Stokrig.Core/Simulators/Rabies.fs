/// Rabies in red foxes and raccoon dogs, with the structure of Singer, Kauhala, Holmala and Smith (2008) and the inputs
/// of the thesis's table 6.1. Their base rates are not published, so these are our own, and the model says nothing of
/// real rabies. Animals of one species and state are alike, so they are counted and their fates drawn together.
module internal Stokrig.Core.Rabies

open System
open MathNet.Numerics.Distributions

/// In thousands of km².
[<Literal>]
let private Area = 5.4

/// Rates of infection are for a step, and for each rabid animal in 1,000 km².
[<Literal>]
let private CrossInfection = 0.002

/// Five years of three-month steps.
[<Literal>]
let private FiveYears = 20

[<Literal>]
let private MostSteps = 400

type private Species =
    {
        /// The winter population at the base rates.
        Stable: float
        /// The chance of dying in a step, and of being hunted in winter.
        Death: float
        Hunted: float
        /// The spring's young for each animal at that population. Crowding lowers it.
        Young: float
        Infection: float
        /// How many animals each rabid one counts for.
        Rabid: float
        /// The chance that an infected animal turns rabid in a step.
        Onset: float
        Hibernates: bool
    }

/// A rabid animal infects others and dies within its step, so only these two states are carried on.
[<Struct>]
type private Population = { Healthy: int; Infected: int }

/// A binomial draw in O(log n): by halving on the median order statistic, then by waiting times (Devroye 1986, X.4).
let rec binomial (random: Random) (count: int) (chance: float) : int =
    if count = 0 || chance <= 0.0 then
        0
    elif chance > 0.5 then
        count - binomial random count (1.0 - chance)
    elif float count * chance > 12.0 then
        let rank = (count + 1) / 2
        let median = Beta.Sample(random, float rank, float (count + 1 - rank))

        if median <= chance then
            rank + binomial random (count - rank) ((chance - median) / (1.0 - median))
        else
            binomial random (rank - 1) (chance / median)
    else
        let rate = Special.log1p -chance

        let rec wait (passed: float) (hits: int) =
            let next = passed + 1.0 + floor (log (1.0 - random.NextDouble()) / rate)
            if next > float count then hits else wait next (hits + 1)

        wait 0.0 0

/// A species whose births balance its deaths at the base rates, with those rates then multiplied.
let private species
    (density: float)
    (death: float)
    (hunted: float)
    (deaths: float, hunting: float, births: float)
    : Species =
    { Stable = 1000.0 * Area * density
      Death = min 1.0 (death * deaths)
      Hunted = min 1.0 (hunted * hunting)
      Young = births * (1.0 / (pown (1.0 - death) 4 * (1.0 - hunted)) - 1.0)
      Infection = 0.0
      Rabid = 1.0
      Onset = 0.7
      Hibernates = false }

/// One step of both species. Season 0 is spring and 3 is winter.
let private step (random: Random) (both: Species[]) (season: int) (now: Population[]) : Population[] =
    let isAwake (species: Species) = season <> 3 || not species.Hibernates

    let rabid =
        Array.map2
            (fun species state -> if isAwake species then binomial random state.Infected species.Onset else 0)
            both
            now

    let pressure (k: int) = float rabid[k] * both[k].Rabid / Area

    both
    |> Array.mapi (fun k species ->
        let hazard =
            if isAwake species then species.Infection * pressure k + CrossInfection * pressure (1 - k) else 0.0

        let bitten = binomial random now[k].Healthy (1.0 - exp -hazard)
        let (healthy, infected) = (now[k].Healthy - bitten, now[k].Infected - rabid[k] + bitten)

        // Beverton and Holt's recruitment, in litters of up to eight for each animal.
        let each = species.Young * 1.5 / (1.0 + 0.5 * float (healthy + infected) / max 1.0 species.Stable)
        let born = if season = 0 then binomial random (8 * healthy) (min 1.0 (each / 8.0)) else 0
        let survives = (1.0 - species.Death) * (if season = 3 then 1.0 - species.Hunted else 1.0)

        { Healthy = binomial random (healthy + born) survives
          Infected = binomial random infected survives })

let private space: Space =
    Space.create [
        Input.integer "repeats" 200 300
        Input.continuous "fox_density" 0.1 0.5
        Input.continuous "raccoon_density" 0.1 1.0
        Input.continuous "raccoon_shape" 0.39 0.47
        for name in "dummy fox_death raccoon_death hunting fox_birth raccoon_birth fox_infection".Split ' ' do
            Input.continuous name 0.9 1.1
        Input.continuous "fox_rabid" 0.95 1.05
        Input.continuous "raccoon_rabid" 0.95 1.05
    ]

/// The fox and the raccoon dog at a point.
let private community (x: float[]) : Species[] =
    if x[0] < 1.0 || x[0] > 1e4 || x[3] > 1.0 || Array.exists (fun value -> value < 0.0 || value > 10.0) x[1..] then
        Guard.refuse
            "The rabies simulator needs 1 to 10,000 repeats, a shape from 0 to 1, and other inputs from 0 to 10."

    [| { species x[1] 0.12 0.2 (x[5], x[7], x[8]) with Infection = 0.002 * x[10]; Rabid = x[11] }
       { species x[2] 0.15 0.25 (x[6], x[7], x[9]) with
           Infection = 0.001
           Rabid = x[12]
           Onset = x[3]
           Hibernates = true } |]

/// The states from the spring in which ten raccoon dogs are infected, for as long as any animal is.
let private outbreak (random: Random) (both: Species[]) : Population[] seq =
    let start =
        both
        |> Array.map (fun species -> { Healthy = int species.Stable; Infected = if species.Hibernates then 10 else 0 })

    (0, start)
    |> Seq.unfold (fun (count, now) ->
        if now[0].Infected + now[1].Infected = 0 then
            None
        else
            Some(now, (count + 1, step random both (count % 4) now)))

/// The percentage of the repeats in which rabies has died out in both species within five years (thesis §6.2).
let extinction: Simulator =
    { Name = "rabies"
      Space = space
      Response = "extinct"
      Draw =
        fun x random ->
            let (both, repeats) = (community x, int (Math.Round x[0]))
            let diesOut (_: int) = (outbreak random both |> Seq.tryItem FiveYears).IsNone
            100.0 * float (Seq.init repeats diesOut |> Seq.filter id |> Seq.length) / float repeats }

/// The log of the steps until rabies has left the raccoon dogs for good, with the other inputs at the middle of their
/// ranges (Boukouvalas et al. 2009 §6).
let duration: Simulator =
    let inputs = Array.ofList (Space.inputs space)

    { Name = "rabies-duration"
      Space = Space.create [ inputs[2]; inputs[6] ]
      Response = "log_steps"
      Draw =
        fun x random ->
            inputs
            |> Array.map (fun input -> (input.Min + input.Max) / 2.0)
            |> Array.updateAt 2 x[0]
            |> Array.updateAt 6 x[1]
            |> community
            |> outbreak random
            |> Seq.truncate MostSteps
            |> Seq.findIndexBack (fun now -> now[1].Infected > 0)
            |> fun last -> log (float (last + 1)) }
