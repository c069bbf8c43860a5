using System;
using System.Collections.Generic;
using System.Linq;
using System.Text.Json.Nodes;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.EntityFrameworkCore.Migrations.Design;
using Microsoft.EntityFrameworkCore.Migrations.Operations;

namespace Efcore.Host;

/// <summary>The models in the built app, by the names of <c>ModelName</c> in ../host-protocol.ts, and what lies between two.</summary>
internal sealed class Models(MigrationsScaffolderDependencies design)
{
    private readonly Dictionary<string, IModel?> known = [];

    public Migration MigrationOf(string id) =>
        design.MigrationsAssembly.CreateMigration(design.MigrationsAssembly.Migrations[id], design.DatabaseProvider.Name);

    public IModel? Get(string name)
    {
        if (name == "code") return design.Model;
        return known.TryGetValue(name, out var model) ? model : known[name] = Finish(Build(name));
    }

    /// <summary>The differ's operations, in stages when there are renames: those first, and then the rest.</summary>
    public List<MigrationOperation> Between(JsonNode stretch, bool down)
    {
        var (from, renames) = (stretch.Text("from"), stretch["renames"]?.AsArray() ?? []);
        List<IModel?> stops = [Get(from), Get(stretch.Text("to"))];
        if (renames.Count > 0) stops.Insert(1, Finish(Renamed(Build(from)!, renames)));
        if (down) stops.Reverse();
        return [.. stops.Zip(stops.Skip(1)).SelectMany(pair =>
            design.MigrationsModelDiffer.GetDifferences(pair.First?.GetRelationalModel(), pair.Second?.GetRelationalModel()))];
    }

    private static IModel Renamed(IModel model, JsonArray renames)
    {
        foreach (var rename in renames)
        {
            var table = StoreObjectIdentifier.Table(rename!.Text("table"), rename!.TextOrNull("schema"));
            var types = ((IMutableModel)model).GetEntityTypes()
                .Where(type => type.GetTableName() == table.Name && type.GetSchema() == table.Schema).ToList();
            if (rename!.TextOrNull("column") is { } column)
            {
                foreach (var property in types.SelectMany(type => type.GetProperties()).Where(property => property.GetColumnName(table) == column).ToList())
                    property.SetColumnName(rename!.Text("to"));
            }
            else types.ForEach(type => type.SetTableName(rename!.Text("to")));
        }
        return model;
    }

#pragma warning disable EF1001
    public IModel? Finish(IModel? model) => model is null ? null : design.SnapshotModelProcessor.Process(model);
#pragma warning restore EF1001

    /// <summary>A new one each time, which can still be changed.</summary>
    private IModel? Build(string name)
    {
        var assembly = design.MigrationsAssembly;
        if (name == "none") return null;
        if (assembly.Migrations.ContainsKey(name)) return MigrationOf(name).TargetModel;
        var type = name == "snapshot" ? assembly.ModelSnapshot?.GetType() : assembly.Assembly.GetType(name, throwOnError: true);
        return type is null ? null : ((ModelSnapshot)Activator.CreateInstance(type)!).Model;
    }
}
