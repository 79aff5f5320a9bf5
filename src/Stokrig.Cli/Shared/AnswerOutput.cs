using System.Text.Json.Nodes;
using Stokrig.Studies;

namespace Stokrig.Cli;

/// <summary>The answer to a goal, as run, best, contour and calibrate all give it.</summary>
internal static class AnswerOutput
{
    /// <summary>Adds the goal, the answer in words, and its figures under a key of its kind.</summary>
    public static JsonObject AddTo(JsonObject json, IGoalAnswer answer, string? drawsFile)
    {
        var inputs = answer.Emulators.Inputs;
        (json["goal"], json["answer"], json["inputs"]) =
            (answer.Goal.ToString(), answer.Summary, Json.Array(inputs.Names));
        switch (answer)
        {
            case BestSettings found:
                var best = Describe([], found, found.Best);
                best["levels"] = Json.Array(found.Levels, level => Describe(
                    new()
                    {
                        ["input"] = level.Input,
                        ["level"] = level.Level,
                        ["win_chance"] = Math.Round(level.WinChance, 3),
                    },
                    found,
                    level.Best));
                json["best"] = best;
                break;
            case Crossing found:
                var contour = new JsonObject().AddEstimate("above", found.Above).AddEstimate("below", found.Below);
                contour["misclassified"] = found.Misclassified;
                json["contour"] = contour;
                break;
            case InputPosterior found:
                json["calibration"] = Describe(found, drawsFile);
                break;
        }

        return json;
    }

    public static void Write(TextWriter writer, IGoalAnswer answer)
    {
        writer.WriteLine(answer.Summary);
        foreach (var level in (answer as BestSettings)?.Levels ?? [])
        {
            var chance = AnswerWords.Chance(level.WinChance);
            writer.WriteLine(
                $"  {level.Input} {level.Level}: {chance} likely to be best; {AnswerWords.Range(level.Best.Objective)}"
                + (level.Best.IsFeasible ? " at " : ", outside the limits, at ")
                + AnswerWords.Settings(answer.Emulators.Inputs, level.Best.Point));
        }
    }

    /// <summary>A column for each input and a row for each draw.</summary>
    public static void WriteDraws(TextWriter writer, InputPosterior found)
    {
        var csv = new CsvWriter(writer, found.Emulators.Inputs.Names);
        foreach (var draw in found.Draws)
        {
            csv.AddPoint(found.Emulators.Inputs, draw).EndRow();
        }
    }

    private static JsonObject Describe(JsonObject json, BestSettings found, Recommendation best)
    {
        json["point"] = Json.Point(found.Emulators.Inputs, best.Point);
        json.AddEstimate("mean", best.Mean);
        (json["feasible"], json["feasibility"]) = (best.IsFeasible, best.Feasibility);
        return found.Goal.Probability is null ? json : json.AddEstimate("quantile", best.Objective);
    }

    private static JsonObject Describe(InputPosterior found, string? drawsFile)
    {
        JsonObject Input(InputFinding own, Input input)
        {
            var json = new JsonObject { ["name"] = own.Name, ["narrowed"] = own.IsNarrowed, ["matters"] = own.Matters };
            if (!input.IsCategorical)
            {
                return json.AddEstimate("median", own.Estimate);
            }

            json["levels"] = new JsonObject(
                found.ByLevel(input).Select(each => KeyValuePair.Create(each.Level, Json.Number(each.Chance))));
            return json;
        }

        return new()
        {
            ["matches"] = found.Matches,
            ["draws"] = found.Draws.Count,
            ["posterior"] = found.Matches ? drawsFile : null,
            ["not_ruled_out"] = found.NotRuledOut,
            ["inputs"] = Json.Array(found.Inputs.Zip(found.Emulators.Inputs.Varying, Input), json => json),
            ["unconstrained"] = Json.Array(found.Inputs.Where(own => !own.Matters).Select(own => own.Name)),
            ["unmatched"] =
                Json.Array(found.Outputs.Where(own => own.IsAtFault).Select(own => own.Observation.Response)),
        };
    }
}
