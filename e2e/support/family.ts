import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { newDatabaseName, PROVIDERS } from './providers';
import { CHECKOUT, commit, efcoreJson, newFolder, read, run, write } from './run';
import { Shop } from './shop';

const { SQLite, PostgreSQL } = PROVIDERS;

/** The members by their types. Each has the folder of its migrations project, and the `--provider` that picks it. */
export const MEMBERS = {
  sqlite: { folder: 'libs/sqlite', choice: 'Sqlite' },
  postgresql: { folder: 'libs/pg', choice: 'Pg' },
};
export const TYPES = Object.keys(MEMBERS);

const project = (sdk, ...items) =>
  `<Project Sdk="${sdk}"><ItemGroup>\n${items.join('\n')}\n</ItemGroup></Project>\n`;
const uses = (name) => `<PackageReference Include="${name}" />`;
const references = (path) => `<ProjectReference Include="${path}" />`;
const LIBRARY = 'Microsoft.NET.Sdk';
const DATA = references('../data/Shop.Data.csproj');

const FILES = {
  'libs/data/Shop.Data.csproj': project(LIBRARY, uses('Microsoft.EntityFrameworkCore.Relational')),
  'libs/sqlite/Shop.Sqlite.csproj': project(LIBRARY, uses(SQLite.reference[0]), DATA),
  'libs/pg/Shop.Pg.csproj': project(LIBRARY, uses(PostgreSQL.reference[0]), DATA),
  'apps/api/Shop.Api.csproj': project(
    'Microsoft.NET.Sdk.Web',
    uses('Microsoft.EntityFrameworkCore.Design'),
    references('../../libs/sqlite/Shop.Sqlite.csproj'),
    references('../../libs/pg/Shop.Pg.csproj'),
  ),
  'libs/data/User.cs': `namespace Shop.Data;

public class User
{
    public int Id { get; set; }
    public required string Name { get; set; }
}
`,
  'libs/data/ShopDbContext.cs': `using Microsoft.EntityFrameworkCore;

namespace Shop.Data;

public class ShopDbContext(DbContextOptions<ShopDbContext> options) : DbContext(options)
{
    public DbSet<User> Users => Set<User>();
}
`,
  'apps/api/Program.cs': `using Microsoft.EntityFrameworkCore;
using Shop.Data;

var builder = WebApplication.CreateBuilder(args);
var provider = builder.Configuration["Provider"] ?? "Sqlite";
var connection = builder.Configuration.GetConnectionString(provider);
builder.Services.AddDbContext<ShopDbContext>(options => _ = provider switch
{
    "Sqlite" => options.UseSqlite(connection, sqlite => sqlite.MigrationsAssembly("Shop.Sqlite")),
    "Pg" => options.UseNpgsql(connection, pg => pg.MigrationsAssembly("Shop.Pg")),
    _ => throw new InvalidOperationException($"Unknown provider {provider}"),
});
builder.Build().Run();
`,
};

function newRepository(database) {
  const root = newFolder();
  for (const path of ['.config', '.gitignore', 'Directory.Build.props', 'Directory.Packages.props'])
    cpSync(join(CHECKOUT, 'examples/shop', path), join(root, path), { recursive: true });
  const versions = [PostgreSQL.reference, ['Microsoft.EntityFrameworkCore.Relational', PostgreSQL.ef]].map(
    ([name, version]) => `<PackageVersion Include="${name}" Version="${version}" />`,
  );
  const packages = 'Directory.Packages.props';
  write(root, packages, read(root, packages).replace('</ItemGroup>', `${versions.join('')}</ItemGroup>`));
  write(root, '.gitignore', `${read(root, '.gitignore')}.claude/\n`);
  for (const [path, text] of Object.entries(FILES)) write(root, path, text);
  write(root, 'apps/api/appsettings.json', {
    ConnectionStrings: { Sqlite: SQLite.connectionTo('shop.db'), Pg: PostgreSQL.connectionTo(database) },
  });

  run(root, 'dotnet', ['tool', 'restore']);
  run(root, 'dotnet', ['build', 'apps/api']);
  for (const { folder, choice } of Object.values(MEMBERS)) {
    const where = ['-p', folder, '-s', 'apps/api', '--no-build', '--', '--provider', choice];
    run(root, 'dotnet', ['ef', 'migrations', 'add', `${choice}Initial`, ...where]);
  }
  run(root, 'git', ['init', '--quiet', '--initial-branch', 'develop']);
  commit(root);
  return root;
}

/**
 * One context with a migrations project for SQLite and one for PostgreSQL, each with a first migration. The app picks
 * provider, connection and project by `--provider`, and takes SQLite without it.
 */
export class FamilyShop extends Shop {
  constructor(readonly database = newDatabaseName()) {
    super(newRepository(database));
  }

  override efcore(command, ...args) {
    return efcoreJson(this.root, [command, ...args]);
  }

  /** Lists both members in the config, each with what `launchOf` gives for its `--provider`. Null removes the config. */
  launchWith(launchOf) {
    if (!launchOf) return rmSync(join(this.root, '.claude/gitflow/config.json'), { force: true });
    const contexts = Object.values(MEMBERS).map(({ folder, choice }) => ({
      name: 'ShopDbContext',
      projectPath: folder,
      ...launchOf(choice),
    }));
    this.configure({ contexts });
  }

  idsOf(type) {
    return this.ids(`${MEMBERS[type].folder}/Migrations`);
  }

  pathOf(type, id) {
    return `${MEMBERS[type].folder}/Migrations/${id}.cs`;
  }

  /** Puts a statement at the end of `Up()`. */
  appendSql(type, id, sql) {
    this.edit(this.pathOf(type, id), (text) =>
      text.replace(
        /(?= {8}\}\s+\/\/\/ <inheritdoc \/>\s+protected override void Down)/,
        () => `\n            migrationBuilder.Sql(${JSON.stringify(sql)});\n`,
      ),
    );
  }

  rows(type, sql) {
    return type === 'sqlite'
      ? SQLite.rows(this.root, 'shop.db', sql)
      : PostgreSQL.rows(this.root, this.database, sql);
  }

  /** The users and the history of a member's database. */
  async contents(type) {
    const history = await this.rows(
      type,
      'SELECT "MigrationId" AS id FROM "__EFMigrationsHistory" ORDER BY 1',
    );
    const users = await this.rows(type, 'SELECT * FROM "Users" ORDER BY "Id"');
    return { users: Array.from(users, (row) => ({ ...row })), history: Array.from(history, ({ id }) => id) };
  }

  /** All that a command which fails must leave as it was. */
  async state() {
    return {
      files: this.fingerprint(),
      databases: await Promise.all(TYPES.map((type) => this.contents(type))),
    };
  }
}
