module internal Stokrig.Core.Biochemical

let all: Simulator list = []
