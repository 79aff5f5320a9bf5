/// Parallel maps that keep their order and raise the body's own exception.
module internal Stokrig.Core.Threads

open System
open Stokrig.Numerics

let init (count: int) (body: int -> 'T) : 'T[] =
    if count <= 1 then
        Array.init count body
    else
        let results = Array.zeroCreate count
        Work.InParallel(count, Environment.ProcessorCount, (fun i -> results[i] <- body i))
        results

let map (body: 'T -> 'U) (items: 'T[]) : 'U[] = init items.Length (fun i -> body items[i])

/// `init` for items that threads take so many at a time.
let initChunked (stretch: int) (count: int) (body: int -> 'T) : 'T[] =
    let results = Array.zeroCreate count

    init (Work.Pieces(count, stretch)) (fun piece ->
        for i in piece * stretch .. min count ((piece + 1) * stretch) - 1 do
            results[i] <- body i)
    |> ignore

    results

/// `init` for many light items.
let initMany (count: int) (body: int -> 'T) : 'T[] = initChunked 1024 count body

let mapMany (body: 'T -> 'U) (items: 'T[]) : 'U[] = initMany items.Length (fun i -> body items[i])
