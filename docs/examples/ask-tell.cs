#:package Stokrig@1.*
#:property PublishAot=false

// Drives a simulator of your own, four runs at a time:  dotnet run ask-tell.cs
using Stokrig;

var random = new Random(1);
double Yield(IReadOnlyList<double> x) =>
    (Math.Sin(x[0] / 15) * Math.Log(x[1] + 1)) + (x[0] / 200 * (random.NextDouble() - 0.5));

var inputs = new InputSpace(new Input("temperature", 20, 90), new Input("passes", 1, 8) { IsInteger = true });
var design = SequentialDesign.Start(inputs, new() { Initial = 12 }, response: "yield");
while (design.Runs.Count < 120)
{
    var points = design.Ask(count: 4).Select(run => run.Point).ToList();
    design = design.TellMany(points, points.Select(Yield));
}

var emulator = design.Finish();
var expected = emulator.Predict([30, 4]);
Console.WriteLine(emulator.Validate().Verdict);
Console.WriteLine($"At 30 degrees and 4 passes, a run yields {expected.Lower:F2} to {expected.Upper:F2}.");
return Math.Abs(expected.Mean - (Math.Sin(2) * Math.Log(5))) < 0.1 ? 0 : 1;
