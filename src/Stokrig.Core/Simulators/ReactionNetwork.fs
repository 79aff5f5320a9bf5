namespace Stokrig.Core

open System
open System.Text.RegularExpressions

/// One reaction under mass action.
type Reaction =
    {
        /// The name of its rate constant. Reactions may share one.
        RateName: string
        /// Reactants and products, such as "2 P -> P2". An empty side is nothing, or "0".
        Equation: string
        /// Its rate constant: the hazard of each way of choosing its reactants.
        RateConstant: float
    }

/// A reaction by species index: the molecules that it needs and the changes that it makes.
[<NoComparison>]
type internal Channel = { Needs: struct (int * int)[]; Changes: struct (int * int)[] }

/// Species that react in a well-mixed volume.
[<NoComparison>]
type ReactionNetwork = private { Species: string[]; Molecules: int64[]; Reactions: Reaction[]; Channels: Channel[] }

/// Making reaction networks and simulating them exactly (Gillespie 1977; thesis §6.3.1).
[<RequireQualifiedAccess>]
module ReactionNetwork =
    [<Literal>]
    let private MostEvents = 200_000_000

    let private notNegative (what: string) (value: float) : unit =
        if not (value >= 0.0 && value <= 1e15) then
            Guard.refuse $"{what} must be from 0 to 1e15, but is {value}."

    let private indexOf (species: string[]) (name: string) : int =
        match Array.IndexOf(species, name) with
        | -1 -> Guard.refuse $"""Unknown species '{name}'. The species are {String.Join(", ", species)}."""
        | index -> index

    let private parse (species: string[]) (equation: string) : Channel =
        let term (text: string) =
            let parts = Regex.Match(text, @"^\s*([1-9][0-9]{0,2})?\s*([^\s0-9]\S*)\s*$")

            if not parts.Success then
                Guard.refuse $"Cannot read '{text.Trim()}' in reaction '{equation}'. Write terms such as '2 P'."

            indexOf species parts.Groups[2].Value, (if parts.Groups[1].Success then int parts.Groups[1].Value else 1)

        let side (text: string) =
            if text.Trim() = "" || text.Trim() = "0" then [||] else Array.map term (text.Split '+')

        let total (terms: (int * int)[]) =
            Array.groupBy fst terms |> Array.map (fun (index, same) -> struct (index, Array.sumBy snd same))

        match equation.Split "->" with
        | [| left; right |] ->
            let used = side left |> Array.map (fun (index, count) -> index, -count)
            { Needs = total (side left); Changes = total (Array.append used (side right)) }
        | _ -> Guard.refuse $"Reaction '{equation}' needs one arrow, as in '2 P -> P2'."

    /// The network of some species, each with its initial number of molecules, and their reactions.
    let create (species: (string * int64) seq) (reactions: Reaction seq) : ReactionNetwork =
        let ((names, molecules), all) = (Array.unzip (Array.ofSeq species), Array.ofSeq reactions)
        Guard.atLeast "The number of reactions" 1 all.Length

        for name, count in Array.zip names molecules do
            notNegative $"The number of molecules of '{name}'" (float count)

            if Array.IndexOf(names, name) <> Array.LastIndexOf(names, name) then
                Guard.refuse $"Two species are named '{name}'."

        for reaction in all do
            notNegative $"Rate '{reaction.RateName}'" reaction.RateConstant

            if Array.contains reaction.RateName names then
                Guard.refuse $"'{reaction.RateName}' names both a species and a rate."

        { Species = names
          Molecules = molecules
          Reactions = all
          Channels = all |> Array.map (fun reaction -> parse names reaction.Equation) }

    /// The rate times the number of ways to choose the reactants.
    let private hazard (rate: float) (channel: Channel) (molecules: float[]) : float =
        let mutable product = rate

        for struct (index, count) in channel.Needs do
            product <- product * molecules[index]

            for k in 1 .. count - 1 do
                product <- product * max 0.0 (molecules[index] - float k) / float (k + 1)

        product

    /// The direct method, in place.
    let private advance
        (channels: Channel[])
        (rates: float[])
        (duration: float)
        (random: Random)
        (molecules: float[])
        : unit =
        let cumulative = Array.zeroCreate channels.Length
        let mutable time = 0.0
        let mutable events = 0

        while time < duration do
            let mutable total = 0.0

            for r in 0 .. channels.Length - 1 do
                total <- total + hazard rates[r] channels[r] molecules
                cumulative[r] <- total

            if events = MostEvents || total = infinity then
                invalidOp
                    $"The network is still at time {time:g3} of {duration} after {events} reactions. Lower its rates."

            time <- if total > 0.0 then time - log (1.0 - random.NextDouble()) / total else infinity
            events <- events + 1

            if time < duration then
                let target = random.NextDouble() * total
                let mutable r = 0

                while cumulative[r] <= target && cumulative[r] < total do
                    r <- r + 1

                for struct (index, change) in channels[r].Changes do
                    molecules[index] <- molecules[index] + float change

    /// The molecules of each species after a time.
    let simulate (duration: float) (stream: RandomStream) (network: ReactionNetwork) : (string * int64) list =
        notNegative "The duration" duration
        let molecules = Array.map float network.Molecules

        advance
            network.Channels
            (Array.map _.RateConstant network.Reactions)
            duration
            (RandomStream.generator stream)
            molecules

        List.ofArray (Array.zip network.Species (Array.map int64 molecules))

    /// The simulator of the molecules of one species after a time. Each input is named after a rate, which it sets, or
    /// after a species, whose initial molecules it sets.
    let simulator (space: Space) (response: string) (duration: float) (network: ReactionNetwork) : Simulator =
        notNegative "The duration" duration
        let observed = indexOf network.Species response
        let inputs = Space.inputs space |> List.map _.Name |> Array.ofList
        let rateNames = network.Reactions |> Array.map _.RateName

        for input in Space.inputs space do
            notNegative $"The least value of input '{input.Name}'" input.Min

            if not (Array.contains input.Name rateNames || Array.contains input.Name network.Species) then
                Guard.refuse $"Input '{input.Name}' names neither a rate nor a species of the network."

        let draw (point: float[]) (random: Random) =
            Array.iter2 (fun name -> notNegative $"Input '{name}'") inputs point

            let setting (name: string) (otherwise: float) =
                Array.tryFindIndex ((=) name) inputs |> Option.fold (fun _ j -> point[j]) otherwise

            let molecules =
                Array.map2 (fun name count -> round (setting name (float count))) network.Species network.Molecules

            let rates = network.Reactions |> Array.map (fun reaction -> setting reaction.RateName reaction.RateConstant)
            advance network.Channels rates duration random molecules
            molecules[observed]

        { Name = "reaction-network"; Space = space; Response = response; Draw = draw }
