namespace Stokrig.Core

open MathNet.Numerics.LinearAlgebra
open Stokrig.Numerics

/// What the runs of a design are expected to tell about the parameters of a process.
type FisherInformation =
    {
        /// The parameters, in order: log lengthscales, log variance, log-noise coefficients, and the mean's if asked.
        ParameterNames: string list
        /// The information matrix, by rows.
        Entries: float list list
        /// -log det of the matrix; lower is better. Infinite if a parameter is unidentified.
        FisherScore: float
        /// The asymptotic standard error of each parameter; all are infinite if one is unidentified.
        StandardErrors: float list
        /// The parameters that the design cannot identify.
        Unidentified: string list
    }

/// Fisher information with replicates (Boukouvalas et al. 2014 §3).
[<RequireQualifiedAccess>]
module Fisher =
    let internal names (layout: FisherMatrix.Layout) : string list =
        let inputs = Space.axisNames layout.Assumed.Space

        [ if layout.Scales = 1 then
              "lengthscale"
          else
              yield! inputs |> List.map (fun name -> $"lengthscale[{name}]")
          "variance"
          for k in 0 .. layout.Assumed.Noise.Terms.Count - 1 do
              $"log_noise[{k}]"
          if layout.Counted <> Mean.Zero then
              "mean"
          if layout.Counted = Mean.Linear then
              yield! inputs |> List.map (fun name -> $"mean[{name}]") ]

    /// Whether each parameter has a share in the null space of the matrix scaled to a unit diagonal.
    let private inNullSpace (information: Matrix) : bool[] =
        let scales = Dense.diagonal information |> Array.map (fun v -> if v > 1e-24 then 1.0 / sqrt v else 0.0)

        let scaled =
            CreateMatrix.Dense(scales.Length, scales.Length, fun p q -> information[p, q] * (scales[p] * scales[q]))

        let spectrum = scaled.Evd Symmetricity.Symmetric
        let vanishing = [ 0 .. scales.Length - 1 ] |> List.filter (fun k -> spectrum.EigenValues[k].Real < 1e-11)
        Array.init scales.Length (fun p -> vanishing |> List.sumBy (fun k -> spectrum.EigenVectors[p, k] ** 2.0) > 1e-4)

    let internal ofLayout (layout: FisherMatrix.Layout) (design: Design) : FisherInformation =
        Design.checkSpace layout.Assumed.Space design
        FisherMatrix.checkSites layout design.SitePoints.Length

        match FisherMatrix.tryBuild layout design.Allocation with
        | None ->
            let kernel = Correlation.name (Kernel.correlation layout.Assumed.Kernel)
            Guard.refuse $"Kernel '{kernel}' is not positive definite at these sites."
        | Some state ->
            let (information, lost) = (state.Information, inNullSpace state.Information)
            let factor = if Array.contains true lost then None else Dense.tryFactor information

            { ParameterNames = names layout
              Entries = List.init layout.Size (Dense.row information >> List.ofArray)
              FisherScore = factor |> Option.fold (fun _ -> FisherMatrix.score Optimality.D) infinity
              StandardErrors =
                match factor with
                | Some u -> [ for variance in Dense.diagonal (Dense.inverse u) -> sqrt variance ]
                | None -> List.replicate layout.Size infinity
              Unidentified =
                [ for name, isLost in Seq.zip (names layout) lost do
                      if isLost then
                          name ] }

    /// The information on the kernel's and the noise's parameters, in O(n³) for n sites however many runs they hold.
    let information (gp: GaussianProcess) (design: Design) : FisherInformation =
        ofLayout (FisherMatrix.layout false gp) design

    /// The same, followed by the mean's coefficients.
    let informationWithMean (gp: GaussianProcess) (design: Design) : FisherInformation =
        ofLayout (FisherMatrix.layout true gp) design
