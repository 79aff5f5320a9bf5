/// Watching and stopping long work. A caller sets a watcher around it, and inner loops reach that without being handed
/// anything. A watcher is called often, from any thread, and may raise an exception to stop the work.
module internal Stokrig.Core.Progress

open System.Threading

/// Takes the steps that are finished and their total, or 0 of 0 while that is unknown.
type Report = int -> int -> unit

[<NoComparison; NoEquality>]
type private Watcher = { Poll: unit -> unit; Tell: Report }

/// It flows to the threads that the work starts.
let private current: AsyncLocal<Watcher option> = AsyncLocal()

let private watched (watcher: Watcher) (work: unit -> 'T) : 'T =
    let outer = current.Value
    current.Value <- Some watcher

    try
        work ()
    finally
        current.Value <- outer

/// Does work that `checkpoint` may stop.
let stoppable (checkpoint: unit -> unit) (work: unit -> 'T) : 'T =
    watched { Poll = checkpoint; Tell = fun _ _ -> checkpoint () } work

/// The same for a lazy sequence, whose work is done as it is read.
let stoppableSeq (checkpoint: unit -> unit) (items: 'T seq) : 'T seq =
    seq {
        use reader = items.GetEnumerator()

        while stoppable checkpoint reader.MoveNext do
            reader.Current
    }

/// Does work that tells `report` of its steps. A poll repeats the latest.
let reporting (report: Report) (work: unit -> 'T) : 'T =
    let latest = ref (0, 0)

    let tell (finished: int) (total: int) =
        latest.Value <- (finished, total)
        report finished total

    watched { Poll = (fun () -> latest.Value ||> report); Tell = tell } work

/// Lets the watcher stop the work. A lazy value that polls and outlives the work must be made by `deferred`.
let poll () : unit = current.Value |> Option.iter _.Poll()

/// A lazy value that keeps no exception, so that work which was stopped starts again when it is next read.
let deferred (work: unit -> 'T) : Lazy<'T> = Lazy<'T>(work, LazyThreadSafetyMode.PublicationOnly)

/// Announces so many steps, and gives the function that counts those just finished. Threads may share it.
let steps (total: int) : int -> unit =
    let (tell, finished) = (current.Value |> Option.fold (fun _ -> _.Tell) (fun _ _ -> ()), ref 0)
    tell 0 total

    fun count ->
        lock finished (fun () ->
            finished.Value <- finished.Value + count
            tell finished.Value total)

/// Does work that may still be stopped, but whose steps are not told.
let quietly (work: unit -> 'T) : 'T = stoppable (current.Value |> Option.fold (fun _ -> _.Poll) ignore) work

/// Runs a user's function, which may use the core for its own ends, out of the watcher's reach.
let unwatched (work: unit -> 'T) : 'T = stoppable ignore work

/// `Threads.init`, with each item as one step. Any steps within an item are not told.
let inSteps (count: int) (body: int -> 'T) : 'T[] =
    let advance = steps count

    let step (i: int) =
        let result = body i
        advance 1
        result

    quietly (fun () -> Threads.init count step)
