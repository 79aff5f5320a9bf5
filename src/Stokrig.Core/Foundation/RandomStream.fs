namespace Stokrig.Core

open System

/// An immutable, splittable source of randomness. Equal streams give equal draws.
[<Struct>]
type RandomStream = private { Key: uint64 }

/// SplitMix64 (Steele, Lea and Flood 2014), as a System.Random so that MathNet's distributions can draw from it.
[<Sealed>]
type internal SplitMix(start: uint64) =
    inherit Random(0)
    let mutable state = start

    static member Mix(value: uint64) : uint64 =
        let first = (value ^^^ (value >>> 30)) * 0xBF58476D1CE4E5B9UL
        let second = (first ^^^ (first >>> 27)) * 0x94D049BB133111EBUL
        second ^^^ (second >>> 31)

    override _.Sample() : float =
        state <- state + 0x9E3779B97F4A7C15UL
        float (int64 (SplitMix.Mix state >>> 11)) * (1.0 / 9007199254740992.0)

    override this.NextDouble() : float = this.Sample()

    override this.Next() : int = int (this.Sample() * float Int32.MaxValue)

    override this.Next(least: int, bound: int) : int =
        ArgumentOutOfRangeException.ThrowIfGreaterThan(least, bound)
        int (int64 least + int64 (this.Sample() * (float bound - float least)))

    override this.NextBytes(buffer: byte[]) : unit =
        for i in 0 .. buffer.Length - 1 do
            buffer[i] <- byte (this.Next 256)

/// Making and splitting random streams.
[<RequireQualifiedAccess>]
module RandomStream =
    /// The stream of a seed.
    let ofSeed (seed: int64) : RandomStream = { Key = SplitMix.Mix(uint64 seed + 0x632BE59BD9B4E019UL) }

    /// The numbered one of a stream's independent children.
    let child (index: int) (stream: RandomStream) : RandomStream =
        { Key = SplitMix.Mix(stream.Key ^^^ SplitMix.Mix(uint64 index + 0xD1B54A32D192ED03UL)) }

    /// A new generator at the start of the stream. It is mutable: keep it inside one function.
    let generator (stream: RandomStream) : Random = SplitMix stream.Key
