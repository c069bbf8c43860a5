using Microsoft.EntityFrameworkCore;
using Shop.Data;

var builder = WebApplication.CreateBuilder(args);
var connection = builder.Configuration.GetConnectionString("DefaultConnection");

// The two contexts share a database, so each keeps its own history table.
builder.Services.AddDbContext<CoreDbContext>(options =>
    options.UseSqlite(connection, sqlite => sqlite.MigrationsHistoryTable("__CoreHistory")));
builder.Services.AddDbContext<ExtensionsDbContext>(options =>
    options.UseSqlite(connection, sqlite => sqlite.MigrationsHistoryTable("__ExtensionsHistory")));

var app = builder.Build();
app.MapGet("/users", (CoreDbContext db) => db.Users.ToListAsync());
app.MapGet("/reviews", (ExtensionsDbContext db) => db.Reviews.ToListAsync());
app.Run();
