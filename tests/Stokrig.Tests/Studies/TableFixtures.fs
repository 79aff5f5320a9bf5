/// Reading tables of runs, for the tests of their columns, rows and forms.
module Stokrig.Tests.Studies.TableFixtures

open Expecto
open Stokrig
open Stokrig.Studies
open Stokrig.Tests

let case (name: string) : string = sample $"tables/{name}"

let plain: RunTableOptions = RunTableOptions()

let readText (options: RunTableOptions) (rows: string list) : RunTable =
    use folder = new Folder()
    RunTable.Read(folder.Write("t.csv", String.concat "\n" rows), options)

/// The inputs that vary, the response, and the numbers of runs and of sites.
let shape (table: RunTable) : string list * string * int * int =
    [ for input in table.Runs.Inputs.Varying -> input.Name ],
    table.Runs.Response,
    int table.Runs.Count,
    table.Runs.Sites.Count

let means (runs: Runs) : (float list * float) list =
    [ for site in runs.Sites -> List.ofSeq site.Point, site.Mean ] |> List.sort

let mentions (fragments: string list) (texts: string seq) : unit =
    Expect.exists texts (fun text -> fragments |> List.forall text.Contains) $"{fragments} in {List.ofSeq texts}"
