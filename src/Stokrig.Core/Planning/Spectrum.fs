namespace Stokrig.Core

open System
open System.Collections.Generic

/// The eigenvalues of a correlation on [0,1], which sum to 1: those computed, then a power law that holds the rest.
[<NoComparison; NoEquality>]
type internal AxisSpectrum = { Head: float[]; Rest: float; Power: float }

/// The eigenvalue problem of Harari et al. (6), one input at a time.
[<RequireQualifiedAccess>]
module internal AxisSpectrum =
    /// The work grows as the cube of 1 / lengthscale.
    [<Literal>]
    let Shortest = 0.005

    /// Nyström's method in the warped coordinate, where the kernel is stationary and inputs have density 1 / slope.
    let private nystrom (kernel: Kernel) : float[] =
        let (lengthscale, warp, profile) =
            (Kernel.lengthscale kernel 0, Kernel.warp kernel 0, (Kernel.profile kernel).Along 0)

        let rule = Quadrature.composite 32 (2 + int (Math.Round(0.25 / lengthscale)))
        let density (g: float) = if warp = 0.0 then 1.0 else 1.0 / Warp.slope warp (Warp.invert warp g)
        let nodes = Array.map fst rule
        let weights = rule |> Array.map (fun (g, weight) -> weight * density g)
        let roots = Array.map sqrt weights
        let k (g: float) (h: float) = profile.Value.Invoke(abs (g - h) / Kernel.effectiveLengthscale kernel 0)

        // The rule misses the kink on the diagonal. Giving each row its true integral cancels the leading error.
        let missed (g: float) =
            let side (edge: float) =
                rule
                |> Array.sumBy (fun (t, weight) ->
                    let h = g + t * (edge - g)
                    weight * abs (edge - g) * density h * k g h)

            side 0.0 + side 1.0 - Dense.dot weights (Array.map (k g) nodes)

        let corrections =
            nodes |> Array.map (fun g -> if Kernel.correlation kernel = Correlation.gaussian then 0.0 else missed g)

        let entry (i: int) (j: int) =
            roots[i] * roots[j] * k nodes[i] nodes[j] + (if i = j then corrections[i] else 0.0)

        // Only eigenfunctions with four nodes or more to a half wave are trusted.
        Eigenvalues.symmetric nodes.Length entry |> Array.take (nodes.Length / 4)

    /// Of a kernel of one input.
    let create (kernel: Kernel) : AxisSpectrum =
        let lengthscale = Kernel.lengthscale kernel 0

        if lengthscale < Shortest then
            Guard.refuse
                $"A plan needs lengthscales of at least {Shortest} of an input's range, but one is {lengthscale}."

        let head = nystrom kernel |> Array.takeWhile (fun value -> value > 1e-15)
        let (rest, count) = (1.0 - Array.sum head, float head.Length)

        if rest < -1e-3 then
            Guard.refuse $"Kernel '{Correlation.name (Kernel.correlation kernel)}' is not positive definite."

        if rest < 1e-13 || head.Length < 2 then
            { Head = head; Rest = 0.0; Power = 1.0 }
        else
            { Head = head
              Rest = rest
              Power = log (1.0 + Array.last head / rest) / log ((count - 0.5) / (count - 1.5)) }

    /// The eigenvalue numbered from 0. Past the head, those from k on sum to a multiple of (k - 1/2)^-power, with the
    /// power that continues the head.
    let value (axis: AxisSpectrum) (k: int) : float =
        if k < axis.Head.Length then
            axis.Head[k]
        else
            let beyond (i: int) = ((float axis.Head.Length - 0.5) / (float i - 0.5)) ** axis.Power
            axis.Rest * (beyond k - beyond (k + 1))

/// The eigenvalues of a product kernel, largest first, found only as far as they are read. It is mutable: keep it
/// inside one function.
///
/// Each is a product of one eigenvalue an axis. With the axes sorted by λ₁/λ₀, every product has one parent that is no
/// smaller and at most three children, so a heap gives the first n in O(n log n) however many inputs there are.
[<Sealed>]
type internal Spectrum(unsorted: AxisSpectrum[]) =
    let ratio (axis: AxisSpectrum) (k: int) = AxisSpectrum.value axis k / axis.Head[0]
    let axes = unsorted |> Array.sortByDescending (fun axis -> ratio axis 1)
    let largest = axes |> Array.fold (fun product axis -> product * axis.Head[0]) 1.0
    let values = ResizeArray [ largest ]
    let tails = ResizeArray [ 1.0; 1.0 - largest ]

    // The last axis that is off its largest eigenvalue, its index there, and the product without that move.
    let waiting = PriorityQueue<struct (int * int * float), float>()

    let offer (j: int) (k: int) (before: float) =
        if j < axes.Length then
            let value = before * ratio axes[j] k

            if value > 0.0 then
                waiting.Enqueue(struct (j, k, before), -value)

    let reach (count: int) =
        while values.Count < count && waiting.Count > 0 do
            let struct (j, k, before) = waiting.Dequeue()
            let value = before * ratio axes[j] k
            values.Add value
            tails.Add(tails[tails.Count - 1] - value)
            offer j (k + 1) before
            offer (j + 1) 1 value

            if k = 1 then
                offer (j + 1) 1 before

    do offer 0 1 largest

    /// The eigenvalue numbered from 0.
    member _.Value(k: int) : float =
        reach (k + 1)
        if k < values.Count then values[k] else 0.0

    /// The sum of all but the largest `count`.
    member _.Tail(count: int) : float =
        reach count
        if count < tails.Count then max 0.0 tails[count] else 0.0

[<RequireQualifiedAccess>]
module internal Spectrum =
    let check (dimension: int) (kernel: Kernel) : unit =
        if not (Kernel.isSeparable dimension kernel) then
            Guard.refuse
                "A plan needs a kernel that is a product over the inputs. Use the product form, or the gaussian kernel."

    let ofKernel (dimension: int) (kernel: Kernel) : Spectrum =
        check dimension kernel
        let axes = Array.init dimension (fun j -> Kernel.axis j kernel)
        let distinct = Array.distinct axes
        let solved = Threads.map AxisSpectrum.create distinct
        Spectrum(axes |> Array.map (fun axis -> solved[Array.IndexOf(distinct, axis)]))
