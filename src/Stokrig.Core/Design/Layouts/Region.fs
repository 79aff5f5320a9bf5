namespace Stokrig.Core

/// Where new sites may go.
[<RequireQualifiedAccess>]
type Region =
    /// Anywhere in the space, with whole values of integer inputs.
    | Anywhere
    /// On the grid with this many levels of each input, bounds included.
    | Levels of count: int
    /// At these points, in the user's units.
    | Among of points: float list list
