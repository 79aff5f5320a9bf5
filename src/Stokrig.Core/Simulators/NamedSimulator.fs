namespace Stokrig.Core

open System

/// A simulator in this process that reads its inputs by name, and gives several named responses.
[<Sealed>]
type NamedSimulator internal (space: Space, responses: string list, draw: float[] -> Random -> float[]) =
    /// Its inputs.
    member _.Space: Space = space

    /// The names of its responses.
    member _.Responses: string list = responses

    /// One run's value of each response; NaN for one that it did not give.
    member internal _.Draw (point: float[]) (random: Random) : float[] = draw point random

/// Making and running named simulators.
[<RequireQualifiedAccess>]
module NamedSimulator =
    let internal checkResponses (responses: string seq) : unit =
        Guard.between "The number of responses" 1 Limits.MostResponses (Seq.length responses)

        if Seq.exists String.IsNullOrWhiteSpace responses then
            Guard.refuse "Every response needs a name."

        for _, same in responses |> Seq.groupBy _.ToUpperInvariant() do
            if Seq.length same > 1 then
                Guard.refuse $"Two responses are named '{Seq.head same}', letter case aside."

    /// Each response's value among some named ones, or NaN. A name that is no response is refused as a misspelling.
    let internal inOrder (responses: string list) (given: (string * float) seq) : float[] =
        let values = Array.create responses.Length nan

        for name, value in given do
            match responses |> List.tryFindIndex _.Equals(name, StringComparison.OrdinalIgnoreCase) with
            | Some k -> values[k] <- value
            | None -> Guard.refuse $"""A run gave '{name}', but the responses are {String.Join(", ", responses)}."""

        values

    /// Wraps a thread-safe function that draws all its randomness from the generator. A run may leave a response out,
    /// and has failed if it gives none.
    let create
        (space: Space)
        (responses: string list)
        (run: NamedPoint -> Random -> (string * float) list)
        : NamedSimulator =
        checkResponses responses
        NamedSimulator(space, responses, fun point random -> inOrder responses (run (NamedPoint(space, point)) random))

    /// The responses that one run at a point gives. The same stream gives the same ones.
    let run (simulator: NamedSimulator) (stream: RandomStream) (point: float[]) : Map<string, float> =
        simulator.Draw point (RandomStream.generator stream)
        |> Seq.zip simulator.Responses
        |> Seq.filter (snd >> Double.IsFinite)
        |> Map

    /// The simulator of one response alone, for the methods that take one.
    let only (response: string) (simulator: NamedSimulator) : Simulator =
        match simulator.Responses |> List.tryFindIndex _.Equals(response, StringComparison.OrdinalIgnoreCase) with
        | Some k ->
            { Name = "custom"
              Space = simulator.Space
              Response = simulator.Responses[k]
              Draw = fun point random -> (simulator.Draw point random)[k] }
        | None ->
            Guard.refuse $"""There is no response '{response}'. They are {String.Join(", ", simulator.Responses)}."""

    /// A sequential study of all its responses, with no runs.
    let start (simulator: NamedSimulator) (strategy: Strategy) (stream: RandomStream) : Sequential =
        Sequential.start simulator.Space strategy stream
        |> Sequential.withFamilies (List.replicate simulator.Responses.Length Family.auto)

    /// `Sequential.steps`, for all its responses.
    let steps
        (checkpoint: unit -> unit)
        (simulator: NamedSimulator)
        (budget: int)
        (batch: int)
        (study: Sequential)
        : (Decision list * Sequential) seq =
        SequentialLoop.steps simulator.Draw budget batch study |> Progress.stoppableSeq checkpoint
