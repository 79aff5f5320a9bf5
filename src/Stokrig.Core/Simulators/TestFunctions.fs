module internal Stokrig.Core.TestFunctions

let all: Simulator list = []
