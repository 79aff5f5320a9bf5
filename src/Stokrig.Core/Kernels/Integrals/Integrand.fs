namespace Stokrig.Core

open System
open MathNet.Numerics
open Stokrig.Numerics

/// What the integrals need to know of k(x, ·), along the inputs that one integrand covers.
[<NoComparison; NoEquality>]
type internal Section =
    {
        At: float[]
        Features: float[]
        /// ∫k(x,t)dt, then ∫k(x,t) tⱼ dt for each covered input j.
        Moments: float[]
    }

/// One factor of w(x,y) = ∫k(x,t)k(y,t)dt over the unit box: Direct(x,y) + Sign features(x)·features(y).
[<NoComparison; NoEquality>]
type internal Integrand =
    {
        Section: float[] -> Section
        /// With its slope in the first point.
        Direct: (Func<Section, Section, float> * Func<Section, Section, float>) option
        Sign: float
        /// The gradient in x of a weighted sum of the features plus a weighted sum of the moments.
        Pull: Section -> float[] -> float[] -> float[]
    }

/// Closed forms for one input, and quadrature for the rest.
[<RequireQualifiedAccess>]
module internal Integrand =
    let private interval (a: float) (features: float[]) (mass: float) (offset: float) : Section =
        { At = [| a |]; Features = features; Moments = [| mass; a * mass + offset |] }

    let private direct
        (value: float -> float -> float)
        (slope: float -> float -> float)
        : (Func<Section, Section, float> * Func<Section, Section, float>) option =
        let atPoints (f: float -> float -> float) =
            let fast = OptimizedClosures.FSharpFunc<_, _, _>.Adapt f
            Func<Section, Section, float>(fun a b -> fast.Invoke(a.At[0], b.At[0]))

        Some(atPoints value, atPoints slope)

    /// By parts, ∂/∂a ∫k = k(a,0) - k(a,1) and ∂/∂a ∫k t = ∫k - k(a,1).
    let private pullMoments (k: float -> float) (section: Section) (weights: float[]) : float =
        let a = section.At[0]
        weights[0] * (k a - k (1.0 - a)) + weights[1] * (section.Moments[0] - k (1.0 - a))

    /// Binois et al. B.1.
    let private gaussian (scale: float) : Integrand =
        let k (distance: float) = exp (-distance * distance / (2.0 * scale * scale))

        let mass (width: float) (centre: float) =
            sqrt Math.PI / 2.0
            * width
            * (SpecialFunctions.Erf(centre / width) + SpecialFunctions.Erf((1.0 - centre) / width))

        let value (a: float) (b: float) = k ((a - b) / sqrt 2.0) * mass scale ((a + b) / 2.0)

        let slope (a: float) (b: float) =
            (b - a) / (2.0 * scale * scale) * value a b + (k a * k b - k (1.0 - a) * k (1.0 - b)) / 2.0

        { Section =
            fun x -> interval x[0] [||] (mass (sqrt 2.0 * scale) x[0]) (scale * scale * (k x[0] - k (1.0 - x[0])))
          Direct = direct value slope
          Sign = 1.0
          Pull = fun section _ moments -> [| pullMoments k section moments |] }

    /// The three-point Gauss-Laguerre rule, exact to degree five, as offsets and root weights for ∫q(u)exp(-2u)du.
    let private laguerre: (float * float)[] =
        [| 0.41577455678347908, 0.71109300992917302
           2.2942803602790417, 0.27851773356924085
           6.2899450829374792, 0.010389256501586136 |]
        |> Array.map (fun (node, weight) -> node / 2.0, sqrt (weight / 2.0))

    /// For k = p(s)exp(-s): the integral over the whole line, a polynomial times exp(-s), less the two tails outside
    /// [0,1], which separate into features of a and of b. No exponent is positive, so short lengthscales are safe.
    let private halfInteger (profile: Profile) (scale: float) : Integrand =
        let (rate, p1, p2) = (profile.Rate / scale, profile.Linear, profile.Quadratic)
        let p (s: float) = 1.0 + s * (p1 + s * p2)
        let dp (s: float) = p1 + 2.0 * p2 * s
        let k (distance: float) = p (rate * distance) * exp (-rate * distance)

        // ∫p(|u|)p(|s-u|)exp(-|u|-|s-u|)du = exp(-s) Σ c[i] s^i.
        let c =
            if p1 = 0.0 then [| 1.0; 1.0; 0.0; 0.0; 0.0; 0.0 |]
            elif p2 = 0.0 then [| 2.5; 2.5; 1.0; 1.0 / 6.0; 0.0; 0.0 |]
            else [| 3.5; 3.5; 14.0 / 9.0; 7.0 / 18.0; 1.0 / 18.0; 1.0 / 270.0 |]

        let dc = Array.init 6 (fun i -> (if i < 5 then float (i + 1) * c[i + 1] else 0.0) - c[i])

        let decaying (q: float[]) (distance: float) =
            let s = rate * abs distance
            (q[0] + s * (q[1] + s * (q[2] + s * (q[3] + s * (q[4] + s * q[5]))))) * exp -s

        let tail (shape: float -> float) (factor: float) (distance: float) =
            let s = rate * distance
            let decay = factor * exp -s / sqrt rate
            laguerre |> Array.map (fun (offset, weight) -> weight * shape (s + offset) * decay)

        // ∫k and ∫distance × k beyond a distance.
        let beyond (distance: float) =
            let s = rate * distance
            let mass = (p s + dp s + 2.0 * p2) * exp -s / rate
            mass, distance * mass + (p s + 2.0 * dp s + 6.0 * p2) * exp -s / (rate * rate)

        let section (x: float[]) =
            let a = x[0]
            let ((left, leftMoment), (right, rightMoment)) = (beyond a, beyond (1.0 - a))

            interval
                a
                (Array.append (tail p 1.0 a) (tail p 1.0 (1.0 - a)))
                (2.0 * fst (beyond 0.0) - left - right)
                (leftMoment - rightMoment)

        let pull (section: Section) (features: float[]) (moments: float[]) =
            let falling (s: float) = dp s - p s
            let slopes = Array.append (tail falling rate section.At[0]) (tail falling -rate (1.0 - section.At[0]))
            [| Dense.dot slopes features + pullMoments k section moments |]

        { Section = section
          Direct =
            direct (fun a b -> decaying c (a - b) / rate) (fun a b ->
                if a < b then -decaying dc (a - b) else decaying dc (a - b))
          Sign = -1.0
          Pull = pull }

    /// ∫exp(-(t - a)²/2ℓ²) exp(-|t - b|/ℓ)dt, by completing the square on each side of b, and its slopes in a and in b.
    let private crossing (scale: float) (a: float) (b: float) : struct (float * float * float) =
        // Distances are in lengthscales. Where the exponential would overflow, the normal's tail has long vanished.
        let side (gap: float) (edge: float) =
            if gap > 30.0 then
                0.0
            else
                exp (gap + 0.5)
                * sqrt (2.0 * Math.PI)
                * (Special.normalCdf (-gap - 1.0) - Special.normalCdf (-edge - 1.0))

        let (left, right) = (side ((a - b) / scale) (a / scale), side ((b - a) / scale) ((1.0 - a) / scale))
        let at (t: float) = exp (-pown ((t - a) / scale) 2 / 2.0 - abs (t - b) / scale)
        struct (scale * (left + right), at 0.0 - at 1.0 - (right - left), right - left)

    /// For k = c + αf + βe, with f the smooth part and e = exp(-r): the product of two such sums, term by term.
    let private blended (kernel: Kernel) (smooth: Integrand) : Integrand =
        let (axis, scale) = (Kernel.blend kernel 0, Kernel.lengthscale kernel 0)
        let (c, alpha, beta) = (1.0 - axis.Weight, axis.Weight * (1.0 - axis.Roughness), axis.Weight * axis.Roughness)
        let rough = halfInteger (Correlation.profile Form.Product Correlation.matern12) scale
        let factor = (Kernel.profile kernel).Along 0
        let k (distance: float) = factor.Value.Invoke(distance / Kernel.effectiveLengthscale kernel 0)

        // Only a Gaussian has a rough part, and it has no features of its own.
        let (tailed, ofTails) = if beta > 0.0 then rough, beta else smooth, alpha

        let section (x: float[]) =
            let (even, uneven) = (smooth.Section x, rough.Section x)

            { At = even.At
              Features = Dense.scaled ofTails (if beta > 0.0 then uneven else even).Features
              Moments = [| c; c / 2.0 |] |> Dense.plusScaled alpha even.Moments |> Dense.plusScaled beta uneven.Moments }

        let ((smoothValue, smoothSlope), (roughValue, roughSlope)) = (smooth.Direct.Value, rough.Direct.Value)

        let value (a: Section) (b: Section) =
            let plain = c * (a.Moments[0] + b.Moments[0] - c) + alpha * alpha * smoothValue.Invoke(a, b)

            if beta = 0.0 then
                plain
            else
                let (struct (first, _, _), struct (second, _, _)) =
                    (crossing scale a.At[0] b.At[0], crossing scale b.At[0] a.At[0])

                plain + beta * beta * roughValue.Invoke(a, b) + alpha * beta * (first + second)

        let slope (a: Section) (b: Section) =
            let plain = c * (k a.At[0] - k (1.0 - a.At[0])) + alpha * alpha * smoothSlope.Invoke(a, b)

            if beta = 0.0 then
                plain
            else
                let (struct (_, first, _), struct (_, _, second)) =
                    (crossing scale a.At[0] b.At[0], crossing scale b.At[0] a.At[0])

                plain + beta * beta * roughSlope.Invoke(a, b) + alpha * beta * (first + second)

        { Section = section
          Direct = Some(Func<_, _, _> value, Func<_, _, _> slope)
          Sign = tailed.Sign
          Pull =
            fun at features moments ->
                [| ofTails * (tailed.Pull at features [| 0.0; 0.0 |])[0] + pullMoments k at moments |] }

    /// The features are the kernel at the nodes, times the roots of their weights.
    let byQuadrature (kernel: Kernel) (rule: (float[] * float)[]) : Integrand =
        let (nodes, weights) = Array.unzip rule
        let points = Kernel.embedAll kernel nodes[0].Length nodes
        let roots = Array.map sqrt weights

        let powers =
            Dense.init (nodes[0].Length + 1) nodes.Length (fun j q ->
                roots[q] * (if j = 0 then 1.0 else nodes[q][j - 1]))

        let weigh (values: float[]) =
            System.Numerics.Tensors.TensorPrimitives.Multiply(ReadOnlySpan values, ReadOnlySpan roots, Span values)
            values

        { Section =
            fun x ->
                let features = weigh (Kernel.row kernel points x)
                { At = x; Features = features; Moments = Dense.apply powers features }
          Direct = None
          Sign = 1.0
          Pull =
            fun section features moments ->
                let total = weigh (Dense.plusScaled 1.0 features (Dense.apply powers.Transposed moments))
                Kernel.rowGradient kernel points total section.At }

    /// Panels that are even in the warped coordinate, shorter for short lengthscales and rough kernels.
    let private axisRule (kernel: Kernel) : (float[] * float)[] =
        let (strength, scale) = (Kernel.warp kernel 0, Kernel.lengthscale kernel 0)
        let isRough = 1.0 - Kernel.value kernel [| 0.0 |] [| Warp.invert strength (min 1.0 (1e-3 * scale)) |] > 1e-5
        let panels = Math.Clamp(ceil (2.0 / scale), 10.0, 500.0) * (if isRough then 4.0 else 1.0)

        Quadrature.composite 4 (int panels)
        |> Array.map (fun (g, weight) ->
            let t = Warp.invert strength g
            [| t |], weight / Warp.slope strength t)

    /// The integrand of a one-input kernel. All closed forms but the Gaussian's need every point to lie inside [0,1].
    let ofAxis (inside: bool) (kernel: Kernel) : Integrand =
        let (profile, scale) =
            (Correlation.profile Form.Product (Kernel.correlation kernel), Kernel.lengthscale kernel 0)

        let isPlainGaussian = profile.Kind = ProfileKind.Gaussian && not (Kernel.isBlend kernel)

        if Kernel.warp kernel 0 <> 0.0 || profile.Kind = ProfileKind.Custom || not (inside || isPlainGaussian) then
            byQuadrature kernel (axisRule kernel)
        else
            let smooth = if profile.Kind = ProfileKind.Gaussian then gaussian scale else halfInteger profile scale
            if Kernel.isBlend kernel then blended kernel smooth else smooth

    /// The factor between one section and each of many.
    let row (integrand: Integrand) (section: Section) (others: Section[]) : float[] =
        let values = Array.zeroCreate others.Length

        for i in 0 .. others.Length - 1 do
            values[i] <- integrand.Sign * Dense.dot section.Features others[i].Features

        match integrand.Direct with
        | Some(value, _) ->
            for i in 0 .. others.Length - 1 do
                values[i] <- values[i] + value.Invoke(section, others[i])
        | None -> ()

        values

    /// The gradient in the section's point of a weighted sum of that row, plus a weighted sum of its moments.
    let gradient
        (integrand: Integrand)
        (section: Section)
        (others: Section[])
        (weights: float[])
        (moments: float[])
        : float[] =
        let features = Array.zeroCreate section.Features.Length

        for i in 0 .. others.Length - 1 do
            Dense.accumulate (integrand.Sign * weights[i]) others[i].Features features

        let result = integrand.Pull section features moments

        match integrand.Direct with
        | Some(_, slope) ->
            for i in 0 .. others.Length - 1 do
                result[0] <- result[0] + weights[i] * slope.Invoke(section, others[i])
        | None -> ()

        result
