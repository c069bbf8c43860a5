using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;

namespace Shop;

/// <summary>A text property, or an integer one when it references an entity.</summary>
public record PropertySpec(int? Length, bool Required, string? Column, bool Index, string? References, string? ReferencesProperty, string? Seeded);

/// <summary>Every entity also has an integer key called Id.</summary>
public record EntitySpec(string? Table, string? Schema, Dictionary<string, PropertySpec>? Properties, string? Check, int[]? Seed, string? Sequence);

public class ShopContext(Dictionary<string, EntitySpec> entities) : DbContext
{
    /// <summary>PostgreSQL, unless the program's argument is sqlite.</summary>
    private static readonly bool IsSqlite = Environment.GetCommandLineArgs() is [_, "sqlite"];

    protected override void OnConfiguring(DbContextOptionsBuilder options) =>
        (IsSqlite ? options.UseSqlite("Data Source=:memory:") : options.UseNpgsql("Host=127.0.0.1;Port=1")).ReplaceService<IModelCacheKeyFactory, ModelPerContext>();

    protected override void OnModelCreating(ModelBuilder model)
    {
        foreach (var feature in Features.All.Where(pair => entities.ContainsKey(pair.Key))) feature.Value(model);
        foreach (var (name, spec) in entities.Where(pair => !pair.Key.StartsWith('+')))
        {
            var entity = model.Entity(name);
            entity.Property<int>("Id");
            entity.HasKey("Id");
            entity.ToTable(spec.Table ?? name, spec.Schema, table =>
            {
                if (spec.Check != null) table.HasCheckConstraint($"CK_{name}", spec.Check);
            });
            if (spec.Sequence != null) model.HasSequence(spec.Sequence);
            var values = (spec.Properties ?? []).Where(pair => pair.Value.Seeded != null).ToDictionary(pair => pair.Key, pair => (object)pair.Value.Seeded!);
            foreach (var id in spec.Seed ?? []) entity.HasData(new Dictionary<string, object>(values) { ["Id"] = id });
            foreach (var (propertyName, property) in spec.Properties ?? [])
            {
                var isNumber = property.References != null && property.ReferencesProperty == null;
                var builder = entity.Property(isNumber ? typeof(int?) : typeof(string), propertyName).IsRequired(property.Required);
                if (property.Length is { } length) builder.HasMaxLength(length);
                if (property.Column != null) builder.HasColumnName(property.Column);
                if (property.Index) entity.HasIndex(propertyName);
            }
        }
        foreach (var (name, spec) in entities)
        {
            foreach (var (propertyName, property) in (spec.Properties ?? []).Where(pair => pair.Value.References != null))
            {
                model.Entity(name).HasOne(property.References!, null).WithMany()
                    .HasForeignKey(propertyName).HasPrincipalKey(property.ReferencesProperty ?? "Id");
            }
        }
    }

    private class ModelPerContext : IModelCacheKeyFactory
    {
        public object Create(DbContext context, bool designTime) => (context.ContextId, designTime);
    }
}
