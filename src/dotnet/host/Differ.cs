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
using Microsoft.Extensions.DependencyInjection;

namespace Efcore.Host;

/// <summary>Operations as C# and as SQL: those that a migration really has, and those that EF Core's differ gives.</summary>
internal sealed class Differ
{
    private readonly DbContext context;
    private readonly IServiceProvider services;
    private readonly MigrationsScaffolderDependencies design;
    private readonly Models models;

    public Differ(DbContext context, IServiceProvider services)
    {
        (this.context, this.services) = (context, services);
        design = services.GetRequiredService<MigrationsScaffolderDependencies>();
        models = new Models(design);
    }

    public JsonObject? Compare(JsonNode request)
    {
        // A scaffolder of the app's own may write more than the differ gives.
        if (services.GetRequiredService<IMigrationsScaffolder>().GetType() != typeof(MigrationsScaffolder)) return null;
        var migration = models.MigrationOf(request.Text("migration"));
        JsonObject Sides(bool down) => new()
        {
            ["real"] = Statements(() => down ? migration.DownOperations : migration.UpOperations),
            ["generated"] = Statements(() => models.Between(request, down)),
        };
        return new JsonObject { ["up"] = Sides(false), ["down"] = Sides(true) };
    }

    public string Write(JsonNode request) =>
        design.MigrationsCodeGeneratorSelector.Select("C#").GenerateMigration(
            request.TextOrNull("namespace"), request.Text("name"), models.Between(request, false), models.Between(request, true));

    public JsonArray StepsBetween(JsonNode request)
    {
        var down = (bool)request["down"]!;
        var only = request["only"]?.AsArray().Select(index => (int)index!).ToHashSet();
        var operations = models.Between(request, down).Where((_, index) => only?.Contains(index) ?? true);
        return Steps([.. operations], models.Get(request.Text(down ? "from" : "to")));
    }

    /// <summary>What EF Core's migrator runs for one migration, its row in the history table included.</summary>
    public JsonArray StepsOf(JsonNode request)
    {
        var (id, down) = (request.Text("migration"), (bool)request["down"]!);
        var (migration, history) = (models.MigrationOf(id), context.GetService<IHistoryRepository>());
        var without = request["without"]?.AsArray().Select(index => (int)index!).ToHashSet() ?? [];
        var operations = (down ? migration.DownOperations : migration.UpOperations).Where((_, index) => !without.Contains(index));
        var steps = Steps([.. operations], models.Get(request.Text("model")));
        steps.Add(HistoryStep(history, id, down));
        return steps;
    }

    public IModel? Finish(IModel? model) => models.Finish(model);

    public IReadOnlyList<MigrationOperation> Between(IModel? from, IModel? to) =>
        design.MigrationsModelDiffer.GetDifferences(from?.GetRelationalModel(), to?.GetRelationalModel());

    public JsonArray StepsForHistory() => [Step(context.GetService<IHistoryRepository>().GetCreateIfNotExistsScript(), false)];

    public static JsonNode HistoryStep(IHistoryRepository history, string id, bool down) =>
        Step(down ? history.GetDeleteScript(id) : history.GetInsertScript(new HistoryRow(id, ProductInfo.GetVersion())), false);

    public static JsonNode Step(MigrationCommand command) => Step(command.CommandText, command.TransactionSuppressed);

    private static JsonNode Step(string sql, bool alone) => new JsonObject { ["sql"] = sql, ["suppressTransaction"] = alone };

    public JsonArray Steps(IReadOnlyList<MigrationOperation> operations, IModel? model) =>
        new([.. context.GetService<IMigrationsSqlGenerator>().Generate(operations, model).Select(Step)]);

    /// <summary>Null for a method that throws, as a <c>Down()</c> that nobody wrote does.</summary>
    private JsonArray? Statements(Func<IReadOnlyList<MigrationOperation>> operations)
    {
        try
        {
            return Json.Texts(operations().Select(Statement));
        }
        catch (Exception)
        {
            return null;
        }
    }

    public string Statement(MigrationOperation operation)
    {
        var builder = new IndentedStringBuilder();
        try
        {
            services.GetRequiredService<ICSharpMigrationOperationGenerator>().Generate("migrationBuilder", [operation], builder);
            return builder.ToString();
        }
        catch (Exception error) when (error is InvalidOperationException or NotSupportedException)
        {
            return $"migrationBuilder.Operations.Add(new {operation.GetType().Name}());";
        }
    }
}
