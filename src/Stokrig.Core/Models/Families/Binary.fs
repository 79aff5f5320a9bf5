/// Runs of 0 or 1, with the chance of a 1 the logistic function of the latent value.
module internal Stokrig.Core.Binary

let private variance (f: float) : float = Special.logistic f * Special.logistic -f

let private tally (sample: Sample) : float * float = Sample.sumBy id sample, float (Sample.count sample)

let law: RunLaw =
    { Name = "binary"
      Numbers = [||]
      Range = { Least = 0.0; Greatest = 1.0; IsWhole = true }
      LogDispersion = None
      LogLikelihood =
        fun _ sample ->
            let (ones, runs) = tally sample
            fun f -> ones * f - runs * Special.softplus f
      Slope =
        fun _ sample ->
            let (ones, runs) = tally sample
            fun f -> ones - runs * Special.logistic f
      Information = fun _ -> variance
      Mean = Special.logistic
      Variance = fun _ -> variance
      Cdf =
        fun _ y f ->
            if y < 0.0 then 0.0
            elif y < 1.0 then Special.logistic -f
            else 1.0
      Link = fun y -> log ((y + 0.1) / (1.1 - y))
      Bend = Some(0.0, 1.5)
      Growth = 0.0
      HasHeavyTails = false }
