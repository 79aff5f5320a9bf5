namespace Stokrig.Core

open MathNet.Numerics.Distributions

/// Responses that the assumed process might give along one input, with the others held still.
type InputDraws =
    {
        /// The input's name.
        Name: string
        /// Its lengthscale on the unit range.
        Lengthscale: float
        /// Its values, in the user's units.
        Values: float list
        /// For each draw, the response's distance from its mean at those values, in process standard deviations.
        Curves: float list list
    }

/// Draws that show what a lengthscale means, to help choose one (Harari et al. §4).
[<RequireQualifiedAccess>]
module PriorDraws =
    /// For each input that varies, `count` curves at 201 values.
    let along (count: int) (stream: RandomStream) (gp: GaussianProcess) : InputDraws list =
        GaussianProcess.check gp

        if Space.hasLevels gp.Space then
            Guard.refuse "Curves can be drawn only along numeric inputs, and some of these are categorical."

        Guard.between "The number of prior draws" 1 100 count
        let xs = Array.init 201 (fun i -> [| float i / 200.0 |])

        let draws (j: int) (input: Input) =
            let kernel = Kernel.axis j gp.Kernel
            let points = Kernel.embedAll kernel 1 xs
            let ones = Array.create xs.Length 1.0
            let columns = Dense.pivotedFactor xs.Length 1e-10 ones (fun i -> Kernel.row kernel points xs[i])

            let curve (k: int) =
                let random = stream |> RandomStream.child j |> RandomStream.child k |> RandomStream.generator
                let sum = Array.zeroCreate xs.Length

                for _, column in columns do
                    Dense.accumulate (Normal.Sample(random, 0.0, 1.0)) column sum

                List.ofArray sum

            { Name = input.Name
              Lengthscale = Kernel.lengthscale gp.Kernel j
              Values = [ for x in xs -> Input.ofUnit { input with IsInteger = false } x[0] ]
              Curves = List.init count curve }

        List.mapi draws (Space.varying gp.Space)
