module Stokrig.Tests.Program

open Expecto
open Expecto.Impl

[<EntryPoint>]
let main arguments =
    let closingLine = ref ""

    let count _ (summary: TestRunSummary) =
        let failed = summary.failed.Length + summary.errored.Length

        let skipped = if summary.ignored.IsEmpty then "" else $", {summary.ignored.Length} skipped"

        closingLine.Value <- $"{summary.passed.Length} passed, {failed} failed{skipped}"
        async.Zero()

    let printer = TestPrinters.defaultPrinter |> TestPrinters.withSummary count
    let code = runTestsInAssemblyWithCLIArgs [ No_Spinner; Printer printer ] arguments

    // Expecto's console writer would pad and colour the line.
    stdout.Flush()
    use plain = new System.IO.StreamWriter(System.Console.OpenStandardOutput())
    plain.Write $"\n{closingLine.Value}\n"
    code
