/// Runs the command line in this process.
module Stokrig.Tests.Command

open System.IO
open System.Text.Json
open System.Threading
open Expecto

type Outcome = { Code: int; Output: string; Error: string }

let attempt (words: string list) =
    use output = new StringWriter()
    use error = new StringWriter()

    let code = Stokrig.Cli.Program.Run(Array.ofList words, output, error, CancellationToken.None)

    { Code = code; Output = string output; Error = string error }

let succeed words =
    let outcome = attempt words
    Expect.equal outcome.Code 0 $"the exit code, after: {outcome.Error}"
    outcome

let json words = JsonDocument.Parse((succeed (words @ [ "--json" ])).Output).RootElement

/// Passes on exit code 2 with a message that holds every fragment.
let refuses (fragments: string list) words =
    let outcome = attempt words
    Expect.equal outcome.Code 2 $"the exit code, after: {outcome.Error}"

    fragments |> List.iter (fun fragment -> Expect.stringContains outcome.Error fragment "the message")
