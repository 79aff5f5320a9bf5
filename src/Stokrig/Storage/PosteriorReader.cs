using Microsoft.FSharp.Core;
using static Stokrig.ModelReader;

namespace Stokrig;

/// <summary>Conditions the parts of a model file on its sites. A fault raises an argument exception.</summary>
internal sealed class PosteriorReader(
    Core.Model model, Core.Family asked, Core.Runs runs, Func<string, NoiseModel> noiseOf)
{
    private readonly Core.Space space = Core.RunsModule.space(runs);

    public Core.Posterior Read(ModelFile file)
    {
        var family = file.Family
            ?? new("normal", null, null, false, null, [new("normal", [], file.Fit.Noise, 0, null, null)], new(1, 1));
        var range = new Core.ResponseRange(
            family.Min ?? double.NegativeInfinity, family.Max ?? double.PositiveInfinity, family.Whole);
        if (range.Least > range.Greatest)
        {
            throw new ArgumentException("Its least possible response is above its greatest.");
        }

        Core.Part PartAt(int index) => PartOf(
            family.Parts[index] ?? throw new ArgumentException("One of its parts is null."),
            index == 0 ? file.Process : family.Parts[index].Process);
        var parts = family switch
        {
            { Threshold: null, Parts.Length: 1 } => Core.Parts<Core.Part>.NewSingle(PartAt(0)),
            { Threshold: { } threshold, Parts: [{ Name: "binary" }, _, _] } =>
                Core.Parts<Core.Part>.NewTwo(threshold, PartAt(0), PartAt(1), PartAt(2)),
            _ => throw new ArgumentException("It needs one part, or a threshold, a binary part and two more."),
        };
        var posterior = new Core.Posterior(runs, parts, range, new(family.Widening.Mean, family.Widening.Noise));
        Core.PosteriorModule.check(posterior);
        return posterior;
    }

    private static Core.Kernel KernelOf(Core.Correlation family, Core.Form form, double[] scales, double[] warps) =>
        Core.KernelModule.withWarps(warps, Core.KernelModule.create(family, form, scales));

    private static (Core.Support Support, Core.NoiseProcess? Process) SupportOf(
        StoredNoiseProcess? stored,
        Core.NoiseModel noise)
    {
        switch (stored, noise)
        {
            case (null, Core.NoiseModel.Basis basis):
                return (Core.Support.NewTerms(basis.basis), null);
            case (not null, { IsBasis: false, IsAuto: false }):
                Core.Guard.positive("The variance of the noise process", stored.Variance);
                var kernel = KernelOf(
                    Kernel.Parse(stored.Kernel).Value, Core.Form.Product, stored.Lengthscales, stored.Warps);
                return (Core.Support.NewKnots(kernel, [.. Each(stored.Knots, "knots")]), new(kernel, stored.Variance));
            default:
                throw new ArgumentException("Its noise surface does not belong to its noise model.");
        }
    }

    private Core.Kernel KernelOf(StoredProcess process)
    {
        var stored = process.Kernel ?? new(model.Correlation.ToString(), [], []);
        var family = stored.Name == model.Correlation.ToString() ? model.Correlation : Kernel.Parse(stored.Name).Value;
        return Core.KernelModule.withBlend(
            stored.Weights, stored.Roughness, KernelOf(family, model.Form, process.Lengthscales, process.Warps));
    }

    private Core.Kernel Placed(Core.Kernel kernel, double[]? places)
    {
        if (places is null)
        {
            return kernel;
        }

        var shapes = Core.LevelMapModule.initial(runs);
        return places.Length == shapes.Sum(map => map.Places.Length)
            ? Core.KernelModule.withMaps(Core.LevelMapModule.refill(places, shapes), kernel)
            : throw new ArgumentException("The coordinates of its levels do not suit its inputs.");
    }

    private Core.Part PartOf(StoredPart part, StoredProcess? process)
    {
        if (process is null || part.Shrinkage is not (>= 0 and <= 1))
        {
            throw new ArgumentException("Each of its parts needs a process, and a shrinkage from 0 to 1.");
        }

        var noise = noiseOf(part.Noise).Value;
        var (support, noiseProcess) = SupportOf(process.Noise.Process, noise);
        var gp = new Core.GaussianProcess(
            space,
            Placed(KernelOf(process), process.Places),
            process.Variance,
            ModelOptions.ToCore(process.Mean),
            Core.NoiseModule.create(
                Core.SpaceModule.dimension(space), support, process.Noise.Weights, process.Noise.Floor));
        var trustsStated = noise.IsKnown && part.Sites is null;
        var (observed, siteNoise) = part.Sites is { } sites
            ? Observed(sites)
            : (runs, Core.LatentPosteriorModule.siteNoise(trustsStated, gp, runs));
        FSharpOption<Core.Neighbourhood>? reach = part.Neighbourhood switch
        {
            null => null,
            { Radius: >= 0 } stored => new(new(stored.Neighbours, stored.Radius, stored.TakesAll)),
            _ => throw new ArgumentException("The radius of its cells is negative."),
        };
        return new(
            Core.ObservationModule.restore(asked, part.Name, part.Numbers),
            Core.LatentPosteriorModule.within(reach, trustsStated, gp, observed, siteNoise),
            noise,
            noiseProcess is null ? null : new(noiseProcess),
            part.Shrinkage);
    }

    private (Core.Runs Observed, double[] Noise) Observed(StoredLatentSite[] stored)
    {
        var all = Core.RunsModule.siteArray(runs);
        Core.Guard.between("The number of sites in a part", 1, all.Length, stored.Length);
        var sites = Each(stored, "sites").Select(site =>
        {
            Core.Guard.between("The index of a site", 0, all.Length - 1, site.Site);
            Core.Guard.positive("The noise at a site", site.Noise);
            var latent = new Core.Site(all[site.Site].Point, site.Count, site.Mean, site.Squares, null);
            return Tuple.Create(latent, (FSharpOption<Core.Sample>?)null);
        });
        return (Core.RunsModule.inOrder(space, [.. sites]), [.. stored.Select(site => site.Noise)]);
    }
}
