namespace Stokrig;

/// <summary>How one run ended, with null for each response that it did not give.</summary>
internal sealed record EndedRun(IReadOnlyList<double> Point, IReadOnlyList<double?> Responses, long? Seed);
