/// The SIR epidemic of Binois et al. §5.3.
module internal Stokrig.Core.Epidemic

open System

[<Literal>]
let private Population = 2000.0

/// Infections occur at rate 0.5 S I / 2000 and recoveries at 0.5 I. The count depends only on the order of events.
let private infections (point: float[]) (random: Random) : float =
    let start = Math.Round point[0]

    let rec step (susceptible: float) (infected: float) =
        if infected <= 0.0 then
            start - susceptible
        elif random.NextDouble() * (susceptible + Population) < susceptible then
            step (susceptible - 1.0) (infected + 1.0)
        else
            step susceptible (infected - 1.0)

    if Array.exists (fun count -> count < 0.0 || count > Population) point then
        Guard.refuse "The sir simulator needs counts from 0 to 2000."

    step start (Math.Round point[1])

let sir: Simulator =
    { Name = "sir"
      Space = Space.create [ Input.integer "susceptible" 1200 1800; Input.integer "infected" 0 200 ]
      Response = "infections"
      Draw = infections }
