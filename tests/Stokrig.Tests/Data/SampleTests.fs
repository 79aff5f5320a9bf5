module Stokrig.Tests.SampleTests

open System
open Expecto
open Stokrig.Core
open Stokrig.Tests.Cases

[<Tests>]
let tests =
    testList "Data.Sample" [
        test "runs keep each response and its seed, also where sites merge" {
            let points = [| [| 0.5 |]; [| 0.1 |]; [| 0.5 + 1e-9 |]; [| 0.5 |] |]
            let runs = Runs.createSeeded (Space.unitBox 1) points [| 1.0; 2.0; 3.0; 4.0 |] [| 11L; 12L; 13L; 14L |]
            Expect.equal (Runs.responses 0 runs) [ 2.0, Some 12L ] "a single run"

            Expect.equal
                (List.sort (Runs.responses 1 runs))
                [ 1.0, Some 11L; 3.0, Some 13L; 4.0, Some 14L ]
                "replicates"

            let (more, _) = Runs.addSample (Site.ofRun [| 0.1 |] 7.0) (Some(Sample.ofRun 7.0 None)) runs
            Expect.equal (Runs.responses 0 more) [ 2.0, Some 12L; 7.0, None ] "a run without a seed"
            let summary = Runs.ofSites (Space.unitBox 1) [ Site.ofSummary [| 0.5 |] 1.0 2.0 3 ]
            Expect.isEmpty (Runs.responses 0 summary) "a summary"
        }

        property "a condensed sample keeps the count, the zeros, and nearly the moments" 20 seeds (fun seed ->
            let random = Random seed

            let values =
                Array.init (random.Next(500, 20_000)) (fun _ ->
                    if random.NextDouble() < 0.3 then 0.0 else exp (0.7 * normal random))

            let condensed = Sample.condense (Sample.ofValues values)
            let (whole, kept) = (Sample.toSite [] (Sample.ofValues values), Sample.toSite [] condensed)
            Expect.isLessThanOrEqual condensed.Values.Length Sample.MostValues "size"
            Expect.equal kept.Count values.Length "count"

            Expect.equal
                (Sample.weighted condensed).[0]
                (0.0, values |> Array.filter ((=) 0.0) |> Array.length)
                "zeros"

            Expect.all condensed.Values (fun y -> Array.contains y values) "every value was a run"
            close 2e-3 "mean" whole.Mean kept.Mean
            close 0.05 "squares" 1.0 (kept.Squares / whole.Squares))

        test "few distinct values are condensed exactly" {
            let condensed = Sample.condense (Sample.ofValues (Array.init 1000 (fun k -> float (k % 4 % 3))))
            Expect.equal (Sample.weighted condensed) [| 0.0, 500; 1.0, 250; 2.0, 250 |] "weights"
        }
    ]
