namespace Stokrig.Core

open System

/// A basis laid out for a number of inputs: its terms at a unit point, intercept first, and the gradient of their
/// weighted sum.
[<NoComparison; NoEquality>]
type internal Terms = { Count: int; Values: float[] -> float[]; Gradient: float[] -> float[] -> float[] }

/// Functions of the unit point whose weighted sum, plus an intercept, is the log noise variance (thesis §4.5).
/// Built-in bases are equal if their names are. One of the user's own equals only itself.
[<NoComparison; CustomEquality>]
type Basis =
    private
        { Name: string
          IsOwn: bool
          Layout: int -> Terms }

    override this.Equals(other: obj) : bool =
        match other with
        | :? Basis as basis -> obj.ReferenceEquals(this, basis) || (not this.IsOwn && this.Name = basis.Name)
        | _ -> false

    override this.GetHashCode() : int = hash this.Name

    override this.ToString() : string = this.Name

/// The built-in variance bases, and the way to add one.
[<RequireQualifiedAccess>]
module Basis =
    [<Literal>]
    let private MostTerms = 500

    let private monomials (degree: int) (dimension: int) : Terms =
        let size = MathNet.Numerics.SpecialFunctions.Binomial(dimension + degree, degree)

        if size > float MostTerms then
            Guard.refuse
                $"A noise polynomial of degree {degree} in {dimension} inputs has {size} terms; the limit is {MostTerms}."

        // A monomial is the ascending list of its inputs.
        let rec ofDegree (power: int) (first: int) =
            if power = 0 then
                [ [] ]
            else
                [ for j in first .. dimension - 1 do
                      for rest in ofDegree (power - 1) j -> j :: rest ]

        let terms =
            [| for power in 0..degree do
                   yield! ofDegree power 0 |> List.map Array.ofList |]

        let productWithout (skipped: int) (x: float[]) (term: int[]) =
            let mutable product = 1.0

            for k in 0 .. term.Length - 1 do
                if k <> skipped then
                    product <- product * x[term[k]]

            product

        let gradient (weights: float[]) (x: float[]) =
            let sum = Array.zeroCreate dimension

            for i in 0 .. terms.Length - 1 do
                terms[i] |> Array.iteri (fun k j -> sum[j] <- sum[j] + weights[i] * productWithout k x terms[i])

            sum

        { Count = terms.Length
          Values = (fun x -> Array.map (productWithout -1 x) terms)
          Gradient = gradient }

    /// Gaussian bumps about evenly spread knots, as wide as their spacing, and optionally mixed by (K + σ²I)⁻¹.
    let private bumps (interpolate: bool) (count: int option) (dimension: int) : Terms =
        let size = defaultArg count (if dimension = 1 then 6 else max 9 (2 * dimension))
        let side = int (Math.Round(float size ** (1.0 / float dimension)))

        let knots =
            if side > 1 && float side ** float dimension = float size then
                Array.init size (fun i ->
                    Array.init dimension (fun j -> float (i / pown side j % side) / float (side - 1)))
            else
                Quadrature.spread dimension size

        let spacing = 1.0 / max 1.0 (float size ** (1.0 / float dimension) - 1.0)

        let kernel = Kernel.create Correlation.gaussian Form.Product [ (if interpolate then 1.0 else 0.7) * spacing ]

        let points = Kernel.embedAll kernel dimension knots

        let mix =
            if interpolate then
                let gram = Kernel.matrix kernel points points

                Dense.init size size (fun i j -> gram[i, j] + (if i = j then 1e-4 else 0.0))
                |> Dense.tryFactor
                |> Option.get
                |> Dense.solve
            else
                id

        { Count = size + 1
          Values = fun x -> Array.append [| 1.0 |] (mix (Kernel.row kernel points x))
          Gradient = fun weights -> Kernel.rowGradient kernel points (mix weights[1..]) }

    let private knotted (name: string) (interpolate: bool) (count: int option) : Basis =
        count |> Option.iter (Guard.between $"The number of knots in {name} noise" 1 MostTerms)

        { Name = count |> Option.fold (fun plain knots -> Names.format plain (float knots)) name
          IsOwn = false
          Layout = bumps interpolate count }

    /// The intercept alone.
    let constant: Basis = { Name = "constant"; IsOwn = false; Layout = monomials 0 }

    /// One term for each input.
    let logLinear: Basis = { Name = "log-linear"; IsOwn = false; Layout = monomials 1 }

    /// Every monomial up to a total degree, by rising degree: 1, x₁, x₂, x₁², x₁x₂, x₂² and so on.
    let polynomial (degree: int) : Basis =
        Guard.between "The degree of a noise polynomial" 1 10 degree

        { Name = (if degree = 2 then "polynomial" else Names.format "polynomial" (float degree))
          IsOwn = false
          Layout = monomials degree }

    /// Gaussian bumps about knots: by default 6 for one input, and otherwise two for each input but at least 9.
    let radial (knots: int option) : Basis = knotted "radial-basis" false knots

    /// A kernel interpolation of values at the same knots (thesis §4.5.3). A coefficient is the log variance at its
    /// knot, less the intercept.
    let latentKernel (knots: int option) : Basis = knotted "latent-kernel" true knots

    let internal tryParse (name: string) : Basis option =
        let whole (argument: float) =
            if Double.IsInteger argument then
                int argument
            else
                Guard.refuse $"The number in '{name}' must be whole."

        match Names.parse name with
        | "constant", None -> Some constant
        | "log-linear", None -> Some logLinear
        | "polynomial", degree -> Some(polynomial (whole (defaultArg degree 2.0)))
        | "radial-basis", knots -> Some(radial (Option.map whole knots))
        | "latent-kernel", knots -> Some(latentKernel (Option.map whole knots))
        | _ -> None

    /// The user's own terms of the unit point, without the intercept. They must be thread-safe.
    let custom (name: string) (terms: float[] -> float[]) : Basis =
        let reserved = [ ""; "auto"; "latent"; "coupled"; "kersting"; "known" ]

        if List.contains (fst (Names.parse name)) reserved || (tryParse name).IsSome then
            Guard.refuse $"A noise basis of your own needs a name that no built-in model has, not '{name}'."

        let layout (dimension: int) =
            let count = (terms (Array.create dimension 0.5)).Length
            Guard.between $"The number of terms in noise basis '{name}'" 1 MostTerms count

            let values (x: float[]) =
                let own = terms (Array.copy x)

                if own.Length <> count || not (Array.forall Double.IsFinite own) then
                    let place = String.Join(", ", x)

                    Guard.refuse
                        $"Noise basis '{name}' must give {count} finite terms, but does not at the unit point ({place})."

                Array.append [| 1.0 |] own

            // Differences stay inside the box when the point does, since a term such as √x ends at its edge.
            let gradient (weights: float[]) (x: float[]) =
                Array.init dimension (fun j ->
                    let (low, high) = (max (x[j] - 1e-6) (min x[j] 0.0), min (x[j] + 1e-6) (max x[j] 1.0))

                    let at (value: float) = Dense.dot weights (values (Array.updateAt j value x))

                    (at high - at low) / (high - low))

            { Count = count + 1; Values = values; Gradient = gradient }

        { Name = name; IsOwn = true; Layout = layout }

    /// Its name.
    let name (basis: Basis) : string = basis.Name

    let internal layout (dimension: int) (basis: Basis) : Terms = basis.Layout dimension

    /// The number of its coefficients for a number of inputs, the intercept included.
    let size (dimension: int) (basis: Basis) : int = (layout dimension basis).Count

    /// Its terms at a unit point, the intercept first.
    let terms (basis: Basis) (x: float[]) : float[] = (layout x.Length basis).Values x
