namespace Stokrig.Core

/// Estimating the process of the log noise variance.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal NoiseProcess =
    /// Noise often changes abruptly, as at a threshold, so its kernel is rougher than the mean's.
    let initial (dimension: int) : NoiseProcess =
        { Kernel =
            Kernel.create
                Correlation.matern32
                Form.Product
                (Array.create dimension (BoundedPrior.typicalLengthscale dimension))
          Variance = 2.0 }

    /// Its most probable parameters for estimates of the log noise with known variances, the surface itself being
    /// integrated out. With `nugget`, one more variance common to all the estimates is found from that start.
    let estimate
        (warped: bool)
        (nugget: float option)
        (xs: float[][])
        (estimates: (float * float)[])
        (start: NoiseProcess)
        : NoiseProcess * float =
        let (values, variances) = Array.unzip estimates
        let dimension = xs[0].Length

        let data = SiteData.ofValues xs values

        let objective =
            { Data = data
              Factorisation = Factorisation.Blocks(SiteData.interleaved data)
              Mean = Mean.Constant
              Priors = BoundedPrior.ofNoise dimension warped
              Floors = variances
              Regression =
                nugget
                |> Option.map (fun _ -> NoiseRegression.ofBasis -3.0 dimension Basis.constant (fun _ -> [| None |]) xs) }

        let setting: Hyperparameters =
            { Kernel = start.Kernel
              Variance = start.Variance
              Coefficients = Array.map log (Option.toArray nugget) }

        let found = (PosteriorMode.tryClimb objective 25 0.03 setting |> PosteriorMode.require setting).Setting

        { Kernel = found.Kernel; Variance = found.Variance }, Array.sumBy exp found.Coefficients

    let regression (level: float) (data: SiteData) (noise: NoiseProcess) : NoiseRegression =
        NoiseRegression.ofProcess level data.Dimension noise.Kernel noise.Variance data.Counts data.Xs
