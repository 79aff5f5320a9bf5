/// Studies, simulators and separate processes for the tests of Stokrig.Studies.
module Stokrig.Tests.Studies.Fixtures

open System
open System.Diagnostics
open System.IO
open System.Text.Json
open System.Threading
open Expecto
open Microsoft.Data.Sqlite
open Stokrig
open Stokrig.Studies
open Stokrig.Tests

let start (environment: (string * string) list) (words: string list) =
    let info = ProcessStartInfo(words.Head, words.Tail, RedirectStandardOutput = true, RedirectStandardError = true)
    environment |> List.iter (fun (name, value) -> info.Environment[name] <- value)
    Process.Start info

let finish (child: Process) : Command.Outcome =
    use _ = child
    let error = child.StandardError.ReadToEndAsync()
    let output = child.StandardOutput.ReadToEnd()
    child.WaitForExit()
    { Code = child.ExitCode; Output = output; Error = error.Result }

let execute words = start [] words |> finish

/// The words that start the command in a process of its own.
let stokrig = [ "dotnet"; Path.Combine(AppContext.BaseDirectory, "Stokrig.Cli.dll") ]

let needsShell () =
    if not (File.Exists "/bin/sh") then
        skiptest "There is no POSIX shell."

let private interpreter =
    lazy
        (try
            (execute [ "python3"; "-c"; "import sys; print(sys.executable)" ]).Output.Trim()
         with :? ComponentModel.Win32Exception ->
             "")

/// The path of python3. The test is skipped if there is none.
let python () = if interpreter.Value = "" then skiptest "There is no python3." else interpreter.Value

/// Waits for something that must happen. The limit only keeps a broken test from hanging.
let await (what: string) (condition: unit -> bool) =
    let clock = Stopwatch.StartNew()

    while not (condition ()) do
        if clock.Elapsed.TotalMinutes > 3.0 then
            failtest $"Still waiting for {what}"

        Thread.Sleep 10

let lines (path: string) = if File.Exists path then List.ofArray (File.ReadAllLines path) else []

/// A study file of one input, x, and a command. The rest continues its [simulator] table.
let studyFile (folder: Folder) (words: string list) (rest: string) =
    let command = JsonSerializer.Serialize(Array.ofList words)
    folder.Write("study.toml", $"[inputs]\nx = {{ min = 0, max = 100 }}\n[simulator]\ncommand = {command}\n{rest}")

/// A command whose script finds x, the seed and the run's number in $1, $2 and $3.
let shell (script: string) =
    needsShell ()
    [ "sh"; "-c"; script; "sh"; "{x}"; "{seed}"; "{run}" ]

/// A command whose every attempt fails with a chance of a tenth.
let flaky (folder: Folder) =
    let script =
        "import math, random, sys\n"
        + "random.seed(int(sys.argv[2]))\n"
        + "if random.random() < 0.1: sys.exit('the solver diverged')\n"
        + "print(math.sin(float(sys.argv[1]) / 15) + random.gauss(0, 0.1))\n"

    [ python (); "-S"; folder.Write("flaky.py", script); "{x}"; "{seed}" ]

/// Tables that keep the fits of a sequential study quick.
let quickModel = "\n[model]\nnoise = \"constant\"\nwarp = \"none\"\n"

/// The words that simulate a study at x = 1, 2 and so on, into the folder "out".
let simulate (folder: Folder) (study: string) (runs: int) =
    let design = folder.Write("design.csv", String.Join("\n", "x" :: List.map string [ 1..runs ]))
    [ "simulate"; study; design; "-o"; folder.Path "out" ]

let read (columns: string list) (path: string) =
    let rows = ResizeArray()
    Table.Open(path).Read(Array.ofList columns, RowAction(fun row -> rows.Add(List.ofArray (row.ToArray()))))
    List.ofSeq rows

/// The first column of a query, as text. It reads a copy, and so leaves the store as a crash left it.
let query (store: string) (sql: string) =
    use copy = new Folder()

    for file in Directory.GetFiles(store, "study.db*") do
        File.Copy(file, copy.Path(Path.GetFileName file))

    use connection = new SqliteConnection($"""Data Source={copy.Path "study.db"};Pooling=False""")
    connection.Open()
    use command = new SqliteCommand(sql, connection)
    use reader = command.ExecuteReader()

    [ while reader.Read() do
          reader.GetString 0 ]

let points (xs: float seq) = [ for x in xs -> [| x |] :> Collections.Generic.IReadOnlyList<float> ]

/// A study of x from 0 to 100 whose simulator is a function.
let studyOf (f: float -> Random -> float) =
    Study(Simulator = Simulator(InputSpace [ Input("x", 0.0, 100.0) ], (fun point random -> f point[0] random)))

/// Names that mean something to a spreadsheet, a browser, SQL, a shell or Slurm.
let hostileNames =
    [ "=1+cmd|' /C calc'!A0"
      "<img src=x onerror=\"alert(1)\">"
      "x'); DROP TABLE runs; --"
      "$(touch made) `touch made`"
      "-2, \"or\"; 3"
      "@SUM(A1)\n#SBATCH --hold" ]

/// Simulates a study with those names, and an argument of the same kind that must arrive as it is.
let simulateHostile (folder: Folder) (rest: string) =
    let quote (text: string) = JsonSerializer.Serialize text
    let argument = String.Join(" ", hostileNames)
    let words = shell "printf %s \"$4\" > received; echo $5" |> List.filter ((<>) "{x}")
    let command = words @ [ "-"; argument; $"{{{hostileNames[3]}}}" ] |> List.map quote |> String.concat ", "
    let inputs = [ for name in hostileNames.Tail -> $"{quote name} = {{ min = 0, max = 9 }}\n" ] |> String.concat ""
    let text = $"[inputs]\n{inputs}[simulator]\ncommand = [{command}]\nresponse = {quote hostileNames.Head}\n{rest}"
    use design = new StringWriter()
    CsvWriter(design, hostileNames.Tail).WriteRow [ 1.0; 2.0; 3.0; 4.0; 5.0 ]
    let out = folder.Path "o'ut %j $HOME"
    let words = [ "simulate"; folder.Write("study.toml", text); folder.Write("d.csv", string design); "-o"; out ]
    Command.succeed words |> ignore
    Command.succeed words |> ignore
    Expect.equal (read hostileNames (Path.Combine(out, "runs.csv"))) [ [ 3.0; 1.0; 2.0; 3.0; 4.0; 5.0 ] ] "the run"
    Expect.equal (File.ReadAllText(folder.Path "received")) argument "the argument"
    Expect.isEmpty (Directory.GetFiles(folder.Root, "made", SearchOption.AllDirectories)) "files made by a name"
