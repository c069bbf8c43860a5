using System;
using System.Collections.Generic;
using System.Globalization;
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

    /// <summary>A database's value. One that JavaScript would round goes as text.</summary>
    public static JsonNode? Value(object? value) => value switch
    {
        null or DBNull => null,
        bool flag => flag,
        byte or sbyte or short or ushort or int or uint or long and > -(1L << 53) and < 1L << 53 => Convert.ToInt64(value, CultureInfo.InvariantCulture),
        double number when double.IsFinite(number) => number,
        byte[] bytes => new JsonObject { ["bytes"] = Convert.ToBase64String(bytes) },
        Array items => new JsonArray([.. items.Cast<object?>().Select(Value)]),
        DateTime or DateTimeOffset or DateOnly or TimeOnly => ((IFormattable)value).ToString("O", CultureInfo.InvariantCulture),
        _ => Convert.ToString(value, CultureInfo.InvariantCulture),
    };
}
