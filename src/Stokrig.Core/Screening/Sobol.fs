namespace Stokrig.Core

/// One input's shares of the variance, with inputs uniform and independent on their own scales.
type InputIndices =
    {
        /// The input's name.
        Name: string
        /// The share that it explains alone.
        First: IntervalEstimate
        /// The share that it has any part in.
        Total: IntervalEstimate
    }

/// The Sobol' indices of a simulator's mean response.
type SobolResult =
    {
        /// The inputs that vary, in order.
        Indices: InputIndices list
        /// The number of runs, repeats and failures included.
        Runs: int
        /// The number that failed.
        Failed: int
        /// The share of a run's variance that is noise; 0 for a deterministic simulator.
        NoiseShare: float
        /// What the reader should know.
        Warnings: string list
    }

/// Variance-based sensitivity (thesis §3.1.2).
[<RequireQualifiedAccess>]
module Sobol =
    [<Literal>]
    let private Probes = 8

    let internal check (space: Space) (samples: int) : unit =
        Guard.atLeast "The number of base samples" Probes samples
        Inquiry.checkSize space (float samples * float (Space.count space + 3))

    /// An index that a resample leaves open could be anything from 0 to 1.
    let internal indices (space: Space) (found: PickFreeze.Shares) (others: PickFreeze.Shares[]) : InputIndices list =
        let estimate (pick: PickFreeze.Shares -> float option) =
            let limits (unknown: float) =
                others
                |> Array.map (pick >> Option.defaultValue unknown)
                |> Bootstrap.limits (defaultArg (pick found) 0.0)

            { limits 0.0 with Upper = (limits 1.0).Upper }

        Space.varying space
        |> List.mapi (fun j input ->
            { Name = input.Name
              First = estimate (fun s -> s.First[j])
              Total = estimate (fun s -> s.Total[j]) })

    let internal resample
        (samples: int)
        (stream: RandomStream)
        (index: int)
        (terms: PickFreeze.Terms)
        : PickFreeze.Shares =
        PickFreeze.shares terms (Bootstrap.weights samples (RandomStream.generator (RandomStream.child index stream)))

    /// The indices with bootstrap limits, and the shares that they came from.
    let internal bootstrap
        (space: Space)
        (samples: int)
        (stream: RandomStream)
        (terms: PickFreeze.Terms)
        : InputIndices list * PickFreeze.Shares =
        let found = PickFreeze.shares terms (Array.create samples 1.0)
        indices space found (Threads.init 500 (fun i -> resample samples stream i terms)), found

    let private summarise (space: Space) (samples: int) (stream: RandomStream) (told: float option[]) : SobolResult =
        let told = Inquiry.withoutRoundoff told
        let remarks = Inquiry.remarks space told
        let size = samples * (Space.count space + 2)
        let responses = told |> Array.map (Option.defaultValue nan)
        let repeated = if told.Length = size + samples then Some responses[size..] else None
        let (all, found) = bootstrap space samples stream (PickFreeze.terms samples responses[.. size - 1] repeated)

        { Indices = all
          Runs = told.Length
          Failed = Inquiry.failures told
          NoiseShare = found.Noise
          Warnings =
            remarks
            @ [ if Array.exists Option.isNone (Array.append found.First found.Total) then
                    "Noise or failed runs leave some indices unknown: they are shown as 0, with limits of 0 and 1."
                if found.Noise > 0.5 then
                    $"Noise is {100.0 * found.Noise:F0}%% of the variance. \
                      The indices of a model fitted to these runs will be sharper." ] }

    /// Whether a few repeats could agree although there is noise. That is so if many runs share a value, as with a rare
    /// event, or if a few runs make nearly all of an input's effect, as rare outliers do.
    let private mayHideNoise (samples: int) (told: float option[]) : bool =
        let blocks = Array.chunkBySize samples told
        let independent = Array.append blocks[0] blocks[1] |> Array.choose id
        let distinct = (Array.distinct independent).Length

        let isFromFew (block: float option[]) =
            let squares =
                Array.map2 (Option.map2 (fun a b -> (a - b) * (a - b))) blocks[0] block
                |> Array.choose id
                |> Array.sortDescending

            Array.sum (Array.truncate (1 + squares.Length / 7) squares) > 0.95 * Array.sum squares

        (Array.choose id told |> Array.distinct).Length > 1
        && (float distinct < 0.9 * float independent.Length || Array.exists isFromFew blocks[1..])

    /// Takes samples × (inputs + 2) runs, and repeats eight of them to look for noise. If there is any, or may be, a
    /// second round repeats the rest of the first sample, so that the noise can be taken out of the indices.
    let start (samples: int) (stream: RandomStream) (space: Space) : Inquiry<SobolResult> =
        check space samples
        let rows = PickFreeze.rows space samples (RandomStream.child 0 stream)
        let size = PickFreeze.size rows
        let point (i: int) = Space.ofUnit (Space.coded space) (PickFreeze.unitPoint rows (i % size))
        let finish = summarise space samples (RandomStream.child 1 stream) >> Round.Done

        let next (told: float option[]) =
            let steady = Inquiry.withoutRoundoff told
            let agree = Array.map2 (Option.map2 (=)) steady[.. Probes - 1] steady[size..] |> Array.choose id
            let isExact = agree.Length > 0 && Array.forall id agree && not (mayHideNoise samples steady[.. size - 1])

            if samples = Probes || isExact || Array.forall Option.isNone told then
                finish told
            else
                Round.Ask(samples - Probes, (fun i -> point (i + Probes)), Array.append told >> finish)

        Inquiry.start space (Round.Ask(size + Probes, point, next))
