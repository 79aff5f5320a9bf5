namespace Stokrig;

/// <summary>What emulators say to a goal.</summary>
public interface IGoalAnswer
{
    /// <summary>The question.</summary>
    Goal Goal { get; }

    /// <summary>The emulators that answered it.</summary>
    EmulatorSet Emulators { get; }

    /// <summary>The answer, in plain words.</summary>
    string Summary { get; }

    /// <summary>
    /// Things to know before acting on it. Reading them cross-validates the emulators, unless that has been done.
    /// </summary>
    IReadOnlyList<string> Warnings { get; }
}
