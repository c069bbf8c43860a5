using System.Collections.Generic;
using System.Linq;
using System.Text.Json.Nodes;

namespace Efcore.Host;

/// <summary>Nodes, and no serializer: an app that is set up for trimming turns the serializer's reflection off.</summary>
internal static class Json
{
    public static string Text(this JsonNode node, string name) => (string)node[name]!;

    public static string? TextOrNull(this JsonNode node, string name) => (string?)node[name];

    public static string[] Texts(this JsonNode node, string name) => [.. node[name]!.AsArray().Select(item => (string)item!)];

    public static JsonArray Texts(IEnumerable<string> texts) => new([.. texts.Select(text => (JsonNode?)text)]);
}
