#nullable enable
using System.Text.Json;
using Microsoft.EntityFrameworkCore;

namespace Shop;

/// <summary>A text property, or an integer one when it is a number or references an entity.</summary>
public record PropertySpec(bool Number, int? Length, bool Required, bool Index, string? References);

/// <summary>
/// The model is JSON: entities, each with its properties beside an integer key called Id. The second text is laid over the
/// first, and null in it takes a property away. So two branches can each change one, and git can merge them.
/// </summary>
public class ShopContext(DbContextOptions options, string own, string overlay = "{}") : DbContext(options)
{
    protected override void OnModelCreating(ModelBuilder model)
    {
        var entities = Read(own);
        foreach (var (name, properties) in Read(overlay))
        {
            entities.TryAdd(name, []);
            foreach (var (property, spec) in properties) entities[name][property] = spec;
        }
        foreach (var name in entities.Keys)
        {
            model.Entity(name).Property<int>("Id");
            model.Entity(name).ToTable(name).HasKey("Id");
        }
        foreach (var (name, properties) in entities)
        {
            foreach (var (property, spec) in properties)
            {
                if (spec == null) continue;
                var entity = model.Entity(name);
                var isNumber = spec.Number || spec.References != null;
                var type = !isNumber ? typeof(string) : spec.Required ? typeof(int) : typeof(int?);
                var builder = entity.Property(type, property).IsRequired(spec.Required);
                if (spec.Length is { } length) builder.HasMaxLength(length);
                if (spec.Index) entity.HasIndex(property);
                if (spec.References != null) entity.HasOne(spec.References, null).WithMany().HasForeignKey(property);
            }
        }
    }

    private static Dictionary<string, Dictionary<string, PropertySpec?>> Read(string json) =>
        JsonSerializer.Deserialize<Dictionary<string, Dictionary<string, PropertySpec?>>>(json, JsonSerializerOptions.Web)!;
}
