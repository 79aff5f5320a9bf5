/// Sequential Monte Carlo on the unit box (Del Moral, Doucet and Jasra 2006). Particles pass from the uniform
/// distribution to the target through powers of its density, so that every mode keeps its share. Their moves are scaled
/// differences of other particles (ter Braak 2006), which follow ridges.
module internal Stokrig.Core.Tempering

open System

[<NoComparison; NoEquality>]
type Particle = { At: float[]; LogDensity: float }

[<NoComparison; NoEquality>]
type Population =
    {
        /// Equally weighted.
        Particles: Particle[]
        /// The log of the density's integral over the box.
        LogMass: float
    }

/// How much work to spend.
type Effort =
    {
        /// The evenly spread points that the particles are first drawn from.
        Starts: int
        Count: int
        /// The Metropolis moves of each particle at each power, and at the last.
        Moves: int
        LastMoves: int
    }

/// A density that is still not reached after so many stages is narrower than rounding.
[<Literal>]
let private MostStages = 80

let private weigh (step: float) (particles: Particle[]) : float[] * float =
    let top = particles |> Array.fold (fun most particle -> max most particle.LogDensity) -infinity
    let weights = particles |> Array.map (fun particle -> exp (step * (particle.LogDensity - top)))
    weights, step * top + log (Array.average weights)

/// The longest step in the power, up to `most`, that leaves an effective sample of this size.
let private longestStep (size: float) (most: float) (particles: Particle[]) : float =
    let shortfall (logStep: float) =
        let weights = fst (weigh (exp logStep) particles)
        size - pown (Array.sum weights) 2 / Dense.dot weights weights

    if shortfall (log most) <= 0.0 then
        most
    else
        exp (Roots.rising false (0.02 * size) (log most) 2.0 shortfall)

/// Systematic resampling.
let private resample (random: Random) (count: int) (weights: float[]) (particles: Particle[]) : Particle[] =
    let sums = Array.scan (+) 0.0 weights |> Array.tail
    let (offset, stride) = (random.NextDouble(), Array.last sums / float count)

    Array.init count (fun k ->
        let found = Array.BinarySearch(sums, (float k + offset) * stride)
        particles[min (particles.Length - 1) (if found < 0 then ~~~found else found)])

/// A symmetric proposal. Steps of many sizes serve ridges, and a whole difference jumps between modes. A
/// fresh value of one input mixes those that do not matter, and crosses between levels.
let private propose (random: Random) (reach: float) (particles: Particle[]) (from: float[]) : float[] =
    let kind = random.NextDouble()

    if kind < 0.15 then
        Array.updateAt (random.Next from.Length) (random.NextDouble()) from
    else
        let (a, b) = (particles[random.Next particles.Length].At, particles[random.Next particles.Length].At)
        let scale = if kind < 0.25 then 1.0 else reach * 2.4 / sqrt (float from.Length) * 0.03 ** random.NextDouble()
        let moved = if random.NextDouble() < 0.6 then 1.0 else 0.5

        from
        |> Array.mapi (fun j u ->
            let step = if random.NextDouble() < moved then scale * (a[j] - b[j]) else 0.0
            // Wrapping round the box keeps the proposal symmetric.
            u + step - floor (u + step))

/// Draws from a density on the unit box, given its finite logarithm at each of many points.
let sample (effort: Effort) (dimension: int) (stream: RandomStream) (logDensity: float[][] -> float[]) : Population =
    let random = RandomStream.generator (RandomStream.child 0 stream)

    let evaluate (points: float[][]) =
        Progress.poll ()
        Array.map2 (fun at value -> { At = at; LogDensity = value }) points (logDensity points)

    // The steps shorten while under a quarter of them are accepted, as across a thin curved ridge.
    let move (power: float) (particles: Particle[], reach: float) (_: int) =
        let trials = evaluate (particles |> Array.map (fun particle -> propose random reach particles particle.At))

        let gains = Array.map2 (fun old trial -> power * (trial.LogDensity - old.LogDensity)) particles trials
        let accepted = gains |> Array.map (fun gain -> log (random.NextDouble()) < gain)

        // A step that changes nothing was along inputs that do not matter, and tells nothing of the right length.
        let rate =
            Array.zip gains accepted
            |> Array.filter (fun (gain, _) -> abs gain > 0.01)
            |> Array.append [| 1.0, true |]
            |> Array.averageBy (fun (_, isAccepted) -> if isAccepted then 1.0 else 0.0)

        Array.map3 (fun isAccepted old trial -> if isAccepted then trial else old) accepted particles trials,
        min 1.0 (reach * exp (4.0 * (rate - 0.25)))

    let rec stage (remaining: int) (power: float) (logMass: float) (reach: float) (particles: Particle[]) =
        let left = 1.0 - power
        let step = if remaining = 1 then left else longestStep (0.5 * float effort.Count) left particles
        let (weights, gained) = weigh step particles

        let (moved, next) =
            [ 1 .. (if step < left then effort.Moves else effort.LastMoves) ]
            |> List.fold (move (power + step)) (resample random effort.Count weights particles, reach)

        if step < left then
            stage (remaining - 1) (power + step) (logMass + gained) next moved
        else
            { Particles = Array.randomShuffleWith random moved; LogMass = logMass + gained }

    SobolSequence.shifted dimension effort.Starts (RandomStream.child 1 stream)
    |> evaluate
    |> stage MostStages 0.0 0.0 1.0
