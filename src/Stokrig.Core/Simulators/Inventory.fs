/// The assemble-to-order inventory of Hong and Nelson (2006), as used by Binois et al. §5.4.
module internal Stokrig.Core.Inventory

open System
open System.Collections.Generic
open MathNet.Numerics.Distributions

/// Each product's arrival rate and the items that it takes, numbered from 1.
let private products: (float * int[])[] =
    [| 3.6, [| 1; 4; 6; 7 |]
       3.0, [| 1; 5; 6; 7 |]
       2.4, [| 2; 4; 6 |]
       1.8, [| 3; 4; 6; 8 |]
       1.2, [| 3; 5; 6; 7 |] |]

let private makingTimes: float[] = [| 0.15; 0.40; 0.25; 0.15; 0.25; 0.08; 0.13; 0.40 |]

[<Literal>]
let private KeyItems = 6

[<Literal>]
let private WarmUp = 20.0

[<Literal>]
let private Window = 1000.0

let private profit (targets: float[]) (random: Random) : float =
    if Array.exists (fun target -> target < 0.0) targets then
        Guard.refuse "The ato simulator needs stock targets that are not negative."

    let rates = Array.map fst products
    let totalRate = Array.sum rates
    let finish = WarmUp + Window
    // For each item, the times at which the units being remade return to stock.
    let returns = Array.init targets.Length (fun _ -> Queue<float>())
    let machineFree = Array.zeroCreate<float> targets.Length

    let inStock (now: float) (item: int) =
        let queue = returns[item - 1]

        while queue.Count > 0 && queue.Peek() <= now do
            queue.Dequeue() |> ignore

        float queue.Count < round targets[item - 1]

    // A unit earns its item number, and saves its holding cost of 2 while it is out of stock.
    let take (now: float) (item: int) =
        let mean = makingTimes[item - 1]

        let back = max now machineFree[item - 1] + max 0.0 (Normal.Sample(random, mean, 0.15 * mean))

        machineFree[item - 1] <- back
        returns[item - 1].Enqueue back

        (if now >= WarmUp then float item else 0.0) + 2.0 * max 0.0 (min back finish - max now WarmUp)

    let rec choose (index: int) (share: float) =
        if share < rates[index] || index = rates.Length - 1 then
            snd products[index]
        else
            choose (index + 1) (share - rates[index])

    let rec serve (last: float) (earned: float) =
        let now = last + Exponential.Sample(random, totalRate)

        if now >= finish then
            earned
        else
            let items = choose 0 (random.NextDouble() * totalRate)

            if items |> Array.forall (fun item -> item > KeyItems || inStock now item) then
                serve
                    now
                    (earned + (items |> Array.sumBy (fun item -> if inStock now item then take now item else 0.0)))
            else
                serve now earned

    serve 0.0 0.0 / Window - 2.0 * Array.sumBy round targets

let ato: Simulator =
    { Name = "ato"
      Space = Space.create [ for item in 1..8 -> Input.integer $"stock{item}" 1 20 ]
      Response = "profit"
      Draw = profit }
