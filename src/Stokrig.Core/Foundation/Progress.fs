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

/// Does work that tells `report` of its steps. A poll repeats the latest.
let reporting (report: Report) (work: unit -> 'T) : 'T =
    let latest = ref (0, 0)

    let tell (finished: int) (total: int) =
        latest.Value <- (finished, total)
        report finished total

    watched { Poll = (fun () -> latest.Value ||> report); Tell = tell } work

/// Lets the watcher stop the work. Never call it inside a lazy value that outlives the work, which would keep the
/// exception.
let poll () : unit = current.Value |> Option.iter _.Poll()

/// Announces so many steps, and gives the function that counts those just finished. Threads may share it.
let steps (total: int) : int -> unit =
    let (tell, finished) = (current.Value |> Option.fold (fun _ own -> own.Tell) (fun _ _ -> ()), ref 0)
    tell 0 total

    fun count ->
        lock finished (fun () ->
            finished.Value <- finished.Value + count
            tell finished.Value total)

let silent: Report = fun _ _ -> ()

/// A count of finished steps that several threads share. Give it the steps just finished, or 0 only to poll.
let counter (report: Report) (total: int) : int -> unit =
    let finished = ref 0

    fun steps ->
        if steps = 0 then
            report finished.Value total
        else
            lock finished (fun () ->
                finished.Value <- finished.Value + steps
                report finished.Value total)
