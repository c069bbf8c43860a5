using Microsoft.EntityFrameworkCore;

namespace Mappings;

public abstract class MappingsContext : DbContext
{
    protected override void OnModelCreating(ModelBuilder model)
    {
        model.Entity<Customer>(customer =>
        {
            customer.ToTable("Customers", table => table.HasCheckConstraint("CK_Customers_Code", "\"Code\" <> ''"));
            customer.Property(c => c.Name).HasColumnName("full name").HasMaxLength(80).HasComment("A \"quoted\"\nnote");
            customer.Property(c => c.Tier).HasConversion<string>().HasDefaultValue(Tier.Basic);
            customer.HasIndex(c => new { c.Name, c.Nickname }, "ByName").IsUnique().IsDescending(true, false);
            customer.OwnsOne(c => c.Home, home => { home.OwnsOne(a => a.Position); home.HasIndex(a => a.Street); });
            customer.OwnsOne(c => c.Work, work => { work.OwnsOne(a => a.Position); work.Property(a => a.Street).HasColumnName("Office"); });
            customer.OwnsOne(c => c.Passport, passport => passport.ToTable("Passports"));
            customer.OwnsMany(c => c.Phones);
            customer.OwnsOne(c => c.Preferences, json => { json.ToJson(); json.OwnsMany(p => p.Shortcuts); });
            customer.OwnsOne(c => c.OldPreferences, json => { json.ToJson("old_preferences"); json.OwnsMany(p => p.Shortcuts); });
            customer.OwnsMany(c => c.Visits, json => json.ToJson());
        });

        model.Entity<Order>(order =>
        {
            order.ToTable("Orders");
            order.Property(o => o.Status).HasColumnName("Status");
            order.HasOne<Customer>().WithMany().HasForeignKey(o => o.CustomerCode).HasPrincipalKey(c => c.Code);
            order.ComplexProperty(o => o.Total, money => money.ComplexProperty(m => m.Currency));
            order.ComplexProperty(o => o.Discount, money => money.ComplexProperty(m => m.Currency));
            order.ComplexProperty(o => o.Parcel, json => json.ToJson());
            order.ComplexCollection(o => o.Returns, json => json.ToJson());
            order.HasOne(o => o.Detail).WithOne().HasForeignKey<OrderDetail>(d => d.Id);
        });
        model.Entity<OrderDetail>().ToTable("Orders").Property(d => d.Status).HasColumnName("Status");

        model.Entity<Payment>().ToTable("Payments");
        model.Entity<CardPayment>().ComplexProperty(p => p.Fee, money => money.ComplexProperty(m => m.Currency));
        model.Entity<WirePayment>().OwnsOne(p => p.Proof);

        model.Entity<Vehicle>().UseTptMappingStrategy();
        model.Entity<Truck>().ToTable("Trucks", model.Model.GetDefaultSchema(), table => table.Property(t => t.Id).HasColumnName("TruckId"));
        model.Entity<Tanker>();

        model.Entity<Animal>().UseTpcMappingStrategy().HasIndex(a => a.Name);
        model.Entity<Cat>().HasData(new Cat { Id = new Guid("00000000-0000-0000-0000-000000000001"), Name = "Tom", Lives = 9 });
        model.Entity<Dog>();
        model.Entity<Puppy>();
        model.Entity<Vaccination>();

        model.Entity<Post>().HasData(new Post { Id = 1, Title = "First" }, new Post { Id = 2, Title = "It's \"second\"" });
        model.Entity<Tag>(tag =>
        {
            tag.HasKey(t => t.Id).HasName("TagKey");
            tag.HasAlternateKey(t => t.Text);
            tag.HasIndex(t => t.Length).HasDatabaseName("TagLength").HasFilter("\"Length\" > 0");
        });

        model.Entity<Employee>().SplitToTable("Biographies", model.Model.GetDefaultSchema(), table =>
        {
            table.Property(e => e.Id).HasColumnName("EmployeeId");
            table.Property(e => e.Biography);
        });
        model.Entity<SalesTotal>().HasNoKey().ToView("SalesTotals");
        model.Entity<LegacyAccount>().ToTable("LegacyAccounts", table => table.ExcludeFromMigrations());
        model.Entity<Box<string>>().ToTable("Boxes");
        model.Entity<AnEntityWhoseNameIsLongEnoughToHaveItsConstraintNamesCutShort>().Ignore(e => e.Account);
    }
}

public class SqliteContext : MappingsContext
{
    protected override void OnConfiguring(DbContextOptionsBuilder options) => options.UseSqlite("Data Source=mappings.db");
}

public class PostgresContext : MappingsContext
{
    protected override void OnConfiguring(DbContextOptionsBuilder options) => options.UseNpgsql("Host=127.0.0.1;Port=1");

    protected override void OnModelCreating(ModelBuilder model)
    {
        model.HasDefaultSchema("shop");
        base.OnModelCreating(model);
        model.HasSequence<int>("Tickets", "counters").StartsAt(100).IncrementsBy(5);
        model.Entity<Post>().ToTable("Posts", "blog").HasIndex(p => p.Title).HasMethod("hash");
        model.Entity<Post>().Property<uint>("Version").IsRowVersion();
        model.Entity<Tag>().Property(t => t.Id).UseIdentityAlwaysColumn();
    }
}

public class SqlServerContext : MappingsContext
{
    protected override void OnConfiguring(DbContextOptionsBuilder options) => options.UseSqlServer("Server=127.0.0.1,1");

    protected override void OnModelCreating(ModelBuilder model)
    {
        base.OnModelCreating(model);
        model.Entity<Tag>().ToTable("Tags", table => table.IsTemporal());
        model.Entity<Vaccination>().ToTable(table => table.HasTrigger("Audit"));
        model.Entity<Vaccination>().HasKey(v => v.Id).IsClustered(false);
    }
}
