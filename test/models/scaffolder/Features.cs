using Microsoft.EntityFrameworkCore;

namespace Shop;

public class Animal { public int Id { get; set; } }
public class Dog : Animal { public string? Trick { get; set; } }
public class Cat : Animal { public int? Lives { get; set; } }
public class Beagle : Dog;
public class Zoo { public int Id { get; set; } }
public class Aviary : Zoo;
public class Address { public string? City { get; set; } }
public class Contact { public string? Phone { get; set; } }
public class Size { public int Width { get; set; } }
public class Post { public int Id { get; set; } public Blog? Blog { get; set; } }
public class Author { public int Id { get; set; } public Blog? Blog { get; set; } }

public class Blog
{
    public int Id { get; set; }
    public List<Post> Posts { get; set; } = [];
    public Author? Author { get; set; }
    public Address? Office { get; set; }
    public Contact? Press { get; set; }
    public Size Banner { get; set; } = new();
}

/// <summary>Mappings that need real classes. A request names one as an entity that starts with a plus.</summary>
public static class Features
{
    public static readonly Dictionary<string, Action<ModelBuilder>> All = new()
    {
        ["+blogs"] = model =>
        {
            model.Entity<Blog>().Ignore("Posts").Ignore("Author").Ignore("Office").Ignore("Press").Ignore("Banner");
            model.Entity<Post>().Ignore("Blog");
            model.Entity<Author>().Ignore("Blog");
            model.Entity<Animal>().HasDiscriminator<string>("Kind");
            model.Entity<Animal>().Property<string>("Kind").HasMaxLength(20);
            model.Entity<Zoo>().UseTptMappingStrategy();
        },
        ["+dogs"] = model => model.Entity<Dog>(),
        ["+cats"] = model => model.Entity<Cat>(),
        ["+beagles"] = model => { model.Entity<Dog>(); model.Entity<Beagle>(); },
        ["+aviaries"] = model => model.Entity<Aviary>(),
        ["+posts"] = model => model.Entity<Blog>().HasMany(blog => blog.Posts).WithOne(post => post.Blog),
        ["+author"] = model => model.Entity<Blog>().HasOne(blog => blog.Author).WithOne(author => author.Blog).HasForeignKey<Author>("BlogId"),
        ["+office"] = model => model.Entity<Blog>().OwnsOne(blog => blog.Office),
        ["+press"] = model => model.Entity<Blog>().OwnsOne(blog => blog.Press),
        ["+banner"] = model => model.Entity<Blog>().ComplexProperty(blog => blog.Banner),
        ["+date"] = model => model.Entity<Post>().Property<DateTime>("Written"),
        ["+tags"] = model => model.Entity<Post>().Property<List<string>>("Tags"),
        ["+named-index"] = model => { model.Entity<Post>().Property<int>("Rank"); model.Entity<Post>().HasIndex(["Rank"], "ByRank").HasMethod("hash"); },
        ["+wide-index"] = model => { model.Entity<Post>().Property<int>("Day"); model.Entity<Post>().HasIndex("Day", "Id"); },
        ["+plain-index"] = model => { model.Entity<Post>().Property<int>("Views"); model.Entity<Post>().HasIndex("Views"); },
        ["+positive"] = model => model.Entity<Post>().ToTable(table => table.HasCheckConstraint("CK_Positive", "\"Id\" > 0")),
        ["+small"] = model => model.Entity<Post>().ToTable(table => table.HasCheckConstraint("CK_Small", "\"Id\" < 9")),
        ["+trigrams"] = model => model.HasPostgresExtension("pg_trgm"),
        ["+citext"] = model => model.HasPostgresExtension("citext"),
    };
}
