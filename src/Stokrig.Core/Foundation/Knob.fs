module internal Stokrig.Core.Knob

let get (name: string) (otherwise: float) : float =
    match System.Environment.GetEnvironmentVariable("K_" + name) with
    | null -> otherwise
    | value -> float value
