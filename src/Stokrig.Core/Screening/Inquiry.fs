namespace Stokrig.Core

open System

/// A round of runs, with what follows from their responses, or the result.
[<NoComparison; NoEquality; RequireQualifiedAccess>]
type internal Round<'Result> =
    | Ask of count: int * point: (int -> float[]) * next: (float option[] -> Round<'Result>)
    | Done of result: 'Result

/// A screening under way: an immutable state that asks for runs and is told their responses.
[<NoComparison; NoEquality>]
type Inquiry<'Result> =
    private
        { Space: Space
          Earlier: int
          Round: Round<'Result>
          Told: Map<int, float option>
          Answered: int }

/// Asking and telling. Runs are numbered from 1 in the order that they are asked for.
[<RequireQualifiedAccess>]
module Inquiry =
    let internal start (space: Space) (round: Round<'Result>) : Inquiry<'Result> =
        { Space = space; Earlier = 0; Round = round; Told = Map.empty; Answered = 0 }

    /// Refuses a design with nothing to vary, or too large to hold.
    let internal checkSize (space: Space) (runs: float) : unit =
        Guard.atLeast "The number of inputs that vary" 1 (Space.count space)
        let most = min 2_000_000 (25_000_000 / (Space.inputs space).Length)

        if runs > float most then
            Guard.refuse $"This screening would take {runs:F0} runs, and with these inputs the limit is {most}."

    let internal failures (responses: float option[]) : int = responses |> Seq.filter Option.isNone |> Seq.length

    /// The responses, made all the same if they differ only in their last few bits.
    let internal withoutRoundoff (responses: float option[]) : float option[] =
        match Array.choose id responses with
        | [||] -> responses
        | known when Array.max known - Array.min known <= 2e-15 * abs known[0] ->
            responses |> Array.map (Option.map (fun _ -> known[0]))
        | _ -> responses

    /// What every method says of its inputs and runs.
    let internal remarks (space: Space) (responses: float option[]) : string list =
        if Array.forall Option.isNone responses then
            invalidOp $"All {responses.Length} runs failed, so nothing can be screened."

        [ for input in Space.inputs space do
              if input.Min = input.Max then
                  $"Input '{input.Name}' is constant and is set aside."
          if failures responses > 0 then
              $"{failures responses} of {responses.Length} runs failed. Only the differences they enter are lost."
          if (responses |> Seq.choose id |> Seq.distinct |> Seq.truncate 2 |> Seq.length) = 1 then
              "The response is constant, so every sensitivity is zero." ]

    /// The inputs being screened.
    let space (inquiry: Inquiry<'Result>) : Space = inquiry.Space

    /// The runs that it is waiting for, as ids and points; none once it has its result.
    let ask (inquiry: Inquiry<'Result>) : (int * float[])[] =
        match inquiry.Round with
        | Round.Done _ -> [||]
        | Round.Ask(count, point, _) ->
            [| for i in 0 .. count - 1 do
                   if not (inquiry.Told.ContainsKey i) then
                       inquiry.Earlier + i + 1, point i |]

    /// Records the response of a run that was asked for, in any order. None, NaN or infinity marks a failed run.
    let tell (run: int) (response: float option) (inquiry: Inquiry<'Result>) : Inquiry<'Result> =
        let i = run - inquiry.Earlier - 1

        match inquiry.Round with
        | Round.Ask(count, _, next) when i >= 0 && i < count && not (inquiry.Told.ContainsKey i) ->
            let usable = Option.filter Double.IsFinite response
            Option.iter Site.checkResponse usable
            let told = inquiry.Told.Add(i, usable)

            if inquiry.Answered + 1 = count then
                { start inquiry.Space (next (Array.ofSeq told.Values)) with Earlier = inquiry.Earlier + count }
            else
                { inquiry with Told = told; Answered = inquiry.Answered + 1 }
        | _ -> Guard.refuse $"Run {run} is not awaited: it was not asked for, or its response is already known."

    /// The result, once every run has been told.
    let tryResult (inquiry: Inquiry<'Result>) : 'Result option =
        match inquiry.Round with
        | Round.Done result -> Some result
        | Round.Ask _ -> None

    /// Finishes it with a function from a run's id and point to its response.
    let rec complete (respond: int -> float[] -> float option) (inquiry: Inquiry<'Result>) : 'Result =
        match inquiry.Round with
        | Round.Done result -> result
        | Round.Ask _ ->
            ask inquiry
            |> Threads.map (fun (run, point) -> run, respond run point)
            |> Array.fold (fun state (run, response) -> tell run response state) inquiry
            |> complete respond
