/// The curvature of the likelihood in a kernel's parameters, by the average information ½ αᵀ ∂K Q ∂K α / σ² (Gilmour,
/// Thompson and Cullis 1995). It takes about as long as one evaluation, and saves a search dozens.
module internal Stokrig.Core.Information

open Stokrig.Numerics

/// In the order of `Kernel.derivatives`, and then the log variance. None where the covariance or the trend is singular.
let private tryOfBlock
    (mean: Mean)
    (kernel: Kernel)
    (variance: float)
    (data: SiteData)
    (noise: float[])
    : Matrix option =
    use scratch = new Scratch(data.Xs.Length, data.Xs.Length)
    let (points, nuggets) = (Kernel.embedAll kernel data.Dimension data.Xs, SiteData.nuggets variance data noise)

    Kriging.tryFactorInto scratch.Matrix kernel points nuggets
    |> Option.bind (fun _ -> Kriging.tryCreate mean data.Dimension data.Xs scratch.Matrix)
    |> Option.map (fun system ->
        let alpha = (Kriging.solve system data.Means).Weights

        // Cα is y - Hβ less the nuggets' share, and Q takes no notice of Hβ.
        let columns =
            Array.append (Kernel.derivatives kernel data.Xs points alpha) [|
                Dense.plusScaled -1.0 (Dense.times nuggets alpha) data.Means
            |]
            |> Dense.ofColumns data.Xs.Length

        let trend = Kriging.whiten system columns (Matrix(system.Trend.Rows, columns.Columns))
        let sum = Matrix(columns.Columns, columns.Columns)
        Dense.algebra.UpdateSymmetric(0.5 / variance, columns, sum)
        Dense.algebra.UpdateSymmetric(-0.5 / variance, trend, sum)
        sum.MirrorUpper()
        sum)

/// The sites whose information, scaled up, stands for that of Vecchia's likelihood.
[<Literal>]
let private Guiding = 600

let tryOf
    (factorisation: Factorisation)
    (mean: Mean)
    (kernel: Kernel)
    (variance: float)
    (data: SiteData)
    (noise: float[])
    : Matrix option =
    let blocks =
        match factorisation with
        | Factorisation.Blocks blocks -> blocks
        | Factorisation.Conditionals _ ->
            let near = SiteData.neighbourhoods (Guiding / 4) data
            Array.append (Indices.thin 3 near) [| Indices.evenly (Guiding / 2) data.Xs.Length |]

    let share = float data.Xs.Length / float (blocks |> Array.sumBy _.Length)
    let trend = if mean = Mean.Linear && blocks.Length > 1 then Mean.Constant else mean

    match
        blocks
        |> Threads.map (fun block ->
            tryOfBlock trend kernel variance (SiteData.subset data block) (Indices.pick block noise))
        |> Array.choose id
    with
    | [||] -> None
    | each ->
        Some(Dense.init each[0].Rows each[0].Rows (fun i j -> share * (each |> Array.sumBy (fun block -> block[i, j]))))
