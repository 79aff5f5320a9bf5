using System.Globalization;
using MathNet.Numerics.Distributions;

namespace Stokrig.Benchmarks;

/// <summary>
/// The reach of a four-segment robot arm in 8 inputs, with noise that grows along one. The peer's script takes "fit
/// TRAIN TEST" and prints one JSON line with the seconds of its fit and its rmse. Our times are those of the whole
/// command, from reading the table to writing the model.
/// </summary>
internal sealed class LargeExperiment()
    : Experiment("speed/large", "1,000 to a million sites, beside scaled Vecchia (--command PATH, --peer SCRIPT)")
{
    private const int PeerSites = 100_000;

    public override void Run(Settings settings)
    {
        var folder = Directory.CreateTempSubdirectory("stokrig-");
        string In(string name) => Path.Combine(folder.FullName, name);
        Write(In("test.csv"), 2000, seed: 2, isNoisy: false);
        var truths = Column(File.ReadLines(In("test.csv")));
        Header(
            "Sites", "Fit, s", "Peak MB", "RMSE", "Load and predict one, s", "Peer, s", "Peer's RMSE", "Times faster");
        int[] sizes = [1000, 5000, 10_000, PeerSites, 1_000_000];
        foreach (var sites in sizes.Where(size => size <= settings.Number("--sites", int.MaxValue)))
        {
            Write(In("runs.csv"), sites, seed: 1, isNoisy: true);
            var (_, seconds, megabytes) = Child.Command(settings, ["fit", In("runs.csv"), "-o", In("model.json")]);
            var predicted = Child.Command(settings, ["predict", In("model.json"), In("test.csv")]).Output;
            var rmse =
                Math.Sqrt(Column(predicted.Trim().Split('\n')).Zip(truths, (a, b) => (a - b) * (a - b)).Average());
            var middle = string.Join(',', Enumerable.Range(1, 8).Select(j => $"x{j}=0.5"));
            var loading = Child.Command(settings, ["predict", In("model.json"), "--at", middle]).Seconds;
            var peer = sites == PeerSites ? Child.Peer(settings, ["fit", In("runs.csv"), In("test.csv")]) : null;
            var theirs = (double?)peer?["seconds"];
            Row($"{sites}", $"{seconds:F1}", $"{megabytes:F0}", $"{rmse:F4}", $"{loading:F1}", $"{theirs:F1}",
                $"{(double?)peer?["rmse"]:F4}", $"{theirs / seconds:F1}");
        }

        Write(In("points.csv"), settings.Number("--points", 1_000_000), seed: 3, isNoisy: false);
        Write(In("runs.csv"), 200, seed: 1, isNoisy: true);
        Child.Command(settings, ["fit", In("runs.csv"), "-o", In("model.json")]);
        var streamed = Child.Command(settings, ["predict", In("model.json"), In("points.csv"), "-o", In("out.csv")]);
        Console.WriteLine(
            $"\nPredicting the points from 200 sites: {streamed.Seconds:F1} s, {streamed.Megabytes:F0} MB");
        folder.Delete(recursive: true);
    }

    private static double Reach(double[] x)
    {
        var (angle, across, up) = (0.0, 0.0, 0.0);
        for (var k = 0; k < 4; k++)
        {
            angle += 2 * Math.PI * x[k];
            (across, up) = (across + (x[4 + k] * Math.Cos(angle)), up + (x[4 + k] * Math.Sin(angle)));
        }

        return double.Hypot(across, up);
    }

    private static void Write(string path, int sites, int seed, bool isNoisy)
    {
        var random = new Random(seed);
        string Line(int site)
        {
            double[] x = [.. Enumerable.Range(0, 8).Select(_ => random.NextDouble())];
            var y = Reach(x) + (isNoisy ? Normal.Sample(random, 0, 0.01 + (0.1 * x[4] * x[4])) : 0);
            return string.Join(',', x.Append(y));
        }

        File.WriteAllLines(path, Enumerable.Range(0, sites).Select(Line).Prepend("x1,x2,x3,x4,x5,x6,x7,x8,y"));
    }

    // The column after the inputs: the response of a table, or the mean of a prediction.
    private static List<double> Column(IEnumerable<string> lines) =>
        [.. lines.Skip(1).Select(line => double.Parse(line.Split(',')[8], CultureInfo.InvariantCulture))];
}
