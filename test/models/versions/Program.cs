// Writes the first migration of one model to a folder, with whichever EF Core version it was built against.
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Design.Internal;
using Microsoft.EntityFrameworkCore.Migrations.Design;
using Microsoft.Extensions.DependencyInjection;

using var context = new Library.LibraryContext();
var assembly = typeof(Program).Assembly;
var services = new DesignTimeServicesBuilder(assembly, assembly, new OperationReporter(null), []).Build(context);
var files = services.GetRequiredService<IMigrationsScaffolder>().ScaffoldMigration("Initial", "Library", "Migrations", "C#");
Directory.CreateDirectory(args[0]);
File.WriteAllText(Path.Combine(args[0], "Initial.cs"), files.MigrationCode);
File.WriteAllText(Path.Combine(args[0], "ModelSnapshot.cs"), files.SnapshotCode);

namespace Library
{
    public class Author { public int Id { get; set; } public string Name { get; set; } public Address Home { get; set; } public List<Alias> Aliases { get; set; } }
    public class Address { public string City { get; set; } }
    public class Alias { public int Id { get; set; } public string Text { get; set; } }
    public class Work { public int Id { get; set; } public decimal Price { get; set; } public int AuthorId { get; set; } public Author Author { get; set; } }
    public class Novel : Work { public int Pages { get; set; } }

    public class LibraryContext : DbContext
    {
        protected override void OnConfiguring(DbContextOptionsBuilder options) => options.UseSqlServer("Server=127.0.0.1,1");

        protected override void OnModelCreating(ModelBuilder model)
        {
            model.HasDefaultSchema("library");
            model.HasSequence<int>("Tickets").StartsAt(10).IncrementsBy(2);
            model.Entity<Author>(author =>
            {
                author.Property(a => a.Name).IsRequired().HasMaxLength(40).HasColumnName("FullName");
                author.HasIndex(a => a.Name).IsUnique().IsClustered(false);
                author.OwnsOne(a => a.Home);
                author.OwnsMany(a => a.Aliases);
                author.HasData(new { Id = 1, Name = "Anonymous" });
            });
            model.Entity<Work>().Property(w => w.Price).HasColumnType("money").HasDefaultValue(1.5m);
            model.Entity<Work>().HasDiscriminator<int>("Kind").HasValue<Work>(0).HasValue<Novel>(1);
        }
    }
}
