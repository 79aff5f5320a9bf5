#r "nuget: Stokrig.Studies"
#r "nuget: Stokrig.Reports"

// The C# library from a script: a study, its answers and reports, a store, and an emulator of the core.
open System.IO
open Stokrig
open Stokrig.Reports
open Stokrig.Studies

let folder = Directory.CreateTempSubdirectory("stokrig-").FullName
let sir = Simulator.Builtin "sir"
let study = SequentialDesign.Run(sir, 30, SequentialOptions(Goal = Goal.Maximise()), batch = 5)
let emulator = study.Emulator
printfn $"{emulator.Summary}\n{study.Answer}\n{emulator.CrossValidate()}\n{emulator.EstimateParameters()}"

let design = Design.Maximin(sir.Inputs, 8)
let effects = Screening.Morris(sir.Inputs).Run sir
let matching = study.Emulators.Calibrate(Goal.Calibrate [ Observation(sir.Response, 100.0, 10.0) ])

for report in
    [ Report.Of study
      Report.Of design
      Report.Of effects
      Report.Of(Sensitivity.Of emulator)
      Report.Of matching ] do
    report.Save(Path.Combine(folder, "report.html"))

let stored =
    use store = RunStore.Open(Path.Combine(folder, "runs"), Study(Simulator = sir))
    store.Simulate design.Runs

// An emulator that the core has fitted can be saved, reported on and asked for batches.
let fitted =
    Core.Runs.ofRows [| for run in stored -> Array.ofSeq run.Point |] [| for run in stored -> run.Response.Value |]
    |> Core.Emulator.fit Core.Model.standard
    |> fun own -> CoreBridge.FromCore(own, "infections")

fitted.Save(Path.Combine(folder, "model.json"))
Report.Of(fitted).Save(Path.Combine(folder, "report.html"))
printfn $"""{Emulator.Load(Path.Combine(folder, "model.json")).Suggest 3}"""
Directory.Delete(folder, true)
