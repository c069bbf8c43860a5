// Has EF Core write migrations, compiles them with Roslyn and runs them, with no build and none of efcore's code.
// One JSON request a line in, one JSON answer a line out.
using System.Reflection;
using System.Text.Json;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Design.Internal;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.EntityFrameworkCore.Migrations.Design;
using Microsoft.Extensions.DependencyInjection;
using Shop;

var self = typeof(Program).Assembly;
var references = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator)
    .Where(path => !Path.GetFileName(path).StartsWith("Microsoft.CodeAnalysis"))
    .Select(path => MetadataReference.CreateFromFile(path)).ToList();
var generators = new Dictionary<bool, IMigrationsCodeGenerator>();
var assemblies = new List<Assembly>();

while (Console.ReadLine() is { } line)
{
    object answer;
    try
    {
        var request = JsonSerializer.Deserialize<Request>(line, JsonSerializerOptions.Web)!;
        answer = new { result = Answer(request) };
    }
    catch (Exception exception)
    {
        answer = new { error = exception.Message };
    }
    Console.WriteLine(JsonSerializer.Serialize(answer));
}

object? Answer(Request request)
{
    using var context = Open(request, request.Model);
    switch (request.Ask)
    {
        case "scaffold": return Scaffold(request, context);
        case "compile": return Compile(request.Sources!);
        case "pending": return context.Database.HasPendingModelChanges();
        case "drop": return context.Database.EnsureDeleted();
        case "query": return Query(context, request.Sql!);
        case "migrate":
            context.GetService<IMigrator>().Migrate(request.Id);
            return null;
        default: throw new ArgumentException($"There is no request {request.Ask}.");
    }
}

ShopContext Open(Request request, string[]? model)
{
    var migrations = request.Assembly is { } at ? assemblies[at] : self;
    var options = new DbContextOptionsBuilder()
        .ReplaceService<IModelCacheKeyFactory, ModelByText>()
        .ConfigureWarnings(warnings => warnings.Ignore(RelationalEventId.PendingModelChangesWarning));
    if (request.Sqlite) options.UseSqlite(request.Connection, sqlite => sqlite.MigrationsAssembly(migrations));
    else options.UseNpgsql(request.Connection, npgsql => npgsql.MigrationsAssembly(migrations));
    var context = new ShopContext(options.Options, model?[0] ?? "{}", model?[1] ?? "{}");
    ModelByText.Texts.Add(context, string.Concat(model ?? []));
    return context;
}

object Scaffold(Request request, ShopContext context)
{
    using var before = Open(request, request.Before);
    if (!generators.TryGetValue(request.Sqlite, out var generator))
    {
        var services = new DesignTimeServicesBuilder(self, self, new OperationReporter(null), []).Build(Open(request, null));
        generators[request.Sqlite] = generator = services.GetRequiredService<IMigrationsCodeGeneratorSelector>().Select("C#");
    }
    var (from, to) = (before.GetService<IDesignTimeModel>().Model, context.GetService<IDesignTimeModel>().Model);
    var differ = context.GetService<IMigrationsModelDiffer>();
    var up = differ.GetDifferences(from.GetRelationalModel(), to.GetRelationalModel());
    var down = differ.GetDifferences(to.GetRelationalModel(), from.GetRelationalModel());
    var name = request.Id![(request.Id.IndexOf('_') + 1)..];
    return new
    {
        migration = generator.GenerateMigration("Shop.Migrations", name, up, down),
        designer = generator.GenerateMetadata("Shop.Migrations", typeof(ShopContext), name, request.Id, to),
        snapshot = generator.GenerateSnapshot("Shop.Migrations", typeof(ShopContext), "ShopContextModelSnapshot", to),
        sql = context.GetService<IMigrationsSqlGenerator>().Generate(up, to).Select(command => command.CommandText).ToList(),
    };
}

int Compile(string[] sources)
{
    const string usings = "global using System; global using System.Collections.Generic; global using System.IO; global using System.Linq;";
    var compilation = CSharpCompilation.Create(
        $"Migrations{assemblies.Count}",
        sources.Append(usings).Select(source => CSharpSyntaxTree.ParseText(source)),
        references,
        new CSharpCompilationOptions(OutputKind.DynamicallyLinkedLibrary, concurrentBuild: false));
    using var image = new MemoryStream();
    var result = compilation.Emit(image);
    if (!result.Success) throw new ArgumentException(string.Join('\n', result.Diagnostics.Where(each => each.Severity == DiagnosticSeverity.Error)));
    assemblies.Add(Assembly.Load(image.ToArray()));
    return assemblies.Count - 1;
}

static List<List<Dictionary<string, object?>>> Query(DbContext context, string[] statements)
{
    context.Database.OpenConnection();
    return statements.Select(sql =>
    {
        using var command = context.Database.GetDbConnection().CreateCommand();
        command.CommandText = sql;
        using var reader = command.ExecuteReader();
        var rows = new List<Dictionary<string, object?>>();
        while (reader.Read())
            rows.Add(Enumerable.Range(0, reader.FieldCount).ToDictionary(reader.GetName, at => reader.IsDBNull(at) ? null : reader.GetValue(at)));
        return rows;
    }).ToList();
}

record Request(string Ask, bool Sqlite, string? Connection, int? Assembly, string? Id, string[]? Before, string[]? Model, string[]? Sources, string[]? Sql);

class ModelByText : IModelCacheKeyFactory
{
    public static readonly System.Runtime.CompilerServices.ConditionalWeakTable<DbContext, string> Texts = [];

    public object Create(DbContext context, bool designTime) => (Texts.TryGetValue(context, out var text) ? text : null, designTime);
}
