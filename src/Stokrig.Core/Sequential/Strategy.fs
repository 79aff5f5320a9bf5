namespace Stokrig.Core

/// How a sequential study starts and chooses its runs.
[<NoComparison>]
type Strategy =
    {
        /// The model to fit.
        Model: Model
        /// The sites of the starting maximin Latin hypercube; if None, 5 for each input and at least 10.
        Initial: int option
        /// The runs at each of those sites.
        InitialReplicates: int
        /// How far each choice looks ahead.
        Horizon: Horizon
        /// Where new sites may go.
        Region: Region
    }

/// The default strategy.
[<RequireQualifiedAccess>]
module Strategy =
    /// The standard model, single starting runs and the Adapt horizon, anywhere in the space.
    let standard: Strategy =
        { Model = Model.standard
          Initial = None
          InitialReplicates = 1
          Horizon = Horizon.Adapt
          Region = Region.Anywhere }
