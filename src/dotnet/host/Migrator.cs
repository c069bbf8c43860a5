using System;
using System.Collections.Generic;
using System.Diagnostics;
using System.Linq;
using System.Reflection;
using System.Text.Json.Nodes;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace Efcore.Host;

/// <summary>What the context's migrator would run and what it would refuse, with nothing changed.</summary>
internal static class Migrator
{
    private const BindingFlags Any = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    private static readonly string[] Conduct = ["Migrate", "MigrateAsync", "PopulateMigrations", "PopulateMigrationsAsync"];

    /// <summary>The class of the app's own that would be passed over, were a migration's commands run without the migrator.</summary>
    public static string? OwnService(DbContext context)
    {
        bool IsOwn(Type? type) => type?.Assembly != typeof(IMigrator).Assembly && type?.Assembly.GetName().Name != context.Database.ProviderName;
        var (migrator, executor) = (context.GetService<IMigrator>().GetType(), context.GetService<IMigrationCommandExecutor>().GetType());
        var conducts = migrator.GetMethods(Any).Any(method => Conduct.Contains(method.Name.Split('.')[^1]) && IsOwn(method.DeclaringType));
        return conducts ? $"IMigrator, {migrator.Name}" : IsOwn(executor) ? $"IMigrationCommandExecutor, {executor.Name}" : null;
    }

    /// <summary>The commands of each migration, with its row in the history table.</summary>
    public static JsonArray Steps(DbContext context, JsonNode request)
    {
        var assembly = context.GetService<IMigrationsAssembly>();
        Migration? Named(string? id) => id is null ? null : assembly.CreateMigration(assembly.Migrations[id], context.Database.ProviderName!);
        return new([.. request["migrations"]!.AsArray().Select(wanted =>
            StepsOf(context, Named(wanted!.Text("id"))!, (bool)wanted!["down"]!, Named(wanted.TextOrNull("previous"))))]);
    }

    /// <summary>Lets the migrator make its checks, such as that for pending model changes, and ends it before it does more.</summary>
    public static JsonNode? Validate(DbContext context)
    {
        using var stop = new Stop();
        try
        {
            context.GetService<IMigrator>().Migrate(null);
        }
        catch (Exception) when (stop.HasStopped)
        {
            // It had no objection.
        }
        return null;
    }

    public static JsonNode StepsOf(DbContext context, Migration migration, bool down, Migration? previous)
    {
        // A provider's migrator may add commands, as Pomelo's does around a change of a primary key.
        var migrator = context.GetService<IMigrator>();
        var generate = migrator.GetType().GetMethod(down ? "GenerateDownSql" : "GenerateUpSql", Any);
        var usual = MigrationsSqlGenerationOptions.Default;
        var commands = generate?.Invoke(migrator, down ? [migration, previous, usual] : [migration, usual]) as IEnumerable<MigrationCommand>;
        if (commands is not null) return new JsonArray([.. commands.Select(Differ.Step)]);

        var (id, history) = (migration.GetType().GetCustomAttribute<MigrationAttribute>()!.Id, context.GetService<IHistoryRepository>());
        var model = (down ? previous : migration)?.TargetModel;
        commands = context.GetService<IMigrationsSqlGenerator>().Generate(
            down ? migration.DownOperations : migration.UpOperations,
            model is null ? null : context.GetService<IModelRuntimeInitializer>().Initialize(model));
        return new JsonArray([.. commands.Select(Differ.Step), Differ.HistoryStep(history, id, down)]);
    }

    private sealed class Stop : IObserver<DiagnosticListener>, IObserver<KeyValuePair<string, object?>>, IDisposable
    {
        private static readonly string?[] Events = [RelationalEventId.MigrateUsingConnection.Name, RelationalEventId.MigrationApplying.Name];

        private readonly List<IDisposable> subscriptions = [];

        public Stop() => subscriptions.Add(DiagnosticListener.AllListeners.Subscribe(this));

        public bool HasStopped { get; private set; }

        public void OnNext(DiagnosticListener listener)
        {
            if (listener.Name == DbLoggerCategory.Name) subscriptions.Add(listener.Subscribe(this, name => Events.Contains(name)));
        }

        public void OnNext(KeyValuePair<string, object?> happening)
        {
            if (!Events.Contains(happening.Key)) return;
            HasStopped = true;
            throw new OperationCanceledException("efcore runs the migrations itself.");
        }

        public void OnCompleted() { }

        public void OnError(Exception error) { }

        public void Dispose() => subscriptions.ForEach(subscription => subscription.Dispose());
    }
}
