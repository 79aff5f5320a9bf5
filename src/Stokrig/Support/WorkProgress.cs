namespace Stokrig;

/// <summary>How far a long operation has come.</summary>
/// <param name="Stage">What it is doing, in words.</param>
/// <param name="Done">The steps finished.</param>
/// <param name="Total">The steps in all, or 0 if that is not known.</param>
public readonly record struct WorkProgress(string Stage, int Done, int Total);
