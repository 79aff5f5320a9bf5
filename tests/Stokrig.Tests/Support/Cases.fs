/// Random processes and runs, over every kernel, form, mean and warp.
module Stokrig.Tests.Cases

open System
open FsCheck.FSharp
open MathNet.Numerics.Distributions
open Stokrig.Core

/// A user's kernel with no derivative given.
let cauchy = Correlation.custom "cauchy" (fun r -> 1.0 / (1.0 + r * r))

let correlations =
    [ Correlation.gaussian
      Correlation.matern12
      Correlation.matern32
      Correlation.matern52
      Correlation.matern 1.8
      Correlation.rationalQuadratic 1.5
      Correlation.powerExponential 1.6
      cauchy ]

/// The kernels whose inputs each have a weight or a roughness.
let blends =
    [ Correlation.anova Correlation.matern32
      Correlation.anova Correlation.gaussian
      Correlation.smoothRough
      Correlation.anova Correlation.smoothRough ]

let ownBasis = Basis.custom "ripple" (fun x -> [| sin (3.0 * x[0]); Array.sum x ** 2.0 |])

let bases =
    [ Basis.constant
      Basis.logLinear
      Basis.polynomial 2
      Basis.radial None
      Basis.latentKernel (Some 4)
      ownBasis ]

let uniform (random: Random) least greatest = least + (greatest - least) * random.NextDouble()

let normal (random: Random) = Normal.Sample(random, 0.0, 1.0)

let point (random: Random) dimension = Array.init dimension (fun _ -> random.NextDouble())

let pick (random: Random) (items: 'T list) = items[random.Next items.Length]

/// A process on the unit box with runs in a random pattern of replicates, and three further points.
[<NoComparison; NoEquality>]
type Case =
    { Process: GaussianProcess
      Basis: Basis
      Points: float[][]
      Responses: float[]
      Others: float[][] }

    member case.Dimension = Space.dimension case.Process.Space
    member case.Runs = Runs.create case.Process.Space case.Points case.Responses
    member case.Posterior = Posterior.condition case.Process case.Runs

let create mostInputs (correlation: Correlation) (seed: int) =
    let random = Random seed
    let dimension = random.Next(1, mostInputs + 1)
    let basis = pick random bases

    let kernel =
        Array.init (pick random [ 1; dimension; dimension ]) (fun _ -> uniform random 0.15 0.9)
        |> Kernel.create correlation (pick random [ Form.Product; Form.Product; Form.Radial ])
        |> Kernel.withWarps (Array.init (pick random [ 0; dimension ]) (fun _ -> uniform random -3.0 3.0))

    let points =
        Array.init (random.Next(dimension + 3, 14)) (fun _ -> point random dimension)
        |> Array.collect (fun site -> Array.create (pick random [ 1; 1; 2; 3; 5 ]) site)

    random.Shuffle points

    { Process =
        { Space = Space.unitBox dimension
          Kernel = kernel
          Variance = uniform random 0.5 3.0
          Mean = pick random [ Mean.Zero; Mean.Constant; Mean.Linear ]
          Noise =
            Noise.ofBasis
                dimension
                basis
                (Array.init (Basis.size dimension basis) (fun k -> if k = 0 then -2.0 else uniform random -0.4 0.4)) }
      Basis = basis
      Points = points
      Responses = points |> Array.map (fun x -> sin (4.0 * x[0]) + 0.4 * normal random)
      Others = Array.init 3 (fun _ -> point random dimension) }

/// For the draws of a Monte Carlo check, which have no simpler form.
let seeds = Gen.choose (0, 1_000_000)

/// All that makes a case, as data that FsCheck can print and shrink.
[<NoComparison>]
type Recipe =
    {
        Form: Form
        Lengthscales: float list
        Warps: float list
        Variance: float
        Trend: Mean
        NoiseBasis: Basis
        LogNoise: float list
        /// Each site with the responses of its runs.
        Sites: (float list * float list) list
        Further: float list list
    }

/// A blend is a product with a lengthscale for each input, and its shares follow from those.
let private kernelOf correlation dimension (recipe: Recipe) =
    if List.contains correlation blends then
        let scales = Array.init dimension (fun j -> recipe.Lengthscales[j % recipe.Lengthscales.Length])

        let shares isTaken rate =
            if isTaken then scales |> Array.map (fun scale -> 0.5 + 0.45 * sin (rate * scale)) else [||]

        Kernel.create correlation Form.Product scales
        |> Kernel.withBlend
            (shares (Correlation.isAnova correlation) 100.0)
            (shares (Correlation.hasRoughPart correlation) 70.0)
    else
        Kernel.create correlation recipe.Form recipe.Lengthscales

let cook correlation (recipe: Recipe) =
    let dimension = recipe.Further.Head.Length

    // Runs come in rounds, so that the replicates of a site are not together.
    let runs =
        [| for site, responses in recipe.Sites do
               for k, y in List.indexed responses -> k, (Array.ofList site, y) |]
        |> List.ofArray
        |> List.sortBy fst
        |> List.map snd
        |> Array.ofList

    { Process =
        { Space = Space.unitBox dimension
          Kernel = kernelOf correlation dimension recipe |> Kernel.withWarps recipe.Warps
          Variance = recipe.Variance
          Mean = recipe.Trend
          Noise = Noise.ofBasis dimension recipe.NoiseBasis recipe.LogNoise }
      Basis = recipe.NoiseBasis
      Points = Array.map fst runs
      Responses = Array.map snd runs
      Others = [| for x in recipe.Further -> Array.ofList x |] }

let between least greatest = Gen.choose (1, 999_999) |> Gen.map (fun k -> least + (greatest - least) * float k / 1e6)

let private recipesOf mostInputs (sites: int -> FsCheck.Gen<int>) (lengthscale: FsCheck.Gen<float>) =
    gen {
        let! dimension = Gen.choose (1, mostInputs)
        let anywhere = Gen.listOfLength dimension (between 0.0 1.0)
        let lengthAmong (lengths: int list) item = Gen.elements lengths |> Gen.bind (fun n -> Gen.listOfLength n item)

        let site =
            anywhere
            |> Gen.bind (fun x ->
                lengthAmong [ 1; 1; 2; 3; 5 ] (between -0.7 0.7)
                |> Gen.map (fun errors -> x, errors |> List.map ((+) (sin (4.0 * x.Head)))))

        let! count = sites dimension
        let! all = Gen.listOfLength count site
        let! further = Gen.listOfLength 3 anywhere
        let! form = Gen.elements [ Form.Product; Form.Product; Form.Radial ]
        let! scales = lengthAmong [ 1; dimension; dimension ] lengthscale
        let! warps = lengthAmong [ 0; dimension ] (between -3.0 3.0)
        let! variance = between 0.5 3.0
        let! trend = Gen.elements [ Mean.Zero; Mean.Constant; Mean.Linear ]
        let! basis = Gen.elements bases
        let! slopes = Gen.listOfLength (Basis.size dimension basis - 1) (between -0.4 0.4)

        return
            { Form = form
              Lengthscales = scales
              Warps = warps
              Variance = variance
              Trend = trend
              NoiseBasis = basis
              LogNoise = -2.0 :: slopes
              Sites = List.distinctBy fst all
              Further = further }
    }

let recipes mostInputs = recipesOf mostInputs (fun dimension -> Gen.choose (dimension + 3, 13)) (between 0.15 0.9)

/// Up to 100 sites, some of them just too far apart to be merged, with lengthscales from 0.01 to 20 and a noise
/// variance that spans six decades.
let hardRecipes mostInputs =
    gen {
        let! recipe =
            recipesOf mostInputs (fun _ -> Gen.elements [ 12; 40; 96 ]) (between (log 0.01) (log 20.0) |> Gen.map exp)

        let! gap = Gen.elements [ 3e-6; 1e-4 ]
        let twins = [ for x, responses in List.take 4 recipe.Sites -> List.map (fun u -> abs (u - gap)) x, responses ]

        return
            { recipe with
                Sites = recipe.Sites @ twins
                NoiseBasis = Basis.logLinear
                LogNoise = log 1e-5 :: log 1e6 :: List.replicate (recipe.Further.Head.Length - 1) 0.0 }
    }

/// Simpler recipes: fewer sites, no replicates, and each part of the model in its plainest form.
let simpler (recipe: Recipe) =
    let count = recipe.Sites.Length

    [ { recipe with Sites = List.take (count / 2) recipe.Sites }
      { recipe with Sites = List.skip (count / 2) recipe.Sites }
      { recipe with Sites = [ for x, responses in recipe.Sites -> x, [ responses.Head ] ] }
      { recipe with Warps = [] }
      { recipe with Trend = Mean.Zero }
      { recipe with Form = Form.Product }
      { recipe with Lengthscales = [ 0.5 ] }
      { recipe with Variance = 1.0 }
      { recipe with NoiseBasis = Basis.constant; LogNoise = [ -2.0 ] }
      yield! List.init count (fun i -> { recipe with Sites = List.removeAt i recipe.Sites }) ]
    |> Seq.filter (fun other -> other <> recipe && other.Sites.Length >= recipe.Further.Head.Length + 3)

let private overRecipes name count (generator: FsCheck.Gen<Recipe>) correlation (body: Case -> unit) =
    shrinking name count (Arb.fromGenShrink (generator, simpler)) (cook correlation >> body)

/// A property of one kernel, over cases with up to so many inputs.
let forCases name count mostInputs = overRecipes name count (recipes mostInputs)

let private forEachKernel name count generator body =
    Expecto.Tests.testList name [
        for correlation in correlations @ blends ->
            overRecipes (Correlation.name correlation) count generator correlation body
    ]

/// One property for each kernel, over cases with up to so many inputs.
let forAllKernels name count mostInputs = forEachKernel name count (recipes mostInputs)

/// The same over hard cases.
let forHardCases name count mostInputs = forEachKernel name count (hardRecipes mostInputs)

/// Runs of a known mean and noise deviation at evenly spread points of the unit box.
let simulate seed dimension sites replicates (mean: float[] -> float) (deviation: float[] -> float) =
    let random = Random seed

    let points =
        SobolSequence.shifted dimension sites (RandomStream.ofSeed (int64 seed))
        |> Array.mapi (fun i x -> Array.create (replicates i) x)
        |> Array.concat

    points, points |> Array.map (fun x -> mean x + deviation x * normal random)

/// A model that leaves nothing to choose but its family.
let withNoise noise = { Model.standard with Correlation = Correlation.matern52; Noise = noise; Warping = Warping.Off }
