/// Names with an optional numeric argument, such as "matern(1.7)".
module internal Stokrig.Core.Names

open System
open System.Globalization

let format (name: string) (argument: float) : string =
    name + "(" + argument.ToString("R", CultureInfo.InvariantCulture) + ")"

let parse (text: string) : string * float option =
    let name = text.Trim().ToLowerInvariant()

    match name.IndexOf '(' with
    | start when start > 0 && name.EndsWith ')' ->
        match Double.TryParse(name[start + 1 .. name.Length - 2], NumberStyles.Float, CultureInfo.InvariantCulture) with
        | true, argument -> name[.. start - 1].TrimEnd(), Some argument
        | _ -> name, None
    | _ -> name, None
