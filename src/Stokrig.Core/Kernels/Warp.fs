/// The monotone map g(x) = log(1 + cx) / log(1 + c) of [0,1] onto itself, with c = exp(strength) - 1. Strength 0 is
/// the identity, a positive one stretches the low end and a negative one is its mirror image; the slopes at the two
/// ends differ by exp(strength). Outside [0,1] it continues along its tangents.
module internal Stokrig.Core.Warp

open System

[<Literal>]
let Strongest = 7.0

// Below this strength the closed forms cancel, and a series in the strength takes over.
[<Literal>]
let private Weak = 1e-4

let slope (strength: float) (x: float) : float =
    let u = Math.Clamp(x, 0.0, 1.0)

    if abs strength < Weak then
        1.0 + strength * (0.5 - u)
    else
        let c = exp strength - 1.0
        c / (strength * (1.0 + c * u))

let apply (strength: float) (x: float) : float =
    let u = Math.Clamp(x, 0.0, 1.0)

    let inside =
        if abs strength < Weak then
            u + strength * u * (1.0 - u) / 2.0
        else
            log (1.0 + (exp strength - 1.0) * u) / strength

    if x = u then inside else inside + (x - u) * slope strength u

/// The x in [0,1] that maps to g.
let invert (strength: float) (g: float) : float =
    if abs strength < Weak then
        g - strength * g * (1.0 - g) / 2.0
    else
        (exp (strength * g) - 1.0) / (exp strength - 1.0)

/// ∂g/∂strength.
let sensitivity (strength: float) (x: float) : float =
    let u = Math.Clamp(x, 0.0, 1.0)

    if abs strength < Weak then
        u * (1.0 - u) / 2.0 + (x - u) * (0.5 - u)
    else
        let grown = exp strength
        let share = grown * u / (1.0 + (grown - 1.0) * u)
        let tangent = slope strength u * (grown / (grown - 1.0) - 1.0 / strength - share)
        (share - apply strength u) / strength + (x - u) * tangent
