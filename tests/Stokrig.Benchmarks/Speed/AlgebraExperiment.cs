using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Loggers;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.NoEmit;
using MathNet.Numerics.LinearAlgebra;
using Stokrig.Numerics;

namespace Stokrig.Benchmarks;

internal sealed class AlgebraExperiment() : Experiment("speed/algebra", "Cholesky plus inverse at n = 1000 on one core")
{
    public override void Run(Settings settings)
    {
        var config = ManualConfig.CreateEmpty()
            .AddJob(Job.ShortRun.WithToolchain(InProcessNoEmitToolchain.Instance))
            .AddLogger(NullLogger.Instance)
            .WithArtifactsPath(Path.Combine("artifacts", "benchmarks"));
        var times = BenchmarkRunner.Run<CholeskyInverse>(config).Reports.ToDictionary(
            report => report.BenchmarkCase.Descriptor.WorkloadMethod.Name,
            report => report.ResultStatistics!.Median / 1e6);
        Header("Code", "ms", "Times faster than MathNet");
        foreach (var (name, time) in times)
        {
            Row(name, $"{time:F1}", $"{times[nameof(CholeskyInverse.MathNetManaged)] / time:F1}");
        }
    }
}

public class CholeskyInverse
{
    private const int Size = 1000;

    private readonly Matrix<double> matrix =
        Matrix<double>.Build.Dense(Size, Size, (i, j) => Math.Exp(-Math.Abs(i - j) / 50.0) + (i == j ? 0.1 : 0));

    private readonly Numerics.Matrix work = new(Size, Size);

    [Benchmark(Baseline = true)]
    public double MathNetManaged()
    {
        MathNet.Numerics.Control.UseSingleThread();
        return matrix.Cholesky().Solve(Matrix<double>.Build.DenseIdentity(Size))[0, 0];
    }

    [Benchmark]
    public double Vectors512() => Invert(512);

    [Benchmark]
    public double Vectors256() => Invert(256);

    [Benchmark]
    public double Vectors128() => Invert(128);

    private double Invert(int bits)
    {
        var algebra = Algebra.Create(bits, threads: 1);
        matrix.AsColumnMajorArray().CopyTo(work.Data, 0);
        algebra.Factor(work);
        algebra.Invert(work);
        return work[0, 0];
    }
}
