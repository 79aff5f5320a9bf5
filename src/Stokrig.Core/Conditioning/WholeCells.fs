namespace Stokrig.Core

open Stokrig.Numerics

/// One factorisation that serves every point, for when all the cells are neighbours.
[<NoComparison; NoEquality>]
type internal WholeCells =
    {
        Centroids: PointSet
        /// U, where K = UᵀU.
        Upper: Matrix
        /// U⁻ᵀ times the data columns.
        Whitened: Matrix
    }

[<RequireQualifiedAccess>]
module internal WholeCells =
    let create (kernel: Kernel) (dimension: int) (cells: float[][]) : WholeCells =
        let (points, factor) = (PointSet(dimension, System.ReadOnlySpan cells), Matrix(cells.Length, cells.Length))

        if (Kriging.tryFactorInto factor kernel points (Array.map (Cells.nugget dimension) cells)).IsNone then
            Kernel.refuseIndefinite kernel

        let columns = Dense.init cells.Length (cells[0].Length - dimension - 1) (fun i k -> cells[i][dimension + 1 + k])
        { Centroids = points; Upper = factor; Whitened = Dense.forwardColumns factor columns }

    /// What `Algebra.Project` gives for each target.
    let project (kernel: Kernel) (targets: float[][]) (whole: WholeCells) : Matrix[] =
        let cross =
            Kernel.matrix kernel whole.Centroids (PointSet(whole.Centroids.Dimension, System.ReadOnlySpan targets))

        Dense.algebra.Forward(whole.Upper, cross)
        let (data, own) = (whole.Whitened.Transposed, Dense.columnDots cross cross)
        let (among, mixed) = (Dense.multiply data whole.Whitened, Dense.multiply data cross)

        Array.init targets.Length (fun t ->
            Dense.init (data.Rows + 1) (data.Rows + 1) (fun a b ->
                if a + b = 0 then own[t]
                elif a = 0 || b = 0 then mixed[a + b - 1, t]
                else among[a - 1, b - 1]))
