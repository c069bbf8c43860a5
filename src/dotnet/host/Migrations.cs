using System.Reflection;
using System.Text.Json.Nodes;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Design;
using Microsoft.EntityFrameworkCore.Design.Internal;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.EntityFrameworkCore.Migrations.Design;
using Microsoft.Extensions.DependencyInjection;

namespace Efcore.Host;

/// <summary>What <c>dotnet ef migrations</c> and <c>dotnet ef database update</c> do, on a context that is already made.</summary>
internal static class Migrations
{
    public static string Script(DbContext context, JsonNode request) =>
        context.GetService<IMigrator>().GenerateScript(
            request.Text("from"),
            request.TextOrNull("to"),
            (bool)request["idempotent"]! ? MigrationsSqlGenerationOptions.Idempotent : MigrationsSqlGenerationOptions.Default);

    public static JsonNode? Migrate(DbContext context, JsonNode request)
    {
        var (migrator, target) = (context.GetService<IMigrator>(), request.TextOrNull("to"));
        context.Database.SetCommandTimeout((int)request["limit"]!);
        if ((bool)request["async"]!) migrator.MigrateAsync(target).GetAwaiter().GetResult();
        else migrator.Migrate(target);
        return null;
    }

    public static IServiceScope DesignServices(App app, DbContext context, IOperationReportHandler reporter, JsonNode request)
    {
        // The public way in would start the app a second time. Should this one change, the host fails to compile and dotnet ef takes over.
#pragma warning disable EF1001
        var services = new DesignTimeServicesBuilder(
            context.GetService<IMigrationsAssembly>().Assembly, app.Startup, new OperationReporter(reporter), request.Texts("args")).Build(context);
#pragma warning restore EF1001
        return services.CreateScope();
    }

    public static JsonArray Add(App app, DbContext context, IOperationReportHandler reporter, JsonNode request)
    {
        // A constructor that called Migrate() has had the snapshot's model made read-only, and the scaffolder would take it for empty.
        if (context.GetService<IMigrationsAssembly>().ModelSnapshot is { } snapshot)
            typeof(ModelSnapshot).GetField("_model", BindingFlags.Instance | BindingFlags.NonPublic)?.SetValue(snapshot, null);
        using var scope = DesignServices(app, context, reporter, request);
        var scaffolder = scope.ServiceProvider.GetRequiredService<IMigrationsScaffolder>();
        var migration = scaffolder.ScaffoldMigration(request.Text("name"), request.Text("rootNamespace"), request.TextOrNull("subNamespace"), "C#");
        var files = scaffolder.Save(request.Text("projectFolder"), migration, request.TextOrNull("folder"));
        return Json.Texts([files.MigrationFile!, files.MetadataFile!, files.SnapshotFile!]);
    }
}
