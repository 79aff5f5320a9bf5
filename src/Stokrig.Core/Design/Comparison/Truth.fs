namespace Stokrig.Core

open System
open MathNet.Numerics.Distributions

/// Where the responses of a comparison come from.
[<NoComparison; NoEquality; RequireQualifiedAccess>]
type Truth =
    /// A new draw of a known process in each repetition, with its trend at zero. It may differ from the assumed model.
    | Process of gp: GaussianProcess
    /// A thread-safe function of a point that draws all its randomness from the generator.
    | Simulator of run: (float[] -> Random -> float)

/// The responses of one repetition: at the test points, and at the runs of each design.
[<NoComparison>]
type internal Realisation = { Tested: float[]; Observed: float[][] }

[<RequireQualifiedAccess>]
module internal Truth =
    /// A simulator's test responses are made this many times and used in turn, since they cost more than the designs.
    [<Literal>]
    let TestSets = 10

    let simulate (run: float[] -> Random -> float) (stream: RandomStream) (points: float[][]) : float[] =
        points
        |> Array.mapi (fun i point ->
            Progress.poll ()
            let random = RandomStream.generator (RandomStream.child i stream)
            let response = Progress.unwatched (fun () -> run (Array.copy point) random)
            Site.checkResponse response
            response)

    /// All designs see the same draw of the mean function, which sharpens their differences.
    let private ofProcess (gp: GaussianProcess) (designs: Design[]) (stream: RandomStream) : int -> float[][] =
        let xs = designs |> Array.collect _.Allocation.Places
        Guard.between "The number of test points and sites in a comparison under a known process" 1 4000 xs.Length
        let points = Kernel.embedAll gp.Kernel (Space.dimension gp.Space) xs

        let columns =
            Dense.pivotedFactor xs.Length 1e-13 (Array.create xs.Length 1.0) (fun i ->
                Kernel.row gp.Kernel points xs[i])

        let deviations = xs |> Array.map (Noise.variance gp.Noise >> sqrt)
        let firsts = designs |> Array.scan (fun first design -> first + design.SitePoints.Length) 0

        fun repetition ->
            let random = RandomStream.generator (RandomStream.child repetition stream)
            let means = Array.zeroCreate xs.Length

            for _, column in columns do
                Dense.accumulate (Normal.Sample(random, 0.0, sqrt gp.Variance)) column means

            designs
            |> Array.mapi (fun k design ->
                design.RunSites
                |> Array.map (fun i -> Normal.Sample(random, means[firsts[k] + i], deviations[firsts[k] + i])))

    /// The realisation of each numbered repetition.
    let realise
        (repetitions: int)
        (tests: Design)
        (designs: Design[])
        (stream: RandomStream)
        (truth: Truth)
        : int -> Realisation =
        match truth with
        | Truth.Process gp ->
            GaussianProcess.check gp
            Design.checkSpace gp.Space tests

            ofProcess gp (Array.append [| tests |] designs) stream
            >> fun all -> { Tested = all[0]; Observed = all[1..] }
        | Truth.Simulator run ->
            let responses (set: int) (repetition: int) (design: Design) =
                simulate run (stream |> RandomStream.child set |> RandomStream.child repetition) (Design.runs design)

            let sets = Threads.init (min repetitions TestSets) (fun repetition -> responses 0 repetition tests)

            fun repetition ->
                { Tested = sets[repetition % TestSets]
                  Observed = designs |> Array.mapi (fun k -> responses (k + 1) repetition) }
