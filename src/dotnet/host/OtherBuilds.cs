using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Reflection;
using System.Runtime.Loader;
using System.Text.Json.Nodes;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.EntityFrameworkCore.Migrations.Operations;

namespace Efcore.Host;

/// <summary>
/// Migrations from this build or from that of another commit, as operations and as this context's SQL. Of another
/// build only the migration classes run: its app is never started, and its context never made.
/// </summary>
internal sealed class OtherBuilds(DbContext context, Differ differ)
{
    private const string BaseDirectory = "APP_CONTEXT_BASE_DIRECTORY";

    private static readonly Dictionary<string, Assembly> Loaded = [];

    public JsonObject? Read(JsonNode request)
    {
        var wanted = request["migration"]!;
        if (TypeOf(wanted) is not { } type) return null;
        string? failure = null;
        JsonArray? Statements(bool down)
        {
            try
            {
                return Json.Texts(OperationsOf(wanted, Create(type), down).Select(differ.Statement));
            }
            catch (Exception error)
            {
                failure ??= error.Message;
                return null;
            }
        }
        var previous = TypesIn(wanted).Where(other => ContextOf(other) == ContextOf(type)).Select(IdOf)
            .Where(id => string.CompareOrdinal(id, IdOf(type)) < 0).Max(StringComparer.Ordinal);
        return new JsonObject { ["up"] = Statements(false), ["down"] = Statements(true), ["failure"] = failure, ["previous"] = previous };
    }

    /// <summary>The commands of some of a migration's operations, with its row in the history table.</summary>
    public JsonNode Steps(JsonNode request)
    {
        var (wanted, down) = (request["migration"]!, (bool)request["down"]!);
        if (request["only"]!.AsArray().Count == 0)
            return new JsonArray(Differ.HistoryStep(context.GetService<IHistoryRepository>(), wanted.Text("id"), down));
        var migration = Create(TypeOf(wanted)!);
        // The migration keeps this list, so the provider's own migrator sees only what is left in it.
        var operations = (List<MigrationOperation>)OperationsOf(wanted, migration, down);
        var picked = Picked(operations, request);
        operations.Clear();
        operations.AddRange(picked);
        return Migrator.StepsOf(context, migration, down, request["previous"] is { } previous ? Create(TypeOf(previous)!) : null);
    }

    /// <summary>What leads from the model after one migration to the model after another.</summary>
    public JsonArray Differences(JsonNode request) => Json.Texts(Between(request).Select(differ.Statement));

    public JsonArray StepsOfDifferences(JsonNode request) => differ.Steps(Picked(Between(request), request), ModelOf(request["to"]!));

    private static List<MigrationOperation> Picked(IReadOnlyList<MigrationOperation> operations, JsonNode request) =>
        [.. request["only"]!.AsArray().Select(index => operations[(int)index!])];

    private static string? IdOf(Type type) => type.GetCustomAttribute<MigrationAttribute>()?.Id;

    private static Type? ContextOf(Type type) => type.GetCustomAttributes<DbContextAttribute>().FirstOrDefault()?.ContextType;

    /// <summary>A migration may read a script from beside its own assembly, or from its project's folder.</summary>
    private static IReadOnlyList<MigrationOperation> OperationsOf(JsonNode wanted, Migration migration, bool down)
    {
        var (folder, baseFolder) = (Environment.CurrentDirectory, AppContext.BaseDirectory);
        try
        {
            if (wanted["build"] is { } build)
            {
                Environment.CurrentDirectory = build.Text("folder");
                AppContext.SetData(BaseDirectory, Path.GetDirectoryName(build.Text("assembly")) + Path.DirectorySeparatorChar);
            }
            return down ? migration.DownOperations : migration.UpOperations;
        }
        finally
        {
            Environment.CurrentDirectory = folder;
            AppContext.SetData(BaseDirectory, baseFolder);
        }
    }

    private IReadOnlyList<MigrationOperation> Between(JsonNode request) => differ.Between(ModelOf(request["from"]!), ModelOf(request["to"]!));

    private IModel? ModelOf(JsonNode wanted) => differ.Finish(Create(TypeOf(wanted)!).TargetModel);

    private Migration Create(TypeInfo type) => context.GetService<IMigrationsAssembly>().CreateMigration(type, context.Database.ProviderName!);

    private TypeInfo? TypeOf(JsonNode wanted) =>
        TypesIn(wanted).Where(type => IdOf(type) == wanted.Text("id")).OrderBy(type => ContextOf(type)?.Name != context.GetType().Name).FirstOrDefault();

    private IEnumerable<TypeInfo> TypesIn(JsonNode wanted)
    {
        if (wanted["build"]?.Text("assembly") is not { } file) return context.GetService<IMigrationsAssembly>().Migrations.Values;
        if (!Loaded.TryGetValue(file, out var assembly))
            assembly = Loaded[file] = new Build(Path.GetDirectoryName(file)!, wanted["build"]!.Texts("projects")).LoadFromAssemblyPath(file);
        return App.TypesOf(assembly).Where(type => type.IsSubclassOf(typeof(Migration)) && IdOf(type) is not null).Select(type => type.GetTypeInfo());
    }

    /// <summary>Its projects are its own. Packages are this app's where it has them, in whatever version, so that there is one EF Core.</summary>
    private sealed class Build(string folder, string[] projects) : AssemblyLoadContext
    {
        protected override Assembly? Load(AssemblyName name)
        {
            var file = Path.Combine(folder, $"{name.Name}.dll");
            try
            {
                if (!projects.Contains(name.Name)) return Default.LoadFromAssemblyName(new AssemblyName { Name = name.Name });
            }
            catch (FileNotFoundException)
            {
                // Only the other commit has this package.
            }
            return File.Exists(file) ? LoadFromAssemblyPath(file) : null;
        }
    }
}
