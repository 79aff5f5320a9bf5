namespace Stokrig.Core

open Stokrig.Numerics

/// A local maximum of an objective.
[<NoComparison; NoEquality>]
type internal PosteriorMode = { Setting: Hyperparameters; LogPosterior: float; LeftOut: LeftOutSite[] }

[<RequireQualifiedAccess>]
module internal PosteriorMode =
    let private leftOut (objective: Objective) (likelihood: Likelihood) : LeftOutSite[] =
        Array.init objective.Floors.Length (fun i ->
            { Count = objective.Data.Counts[i]
              Squares = objective.Data.Squares[i]
              Error = likelihood.Errors[i]
              ErrorVariance = likelihood.ErrorVariances[i]
              Floor = objective.Floors[i] })

    /// Each site's latent value given the others, for sites of these means.
    let cavities (means: float[]) (mode: PosteriorMode) : Cavity[] =
        Array.map2
            (fun mean (site: LeftOutSite) -> { Centre = mean - site.Error; Variance = site.ErrorVariance })
            means
            mode.LeftOut

    /// The factor of a symmetric matrix, after adding the least multiple of I, from `least` up, that makes it positive.
    let regularisedFactor (least: float) (matrix: Matrix) : Matrix option =
        Seq.init 16 (fun k -> least * pown 4.0 k)
        |> Seq.tryPick (fun ridge ->
            Dense.init matrix.Rows matrix.Rows (fun i j -> matrix[i, j] + (if i = j then ridge else 0.0))
            |> Dense.tryFactor)

    /// A block-diagonal guess at the inverse Hessian. The noise block is the Fisher information, without which
    /// hundreds of latent variables would take hundreds of iterations.
    let private preconditioner
        (objective: Objective)
        (sites: LeftOutSite[])
        (start: Hyperparameters)
        : float[] -> float[] =
        let size = Objective.kernelSize objective

        let forKernel =
            match
                (if size = 0 then None else Objective.tryCurvature objective start)
                |> Option.bind (regularisedFactor 0.1)
            with
            | Some factor -> Dense.solve factor
            | None -> Dense.scaled (1.0 / (1.0 + sqrt (float objective.Floors.Length)))

        match objective.Regression with
        | None -> forKernel
        | Some regression ->
            let weights = NoiseRegression.information sites (NoiseRegression.atSites regression start.Coefficients)
            let factor = NoiseRegression.curvature regression weights
            fun vector -> Array.append (forKernel vector[.. size - 1]) (Dense.solve factor vector[size..])

    /// The iterations that one guess at the Hessian serves.
    [<Literal>]
    let private Renewal = 5

    /// Climbs from a start until the gain in log posterior is below the tolerance.
    let tryClimb
        (objective: Objective)
        (iterations: int)
        (tolerance: float)
        (start: Hyperparameters)
        : PosteriorMode option =
        let best = ref None

        let evaluate (vector: float[]) =
            let (value, gradient, likelihood) = Objective.evaluate objective start vector

            if value < (best.Value |> Option.fold (fun _ (least, _, _) -> least) infinity) then
                best.Value <- likelihood |> Option.map (fun found -> value, vector, found)

            value, gradient

        let (guess, uses) = (ref id, ref 0)

        // The guess at the Hessian is renewed at the best point so far.
        let precondition (gradient: float[]) =
            match best.Value with
            | Some(_, vector, likelihood) when uses.Value % Renewal = 0 ->
                guess.Value <-
                    preconditioner objective (leftOut objective likelihood) (Objective.unpack objective start vector)
            | _ -> ()

            uses.Value <- uses.Value + 1
            guess.Value gradient

        let settings: Lbfgs.Settings =
            { Iterations = iterations
              Tolerance = tolerance
              LongestStep = 2.0
              Precondition = Some precondition }

        let (lower, upper) = Objective.bounds objective

        let inside =
            objective.Regression
            |> Option.fold (fun own regression -> CoefficientPrior.inside regression.Prior own) start.Coefficients

        Lbfgs.minimise settings lower upper evaluate (Objective.pack objective { start with Coefficients = inside })
        |> ignore

        best.Value
        |> Option.map (fun (value, vector, likelihood) ->
            { Setting = Objective.unpack objective start vector
              LogPosterior = -value
              LeftOut = leftOut objective likelihood })

    let require (start: Hyperparameters) (optimum: PosteriorMode option) : PosteriorMode =
        optimum
        |> Option.defaultWith (fun () ->
            Guard.refuse
                $"The likelihood cannot be evaluated: either kernel '{Correlation.name (Kernel.correlation start.Kernel)}' \
                  is not positive definite, or the sites cannot identify the mean's coefficients. Try another kernel or a simpler mean.")

    /// Screens each group of starts by one evaluation apiece, climbs from the best of each, and keeps the highest.
    let ofStarts (objective: Objective) (tolerance: float) (groups: Hyperparameters[][]) : PosteriorMode =
        let highest (found: PosteriorMode option[]) =
            found |> Array.choose id |> Array.sortByDescending _.LogPosterior |> Array.tryHead

        groups
        |> Threads.map (fun starts ->
            starts
            |> Array.map (tryClimb objective 0 tolerance)
            |> highest
            |> Option.bind (fun best -> tryClimb objective 80 tolerance best.Setting))
        |> highest
        |> require (groups[0][0])
