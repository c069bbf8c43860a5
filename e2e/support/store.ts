import { existsSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { newDatabaseName, PROVIDERS } from './providers';
import { commit, efcore, efcoreJson, newFolder, read, run, write } from './run';
import { execute, query } from './sqlite';

const postgres = (database, sql) => PROVIDERS.PostgreSQL.rows(null, database, sql);

function mysqlDatabase(provider) {
  const name = newDatabaseName();
  const rows = async (database, sql) =>
    Array.from(await provider.rows(null, database, sql), (row: object) => ({ ...row }));
  const exists = async () => (await rows(undefined, `SHOW DATABASES LIKE '${name}'`)).length > 0;
  return {
    name,
    connection: provider.connectionTo(name),
    async run(sql) {
      await provider.rows(null, undefined, `CREATE DATABASE IF NOT EXISTS ${name}; USE ${name}; ${sql}`);
    },
    rows: (sql) => rows(name, sql),
    tables: async () =>
      (await exists()) ? (await rows(name, 'SHOW TABLES')).flatMap(Object.values).sort() : null,
  };
}

/** A database that does not exist yet, and the tests' own way to it. `tables` is null until it does. */
export const DATABASES = {
  SQLite() {
    const file = join(newFolder(), `${newDatabaseName()}.db`);
    const tables =
      "SELECT name FROM app.sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%' AND name NOT LIKE '%Lock'";
    return {
      name: file.replace(/.*[\\/]/, ''),
      connection: `Data Source=${file}`,
      run: async (sql) => execute(file, sql),
      rows: async (sql) => Array.from(query(file, sql)),
      tables: async () =>
        existsSync(file) ? Array.from(query(file, tables), ({ name }) => name).sort() : null,
    };
  },
  PostgreSQL() {
    const name = newDatabaseName();
    const exists = async () =>
      (await postgres('postgres', `SELECT 1 FROM pg_database WHERE datname = '${name}'`)).length > 0;
    const tables = `SELECT replace(schemaname || '.', 'public.', '') || tablename AS name FROM pg_tables WHERE schemaname NOT IN ('pg_catalog', 'information_schema')`;
    return {
      name,
      connection: PROVIDERS.PostgreSQL.connectionTo(name),
      async run(sql) {
        if (!(await exists())) await postgres('postgres', `CREATE DATABASE ${name}`);
        await postgres(name, sql);
      },
      rows: async (sql) => Array.from(await postgres(name, sql), (row: object) => ({ ...row })),
      tables: async () =>
        (await exists()) ? Array.from(await postgres(name, tables), ({ name }) => name).sort() : null,
    };
  },
  MariaDB: () => mysqlDatabase(PROVIDERS.MariaDB),
  MySQL: () => mysqlDatabase(PROVIDERS.MySQL),
};

/** Another program's database, and a check that it is still as it was. */
export async function jobQueue(provider) {
  const queue = DATABASES[provider]();
  await queue.run(`CREATE TABLE "Jobs" ("Task" text); INSERT INTO "Jobs" VALUES ('send the invoices')`);
  return {
    ...queue,
    async expectUntouched() {
      expect([await queue.tables(), await queue.rows('SELECT * FROM "Jobs"')]).toEqual([
        ['Jobs'],
        [{ Task: 'send the invoices' }],
      ]);
    },
  };
}

export const reference = (name, version) => `<PackageReference Include="${name}" Version="${version}" />`;

export const project = (sdk, items, properties = '') =>
  `<Project Sdk="Microsoft.NET.Sdk${sdk}">\n<PropertyGroup>${properties}</PropertyGroup>\n<ItemGroup>\n${items.join('\n')}\n</ItemGroup>\n</Project>\n`;

export const design = (ef) =>
  reference('Microsoft.EntityFrameworkCore.Design', ef).replace('/>', 'PrivateAssets="all" />');

export const contextClass = (body = '') => `using Microsoft.EntityFrameworkCore;
namespace Store.Data;
public class StoreContext(DbContextOptions<StoreContext> options) : DbContext(options)
{
    public DbSet<Item> Items => Set<Item>();
    ${body}
}
`;

/** A web app and its data library, whose way of connecting each test writes anew. They share one for its builds. */
export class Store {
  readonly root = newFolder();
  /** `UseSqlite`, `UseNpgsql` and so on. */
  readonly use;

  constructor(
    readonly provider,
    { ef = provider === 'MariaDB' ? PROVIDERS.MariaDB.ef : '10.0.15', framework = 'net10.0' } = {},
  ) {
    const isSqlite = provider === 'SQLite';
    this.use = PROVIDERS[provider].use.replace(/\(.*/, '');
    const packages = [
      isSqlite
        ? reference('Microsoft.EntityFrameworkCore.Sqlite', ef)
        : reference(...(PROVIDERS[provider].reference as [string, string])),
      reference('Microsoft.EntityFrameworkCore.Relational', ef),
    ];
    this.write({
      '.gitignore': 'bin/\nobj/\n*.db*\n',
      '.config/dotnet-tools.json': {
        version: 1,
        isRoot: true,
        tools: { 'dotnet-ef': { version: ef, commands: ['dotnet-ef'] } },
      },
      'Directory.Build.props': `<Project><PropertyGroup><TargetFramework>${framework}</TargetFramework><Nullable>enable</Nullable><ImplicitUsings>enable</ImplicitUsings><UseAppHost>false</UseAppHost></PropertyGroup></Project>`,
      'api/Store.Api.csproj': project('.Web', [
        design(ef),
        '<ProjectReference Include="../data/Store.Data.csproj" />',
      ]),
      'data/Store.Data.csproj': project('', packages, '<RootNamespace>Store.Storage</RootNamespace>'),
      'data/Item.cs':
        'namespace Store.Data;\npublic class Item\n{\n    public int Id { get; set; }\n    public string Name { get; set; } = "";\n}\n',
      'data/StoreContext.cs': contextClass(),
    });
    this.connectBy('builder.Configuration.GetConnectionString("Store")');
    run(this.root, 'git', ['init', '--quiet', '--initial-branch', 'develop']);
    commit(this.root);
  }

  /** Has EF Core write the first migration, with no connection. */
  start() {
    this.do('migration', '--name', 'Initial', '--no-apply');
    commit(this.root);
    return this;
  }

  /** Back to the commit, with the build output kept. */
  reset() {
    run(this.root, 'git', ['checkout', '--quiet', '--force']);
    run(this.root, 'git', ['clean', '--quiet', '-d', '--force']);
    this.remove('.claude');
  }

  write(files) {
    for (const [path, content] of Object.entries(files)) write(this.root, path, content);
  }

  remove(path) {
    rmSync(resolve(this.root, path), { recursive: true, force: true });
  }

  dotnet(...args) {
    run(this.root, 'dotnet', args);
  }

  edit(path, from, to) {
    const text = read(this.root, path);
    expect(text).toMatch(from);
    write(
      this.root,
      path,
      text.replace(from, () => to),
    );
  }

  /** Writes Program.cs, with `setUp` between the builder and the app. */
  program(setUp, after = '') {
    this.write({
      'api/Program.cs': `using Microsoft.EntityFrameworkCore;\nusing Store.Data;\nvar builder = WebApplication.CreateBuilder(args);\n${setUp}\nvar app = builder.Build();\n${after}\napp.Run();\n`,
    });
  }

  /** `connection` is a C# expression, `provider` the provider's own options, and `more` further calls on EF Core's. */
  connectBy(connection, { before = '', provider = '', more = '', after = '' } = {}) {
    const version = /, new .*\)/.exec(PROVIDERS[this.provider].use)?.[0] ?? '';
    const own = version + (provider && `, own => own${provider}`);
    this.program(
      `${before}\nbuilder.Services.AddDbContext<StoreContext>(options => options.${this.use}(${connection}${own})${more});`,
      after,
    );
  }

  settings(values, file = 'appsettings.json') {
    this.write({ [`api/${file}`]: values });
  }

  factory(connection) {
    this.write({
      'data/Factory.cs': `using Microsoft.EntityFrameworkCore;
        namespace Store.Data;
        public class Factory : Microsoft.EntityFrameworkCore.Design.IDesignTimeDbContextFactory<StoreContext> {
          public StoreContext CreateDbContext(string[] args) => new(new DbContextOptionsBuilder<StoreContext>().${this.use}(${connection}).Options);
        }`,
    });
  }

  json(args, env = {}) {
    // What follows `--` is the app's, so --json goes before it.
    const { exitCode, stdout, all } = efcore(this.root, [args[0], '--json', ...args.slice(1)], {
      ...PROVIDERS[this.provider].env,
      ...env,
    });
    return { exitCode, all, ...JSON.parse(stdout) } as ReturnType<typeof efcoreJson>;
  }

  text(args, env = {}) {
    return efcore(this.root, args, { ...PROVIDERS[this.provider].env, ...env });
  }

  /** For a step that must work. Variables may follow the arguments. */
  do(...args) {
    const result =
      typeof args.at(-1) === 'object' ? this.json(args.slice(0, -1), args.at(-1)) : this.json(args);
    if (result.exitCode !== 0) throw new Error(`efcore ${args[0]} failed:\n${result.all}`);
    return result;
  }
}

export const MIGRATED = ['Items', '__EFMigrationsHistory'];
export const ADD_ITEM = `INSERT INTO "Items" ("Name") VALUES ('kettle')`;
export const ITEMS = 'SELECT "Name" FROM "Items"';
