using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Reflection;
using System.Text.Json.Nodes;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.Extensions.Caching.Memory;
using Microsoft.Extensions.Configuration;

namespace Efcore.Host;

/// <summary>What a context says of itself, without connecting.</summary>
internal static class Facts
{
    public static JsonObject Of(DbContext context)
    {
        var options = context.GetService<IDbContextOptions>();
        var (core, relational) = (options.FindExtension<CoreOptionsExtension>(), RelationalOptionsExtension.Extract(options));
        var configuration = core?.ApplicationServiceProvider?.GetService(typeof(IConfiguration)) as IConfigurationRoot;
        var sources = configuration?.Providers.ToList() ?? [];
        // An app may replace the repository to name the table, so it knows better than the options.
        var history = context.GetService<IHistoryRepository>();
        var isUsual = history is HistoryRepository;
        return new JsonObject
        {
            ["provider"] = context.Database.ProviderName,
            ["historyTable"] = (isUsual ? Property(history, "TableName") as string : relational.MigrationsHistoryTableName)
                ?? HistoryRepository.DefaultTableName,
            ["historySchema"] = isUsual ? Property(history, "TableSchema") as string : relational.MigrationsHistoryTableSchema,
            ["migrationsAssembly"] = context.GetService<IMigrationsAssembly>().Assembly.GetName().Name,
            ["place"] = PlaceOf(context),
            ["ownService"] = Migrator.OwnService(context),
            ["seeds"] = Property(core, "Seeder") is not null,
            ["seedsAsync"] = Property(core, "AsyncSeeder") is not null,
            ["settings"] = new JsonArray([.. SettingsOf(configuration, sources)]),
            ["files"] = Json.Texts(sources.Select(FileOf).OfType<string>()),
        };
    }

    public static string? ConnectionOf(DbContext context) => context.Database.GetConnectionString();

    /// <summary>EF Core keeps one model for a class. That of a class from a package would outlive its tenant.</summary>
    public static void ForgetModels(DbContext context) => (context.GetService<IMemoryCache>() as MemoryCache)?.Clear();

    /// <summary>Null where there is none, as in another version of its library.</summary>
    public static object? Property(object? owner, string name)
    {
        const BindingFlags declared = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;
        for (var type = owner?.GetType(); type is not null; type = type.BaseType)
        {
            if (type.GetProperty(name, declared) is { } property) return property.GetValue(owner);
        }
        return null;
    }

    private static JsonObject? PlaceOf(DbContext context)
    {
        try
        {
            var connection = context.Database.GetDbConnection();
            return new JsonObject { ["dataSource"] = connection.DataSource ?? "", ["databaseName"] = connection.Database ?? "" };
        }
        catch (Exception)
        {
            // With no connection string, or a bad one, the request that connects reports why.
            return null;
        }
    }

    /// <summary>The settings that could be connection strings, each with the source that has the last word on it.</summary>
    private static IEnumerable<JsonNode> SettingsOf(IConfiguration? configuration, List<IConfigurationProvider> sources)
    {
        foreach (var (key, value) in configuration?.AsEnumerable() ?? [])
        {
            if (value?.Contains('=') != true) continue;
            var holders = sources.Where(provider => provider.TryGet(key, out _)).Reverse().ToList();
            var source = holders.FirstOrDefault();
            yield return new JsonObject
            {
                ["key"] = key,
                ["value"] = value,
                ["file"] = FileOf(source),
                ["source"] = source?.GetType().Name,
                ["below"] = new JsonArray([.. holders.Skip(1).Select(provider => (JsonNode?)FileOf(provider))]),
            };
        }
    }

    // The app need not reference the package that declares these types.
    private static string? FileOf(IConfigurationProvider? provider)
    {
        var source = Property(provider, "Source");
        return Property(source, "Path") is string path && Property(Property(source, "FileProvider"), "Root") is string root
            ? Path.Combine(root, path)
            : null;
    }
}
