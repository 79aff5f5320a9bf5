/// The sizes beyond which work is refused, before its memory is taken.
module internal Stokrig.Core.Limits

/// The most sites that an emulator takes.
[<Literal>]
let MostSites = 2_000_000

/// The most input values over all the sites.
[<Literal>]
let MostValues = 20_000_000

/// The most points in one dense matrix: the sites of the exact solver or of a design, or those of a joint prediction.
[<Literal>]
let MostDense = 10_000

/// The most separate responses of a table or a study.
[<Literal>]
let MostResponses = 1000

let checkSites (inputs: int) (sites: int) : unit =
    let most = min MostSites (MostValues / max 1 inputs)

    if sites > most then
        Guard.refuse $"The runs are at over {most} sites, which is the limit with {inputs} inputs."
