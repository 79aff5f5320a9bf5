/// Refusals of bad input, as argument exceptions whose message reads well on its own.
module internal Stokrig.Core.Guard

open System

let refuse (message: string) : 'T = raise (ArgumentException message)

let finite (what: string) (value: float) : unit =
    if not (Double.IsFinite value) then
        refuse $"{what} must be a finite number, but is {value}."

let positive (what: string) (value: float) : unit =
    if not (value > 0.0 && Double.IsFinite value) then
        refuse $"{what} must be positive and finite, but is {value}."

let between (what: string) (least: int) (most: int) (value: int) : unit =
    if value < least || value > most then
        refuse $"{what} must be from {least} to {most}, but is {value}."

let atLeast (what: string) (least: int) (value: int) : unit =
    if value < least then
        refuse $"{what} must be at least {least}, but is {value}."
