using Microsoft.EntityFrameworkCore;

namespace Shop.Data;

public class ExtensionsDbContext(DbContextOptions<ExtensionsDbContext> options) : DbContext(options)
{
    public DbSet<Review> Reviews => Set<Review>();
}
