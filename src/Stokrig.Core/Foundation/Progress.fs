/// Long work calls `report finished total` often, from any thread, with 0 of 0 while its length is unknown. The
/// function may raise an exception to stop the work.
module internal Stokrig.Core.Progress

type Report = int -> int -> unit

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
