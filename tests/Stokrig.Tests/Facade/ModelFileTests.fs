module Stokrig.Tests.ModelFileTests

open System
open System.Collections.Generic
open System.IO
open System.Text
open Expecto
open Stokrig

let private rows (points: float[] seq) = [ for point in points -> point :> IReadOnlyList<float> ]

let private space =
    InputSpace [ Input("size", 1.0, 20.0, IsInteger = true); Input("rate", 0.01, 10.0, IsLog = true) ]

let private runs seed =
    let (units, responses) =
        Cases.simulate seed 2 24 (fun i -> 1 + i % 3) (fun x -> sin (4.0 * x[0]) + x[1]) (fun x -> 0.05 + 0.3 * x[0])

    let builder = Runs.Builder(space, "wait")

    Array.iter2
        (fun (x: float[]) y ->
            builder.AddSummary(ReadOnlySpan(Array.ofSeq (space.FromUnit x)), y, 0.01 + 0.1 * x[0], 2))
        units
        responses

    builder.Build()

let private saved (emulator: Emulator) =
    use stream = new MemoryStream()
    emulator.Save stream
    Encoding.UTF8.GetString(stream.ToArray())

let private load (text: string) = Emulator.Load(new MemoryStream(Encoding.UTF8.GetBytes text))

let private points = rows [ [| 3.0; 0.5 |]; [| 17.0; 0.02 |] ]

let private figures (emulator: Emulator) =
    [ emulator.Summary.LogLikelihood
      emulator.Forecast().Imspe
      for p in emulator.PredictMany points do
          yield! [ p.Mean; p.MeanVariance; p.NoiseVariance ] ]

let private plain = lazy (saved (Emulator.Fit(runs 1)))

[<Tests>]
let tests =
    testList "Facade.ModelFile" [
        for noise in
            [ "auto"
              "constant"
              "polynomial"
              "radial-basis(4)"
              "latent-kernel"
              "latent"
              "coupled"
              "kersting"
              "known" ] do
            property $"save then load changes nothing: {noise}" 3 Cases.seeds (fun seed ->
                let random = Random seed

                let options =
                    ModelOptions(
                        Noise = NoiseModel.Parse noise,
                        Kernel =
                            Kernel.Parse(
                                Cases.pick random [ "gaussian"; "matern32"; "matern(2)"; "rational-quadratic(0.5)" ]
                            ),
                        Form = Cases.pick random [ KernelForm.Product; KernelForm.Radial ],
                        Mean = Cases.pick random [ MeanForm.Zero; MeanForm.Constant; MeanForm.Linear ],
                        Warp = Cases.pick random [ Warping.None; Warping.Always ],
                        Priors =
                            Priors(Lengthscales = [ Prior.Gamma(2.0, 2.0) ], Variance = Prior.LogUniform(0.01, 100.0))
                    )

                let fitted = Emulator.Fit(runs seed, options)
                Expect.equal (figures (load (saved fitted))) (figures fitted) "as fitted"
                let updated = fitted.With([| 4.0; 1.0 |], 0.3)
                let loaded = load (saved updated)
                Expect.equal (saved loaded) (saved updated) "the file"
                allClose 1e-7 "as updated" (figures updated) (figures loaded)
                allClose 1e-7 "as refitted" (figures (updated.Refit())) (figures (loaded.Refit())))

        test "a user's kernel and basis are asked for by name" {
            let kernel = Kernel.Custom("cauchy", fun r -> 1.0 / (1.0 + r * r))
            let noise = NoiseModel.Custom("first", fun x -> [| x[0] |])
            let fitted = Emulator.Fit(runs 1, ModelOptions(Kernel = kernel, Noise = noise))
            use folder = new Folder()
            fitted.Save(folder.Path "own.json")
            Expect.equal (figures (Emulator.Load(folder.Path "own.json", kernel, noise))) (figures fitted) "figures"

            failsWith<InvalidDataException> [ "kernel 'cauchy'" ] (fun () ->
                Emulator.Load(folder.Path "own.json") |> ignore)

            failsWith<InvalidDataException> [ "basis 'first'" ] (fun () ->
                Emulator.Load(folder.Path "own.json", kernel) |> ignore)
        }

        test "files of version 1 open whole" {
            for name in [ "latent"; "latent-kernel" ] do
                let emulator = Emulator.Load(sample $"model-1-{name}.json")

                let expected =
                    File.ReadAllLines(sample $"model-1-{name}.csv")
                    |> Array.tail
                    |> Array.map (_.Split(',') >> Array.map float)

                for row in expected do
                    let p = emulator.Predict row[..1]
                    allClose 1e-8 name row[2..4] [ p.Mean; p.MeanVariance; p.NoiseVariance ]

                Expect.equal
                    (emulator.Runs.Count, emulator.Response, emulator.Summary.Noise.Name)
                    (60L, "wait", name)
                    "contents"

                Expect.equal (List.ofSeq emulator.Inputs) (List.ofSeq space) "inputs"
        }

        test "a file of version 3 opens whole, and is saved as it was" {
            let emulator = Emulator.Load(sample "model-3-anova.json")

            Expect.equal
                (emulator.Summary.Kernel.Name, emulator.Summary.Family)
                ("anova-smooth-rough", Family.NormalMixture)
                "model"

            Expect.equal (saved emulator) (File.ReadAllText(sample "model-3-anova.json")) "the file"

            for line in Array.tail (File.ReadAllLines(sample "model-3-anova.csv")) do
                let row = Array.map float (line.Split ',')
                let p = emulator.Predict row[..1]
                allClose 1e-7 "prediction" row[2..6] [ p.Mean; p.MeanVariance; p.NoiseVariance; p.Lower; p.Upper ]

            let unweighted =
                File
                    .ReadAllText(sample "model-3-anova.json")
                    .Replace("{\"name\":\"anova-smooth-rough", "{\"name\":\"gaussian")

            failsWith<InvalidDataException> [ "damaged"; "weights" ] (fun () -> load unweighted |> ignore)
        }

        test "truncated, foreign, newer and inconsistent files are refused with the cause" {
            let refused fragments text = failsWith<InvalidDataException> fragments (fun () -> load text |> ignore)
            refused [ "truncated" ] plain.Value[..400]
            refused [ "truncated" ] ""
            refused [ "not a Stokrig model" ] "[1, 2]"
            refused [ "version 4"; "newer" ] (plain.Value.Replace("\"version\":3", "\"version\":4"))
            refused [ "damaged"; "count" ] (plain.Value.Replace("\"count\":2", "\"count\":0"))
            refused [ "damaged"; "sites" ] (plain.Value.Replace("\"sites\"", "\"places\""))
        }

        test "a failed save leaves the earlier file and nothing else" {
            use folder = new Folder()
            let path = folder.Write("model.json", "earlier")

            failsWith<IOException> [ "full" ] (fun () ->
                AtomicFile.Write(
                    path,
                    fun stream ->
                        stream.WriteByte 1uy
                        raise (IOException "The disk is full.")
                ))

            Expect.equal (Directory.GetFiles folder.Root |> Array.map File.ReadAllText) [| "earlier" |] "files"
        }
    ]
