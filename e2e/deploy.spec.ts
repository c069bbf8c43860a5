import { existsSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { efcore, efcoreJson, exampleRepository, newFolder, read, run, withEdit, write } from './support/run';
import { query, tablesOf } from './support/sqlite';

const root = exampleRepository();
const CORE_TABLES = ['Orders', 'Users', '__CoreHistory'];
const newDatabase = () => join(newFolder(), 'shop.db');
const deployCore = (file, ...args) =>
  efcoreJson(root, ['deploy', '--context', 'core', '--connection', `Data Source=${file}`, ...args]);

function expectShortFailure(args, code, patterns, env = {}) {
  const { exitCode, error, all } = efcoreJson(
    root,
    ['deploy', '--context', 'core', '--connection', `Data Source=${newDatabase()}`, ...args],
    env,
  );
  expect({ exitCode, ...error }).toMatchObject({ exitCode: 2, code });
  for (const pattern of patterns) expect(`${error.message}\n${error.hint}`).toMatch(pattern);
  expect(all).not.toMatch(/ {2}at \S+\(/);
  return all;
}

it('restores the tool when it is needed, applies every context, shows SQL under --verbose, then finds nothing pending', () => {
  // An empty home has no record of a restored tool. Packages still come from the usual cache.
  const packages = run(root, 'dotnet', ['nuget', 'locals', 'global-packages', '--list']).replace(
    /^[^:]*: /,
    '',
  );
  const first = efcore(root, ['deploy', '--verbose'], {
    DOTNET_CLI_HOME: newFolder(),
    NUGET_PACKAGES: packages,
    MSBUILDDISABLENODEREUSE: undefined,
    DOTNET_CLI_USE_MSBUILD_SERVER: undefined,
    EFCORE_NO_HOST: '1',
  });
  expect(first.all).toContain('Restoring dotnet-ef from .config/dotnet-tools.json');
  expect(first.stderr).toContain('CREATE TABLE "Users"');
  expect(first.stdout).toMatch(
    /CoreDbContext: applied 1 migration\n {2}\d+_CoreInitial\n {2}connection: apps\/api\/appsettings\.json/,
  );
  expect(first.exitCode).toBe(0);
  expect(tablesOf(join(root, 'apps/api/shop.db'))).toEqual([
    'Orders',
    'Reviews',
    'Users',
    '__CoreHistory',
    '__ExtensionsHistory',
  ]);

  const second = efcore(join(root, 'libs'), ['db-deploy', '--context', 'ExtensionsDbContext']);
  expect(second.stdout).toMatch(/^ExtensionsDbContext: nothing pending/);
  expect(second.all).not.toContain('CREATE TABLE');
});

it('restores again when a package reference changes, though it skips a restore with nothing to do', () => {
  const assets = () => read(root, 'libs/data/obj/project.assets.json');
  withEdit(
    root,
    'libs/data/Shop.Data.csproj',
    (text) => text.replace('<PackageReference ', '<PackageReference NoWarn="NU1701" '),
    () => {
      expect(assets()).not.toContain('NU1701');
      expect(deployCore(newDatabase()).exitCode).toBe(0);
      expect(assets()).toContain('NU1701');
    },
  );
});

it('uses appsettings.Local.json, which the app itself does not load', () => {
  const file = newDatabase();
  write(root, 'apps/api/appsettings.Local.json', {
    ConnectionStrings: { DefaultConnection: `Data Source=${file}` },
  });
  const result = efcoreJson(root, ['deploy', '--context', 'core']);
  rmSync(join(root, 'apps/api/appsettings.Local.json'));
  expect(result.contexts).toMatchObject([{ connection: { source: 'apps/api/appsettings.Local.json' } }]);
  expect(tablesOf(file)).toEqual(CORE_TABLES);
});

it("starts a library through its factory when the app lacks the Design package, on the app's database", () => {
  const design = /\s*<PackageReference Include="Microsoft.EntityFrameworkCore.Design".*/;
  const reference = design.exec(read(root, 'apps/api/Shop.Api.csproj'))[0];
  const factory = `
    public class Factory : Microsoft.EntityFrameworkCore.Design.IDesignTimeDbContextFactory<CoreDbContext> {
      public CoreDbContext CreateDbContext(string[] args) => new(new DbContextOptionsBuilder<CoreDbContext>().UseSqlite("Data Source=fixed.db").Options);
    }`;
  withEdit(
    root,
    'apps/api/Shop.Api.csproj',
    (text) => text.replace(design, ''),
    () => {
      expectShortFailure([], 'missing-design-package', [
        /dotnet add "apps\/api\/Shop.Api.csproj" package \S+Design --version 10\.0\.15/,
      ]);
      withEdit(
        root,
        'libs/data/Shop.Data.csproj',
        (text) => text.replace('<ItemGroup>', `$&${reference}`),
        () =>
          withEdit(
            root,
            'libs/data/CoreDbContext.cs',
            (text) => text + factory,
            () => expect(deployCore('relative.db').exitCode).toBe(0),
          ),
      );
    },
  );
  expect(tablesOf(join(root, 'apps/api/relative.db'))).toEqual(['Orders', 'Users']);
  expect(existsSync(join(root, 'libs/data/fixed.db'))).toBe(false);
});

it('keeps the connection string out of the arguments of the process that runs the app', () => {
  const [log, file] = [join(newFolder(), 'arguments.txt'), newDatabase()];
  const spy = `File.AppendAllLines(${JSON.stringify(log)}, Environment.GetCommandLineArgs());\nvar app =`;
  withEdit(
    root,
    'apps/api/Program.cs',
    (text) => text.replace('var app =', spy),
    () => {
      deployCore(file);
      efcore(root, ['deploy', '--connection', `Data Source=${newDatabase()}`, '--', 'Data Source'], {
        EFCORE_NO_HOST: '1',
      });
    },
  );
  expect(tablesOf(file)).toEqual(CORE_TABLES);
  expect(read(log, '')).toMatch(/efcore\.host\.dll[^]*update/);
  expect(read(log, '')).not.toContain('Data Source');
});

it('says what was applied before a migration failed', () => {
  const path = 'libs/data/Migrations/Core/29990101000000_Broken.cs';
  write(
    root,
    path,
    `using Microsoft.EntityFrameworkCore.Migrations;
     [Microsoft.EntityFrameworkCore.Infrastructure.DbContext(typeof(Shop.Data.CoreDbContext)), Migration("29990101000000_Broken")]
     class Broken : Migration { protected override void Up(MigrationBuilder b) => b.Sql("DELETE FROM Missing"); }`,
  );
  const file = newDatabase();
  const { error } = deployCore(file);
  rmSync(join(root, path));
  expect(error).toMatchObject({
    code: 'migration-failed',
    message: expect.stringMatching(
      /no such table: Missing.*\nDELETE FROM Missing\nApplied: \d+_CoreInitial\nStill pending: \d+_Broken/,
    ),
  });
  expect(query(file, 'SELECT * FROM __CoreHistory')).toHaveLength(1);
});

describe('gives the cause and the fix for', () => {
  it('a missing SDK', () => {
    const withoutDotnet = { PATH: join(newFolder(), 'empty') };
    const outsideGit = exampleRepository();
    rmSync(join(outsideGit, '.git'), { recursive: true });
    expect(efcoreJson(outsideGit, ['deploy'], withoutDotnet)).toMatchObject({
      exitCode: 2,
      error: { code: 'missing-sdk', hint: expect.stringContaining('Install the .NET SDK') },
    });

    write(outsideGit, 'global.json', { sdk: { version: '99.0.100' } });
    expect(efcoreJson(outsideGit, ['deploy']).error).toMatchObject({
      code: 'missing-sdk',
      message: expect.stringContaining('99.0.100'),
    });
  });

  it('a missing tool', () => {
    const PATH = process.env.PATH.split(/(?<=[:;])/)
      .filter((folder) => !/\.dotnet[\\/]tools/.test(dirname(join(folder, 'x'))))
      .join('');
    withEdit(
      root,
      '.config/dotnet-tools.json',
      () => ({ version: 1, isRoot: true, tools: {} }),
      () =>
        expectShortFailure([], 'missing-tool', [/dotnet tool install dotnet-ef .*--version 10\.0\.15/], {
          PATH,
          EFCORE_NO_HOST: '1',
        }),
    );
  });

  it('a failed build', () => {
    withEdit(
      root,
      'libs/data/User.cs',
      (text) => text.replace('string', 'strnig'),
      () => expectShortFailure([], 'build-failed', [/\nlibs.data.User\.cs\(6,\d+\): error CS0246: .*strnig/]),
    );
  });

  it('a context that cannot be created', () => {
    withEdit(
      root,
      'apps/api/Program.cs',
      (text) => text.replace('var app =', 'throw new Exception("No licence key");\nvar app ='),
      () =>
        expectShortFailure([], 'context-creation-failed', [
          /No licence key/,
          /IDesignTimeDbContextFactory<CoreDbContext>/,
        ]),
    );
  });

  it('a model change with no migration', () => {
    withEdit(
      root,
      'libs/data/User.cs',
      (text) => text.replace('public int Id', 'public int Age { get; set; }\npublic int Id'),
      () => expectShortFailure([], 'pending-model-changes', [/efcore migration --context core/]),
    );
  });

  it('a connection that does not work, without its password', () => {
    const all = expectShortFailure(
      ['--verbose', '--connection', 'Data Source=x.db;Password="tiger;1987";Colour=red'],
      'database-unreachable',
      [/--connection/],
    );
    expect(all).not.toMatch(/tiger|1987/);
  });
});

it('lists the choices when one connection is given for contexts in different databases', () => {
  const change = (text) =>
    text.replace(
      'connection, sqlite => sqlite.MigrationsHistoryTable("__ExtensionsHistory")',
      'builder.Configuration.GetConnectionString("Other")',
    );
  withEdit(root, 'apps/api/Program.cs', change, () =>
    expect(efcoreJson(root, ['deploy', '--connection', 'Data Source=x.db'])).toMatchObject({
      exitCode: 2,
      error: {
        code: 'needs-answer',
        hint: expect.stringMatching(/--context[^]*CoreDbContext[^]*ExtensionsDbContext/),
      },
    }),
  );
});
