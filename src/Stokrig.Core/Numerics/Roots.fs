/// Roots of rising functions of one variable.
module internal Stokrig.Core.Roots

/// The least x at which a rising function reaches zero, within `tolerance` in the function or to rounding in x. It
/// strides out from a guess to a bracket, and closes that by false position, bisecting whenever that is slow. With
/// `whole`, only whole numbers are tried.
let rising (whole: bool) (tolerance: float) (guess: float) (stride: float) (f: float -> float) : float =
    let snap (x: float) = if whole then floor x else x

    let rec close (low: float, atLow: float) (high: float, atHigh: float) (wasSlow: bool) (tries: int) =
        let width = high - low
        let share = atLow / (atLow - atHigh)
        let secant = low + width * share
        let trial = snap (if wasSlow || not (secant > low && secant < high) then low + width / 2.0 else secant)
        let x = if whole then max trial (low + 1.0) |> min (high - 1.0) else trial

        if tries = 0 || not (x > low && x < high) then
            high
        else
            let value = f x
            let isSlow (before: float) = not wasSlow && not (abs value < 0.3 * abs before)

            if abs value <= tolerance && not whole then x
            elif value >= 0.0 then close (low, atLow) (x, value) (isSlow atHigh) (tries - 1)
            else close (x, value) (high, atHigh) (isSlow atLow) (tries - 1)

    let rec bracket (x: float, value: float) (step: float) (tries: int) =
        let next = if value >= 0.0 then x - step else x + step
        let atNext = f next

        if (atNext >= 0.0) = (value >= 0.0) then
            if tries = 0 then next else bracket (next, atNext) (3.0 * step) (tries - 1)
        elif value >= 0.0 then
            close (next, atNext) (x, value) false 200
        else
            close (x, value) (next, atNext) false 200

    let start = snap guess
    let least = max (1e-15 * abs start) (if whole then 1.0 else 1e-300)
    let first = f start

    if abs first <= tolerance && not whole then
        start
    else
        bracket (start, first) (max least (snap stride)) 150
