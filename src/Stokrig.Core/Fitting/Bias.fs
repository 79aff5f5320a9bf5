/// Whether the errors at left-out sites lean to one side.
module internal Stokrig.Core.Bias

/// Their sum, in standard errors.
let score (errors: float[]) : float = Array.sum errors / max 1e-300 (sqrt (Dense.dot errors errors))

/// Whether their average is beyond what the standard deviations claimed for the mean allow.
let matters (errors: float[]) (deviations: float[]) : bool = abs (Array.sum errors) > 1.2 * Array.sum deviations

/// Whether the lean matters, and comes from more than one far run, which alone has a score of 1.
let isSystematic (errors: float[]) (deviations: float[]) : bool = matters errors deviations && abs (score errors) > 1.2
