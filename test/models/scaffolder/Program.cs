// Has EF Core write a migration between two models that are given as data, so that tests get real files
// in milliseconds and need no build for each. One JSON request a line in, one JSON answer a line out.
using System.Text.Json;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Design.Internal;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.EntityFrameworkCore.Migrations.Design;
using Microsoft.Extensions.DependencyInjection;
using Shop;

using var host = new ShopContext([]);
var assembly = typeof(Program).Assembly;
var services = new DesignTimeServicesBuilder(assembly, assembly, new OperationReporter(null), []).Build(host);
var generator = services.GetRequiredService<IMigrationsCodeGeneratorSelector>().Select("C#");
var differ = host.GetService<IMigrationsModelDiffer>();

while (Console.ReadLine() is { } line)
{
    object answer;
    try
    {
        var (id, before, after) = JsonSerializer.Deserialize<Request>(line, JsonSerializerOptions.Web)!;
        var (from, to) = (ModelOf(before), ModelOf(after));
        var name = id[(id.IndexOf('_') + 1)..];
        var up = differ.GetDifferences(from.GetRelationalModel(), to.GetRelationalModel());
        var down = differ.GetDifferences(to.GetRelationalModel(), from.GetRelationalModel());
        answer = new
        {
            migration = generator.GenerateMigration("Shop.Migrations", name, up, down),
            designer = generator.GenerateMetadata("Shop.Migrations", typeof(ShopContext), name, id, to),
            snapshot = generator.GenerateSnapshot("Shop.Migrations", typeof(ShopContext), "ShopContextModelSnapshot", to),
        };
    }
    catch (Exception exception)
    {
        answer = new { error = exception.Message };
    }
    Console.WriteLine(JsonSerializer.Serialize(answer));
}

static IModel ModelOf(Dictionary<string, EntitySpec> entities) => new ShopContext(entities).GetService<IDesignTimeModel>().Model;

record Request(string Id, Dictionary<string, EntitySpec> Before, Dictionary<string, EntitySpec> After);
