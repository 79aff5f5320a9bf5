#:package Stokrig@1.*
#:property PublishAot=false

// A simulator of named inputs and outputs, and the cheapest clinic with a short wait:  dotnet run clinic.cs
using Stokrig;

static (double Cost, double Wait) Queue(double early, double late, string triage, Random random) =>
    (early + (2 * late), ((20 / early) + (40 / late)) * (triage == "nurse" ? 0.5 : 1) + random.NextDouble());

var inputs = new InputSpace(new("early", 2, 10), new("late", 2, 10), Input.Categorical("triage", "none", "nurse"));
var clinic = Simulator.Of(inputs, ["wait", "cost"], (x, random) =>
    Queue(x["early"], x["late"], x.Level("triage"), random));

var goal = Goal.Minimise("cost").SubjectTo(new ResponseLimit("wait", Max: 6));
var study = SequentialDesign.Run(clinic, budget: 60, new() { Goal = goal }, batch: 5);
var best = new NamedPoint(inputs, ((BestSettings)study.Answer!).Best.Point);
Console.WriteLine(study.Answer.Summary);
Console.WriteLine($"One more run at {best} waits {clinic.RunAll(best, seed: 1)["wait"]:F1}.");

// The exact optimum has 5.45 of each.
return best.Level("triage") == "nurse" && Math.Abs(best["early"] + (2 * best["late"]) - 16.4) < 2 ? 0 : 1;
