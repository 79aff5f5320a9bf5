/// Where the search for a kernel of another family starts, given a Matérn 5/2 kernel that suits the runs.
module internal Stokrig.Core.KernelStart

/// An ANOVA product starts with each input about as relevant as it was. A lengthscale beyond this becomes a small
/// weight, so that an idle input stays idle.
[<Literal>]
let private LongestInner = 0.5

let convert (correlation: Correlation) (dimension: int) (plain: Kernel) : Kernel =
    let profile = Correlation.profile Form.Product correlation

    // Kernels of these lengthscales fall about alike over the distances between sites.
    let scales =
        Array.init dimension (Kernel.lengthscale plain)
        |> Dense.scaled (if profile.Kind = Stokrig.Numerics.ProfileKind.Gaussian then 0.5 else sqrt 5.0 / profile.Rate)

    let (lengthscales, weights) =
        if Correlation.isAnova correlation then
            scales
            |> Array.map (fun scale -> min LongestInner scale, 0.5 * pown (min 1.0 (LongestInner / scale)) 2)
            |> Array.unzip
        else
            scales, [||]

    Kernel.create correlation Form.Product lengthscales
    |> Kernel.withWarps (Kernel.warps plain)
    |> Kernel.withMaps (Kernel.maps plain)
    |> Kernel.withBlend weights (Array.create (if Correlation.hasRoughPart correlation then dimension else 0) 0.01)
