using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.FSharp.Core;

namespace Stokrig;

/// <summary>Writes the sites as the serialiser would, but formats their numbers on several threads.</summary>
internal sealed class SitesConverter : JsonConverter<StoredSite[]>
{
    private const int Stretch = 512, StretchesHeld = 32;

    public override StoredSite[] Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        throw new NotSupportedException("Sites are read by the serialiser's own converter.");

    public override void Write(Utf8JsonWriter writer, StoredSite[] value, JsonSerializerOptions options)
    {
        var format = FuncConvert.FromFunc(
            (StoredSite[] sites) => JsonSerializer.SerializeToUtf8Bytes(sites, ModelJson.Default.StoredSiteArray));
        writer.WriteStartArray();
        foreach (var stretches in value.Chunk(Stretch).Chunk(StretchesHeld))
        {
            foreach (var list in Core.Threads.map(format, stretches))
            {
                // Without its brackets.
                writer.WriteRawValue(list.AsSpan(1..^1), skipInputValidation: true);
            }

            writer.Flush();
        }

        writer.WriteEndArray();
    }
}
