module internal Stokrig.Core.Indices

/// At most so many of the indices below a count, evenly spaced.
let evenly (most: int) (count: int) : int[] =
    let taken = min most count
    Array.init taken (fun i -> int (int64 i * int64 count / int64 taken))

let pick (indices: int[]) (items: 'T[]) : 'T[] = indices |> Array.map (Array.get items)

/// At most so many of some items, evenly spaced.
let thin (most: int) (items: 'T[]) : 'T[] = pick (evenly most items.Length) items
