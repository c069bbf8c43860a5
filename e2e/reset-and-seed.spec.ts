import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import { reset } from '../src/commands/reset';
import { addMigration } from './support/providers';
import {
  BIN,
  commit,
  efcore,
  efcoreJson,
  environment,
  exampleRepository,
  newFolder,
  read,
  run,
  withEdit,
  write,
} from './support/run';
import { execute, query, tablesOf } from './support/sqlite';

const root = exampleRepository();
const file = join(root, 'apps/api/shop.db');
const PROGRAM = 'apps/api/Program.cs';
const EXTRA = 'libs/data/Migrations/Extensions/29990101000000_Extra.cs';
const users = () => Array.from(query(file, 'SELECT Name FROM Users ORDER BY Id'), ({ Name }) => Name);
const addExtra = (up) =>
  write(
    root,
    EXTRA,
    `using Microsoft.EntityFrameworkCore.Migrations;
     [Microsoft.EntityFrameworkCore.Infrastructure.DbContext(typeof(Shop.Data.ExtensionsDbContext)), Migration("29990101000000_Extra")]
     class Extra : Migration { protected override void Up(MigrationBuilder b) { ${up} } }`,
  );

beforeAll(() => {
  expect(efcore(root, ['deploy']).exitCode).toBe(0);
});
beforeEach(() => execute(file, "DELETE FROM Users; INSERT INTO Users (Name) VALUES ('Kept')"));
afterEach(() => {
  for (const path of [EXTRA, '.claude', 'scripts'])
    rmSync(join(root, path), { recursive: true, force: true });
});

describe('reset leaves the rows', () => {
  afterEach(() => expect(users()).toEqual(['Kept']));

  it.each([
    ['Ctrl-C', '\x03'],
    ['Ctrl-D', '\x04'],
  ])('when its question is answered with %s', async (_, input) => {
    const folder = newFolder();
    write(
      folder,
      'terminal.cjs',
      'process.stdin.isTTY = process.stderr.isTTY = true; process.stdin.setRawMode = () => {};',
    );
    const ended = await execa(process.execPath, ['--require', join(folder, 'terminal.cjs'), BIN, 'reset'], {
      cwd: root,
      env: environment({ CI: '' }),
      extendEnv: false,
      reject: false,
      input,
      timeout: 120_000,
    });
    expect(ended).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('Nothing was changed.') });
  });

  it('when the project does not build', () => {
    addExtra('not C#');
    expect(efcoreJson(root, ['reset', '--yes', '--no-backup']).error.code).toBe('build-failed');
  });

  it('when the backup fails', () => {
    write(root, '.claude/gitflow/backup', 'a file in the way');
    expect(efcoreJson(root, ['reset', '--yes'])).toMatchObject({
      exitCode: 2,
      error: { code: 'backup-failed' },
    });
  });

  it('when a migration fails after the drop', () => {
    addExtra('b.Sql("DELETE FROM Missing");');
    expect(efcoreJson(root, ['reset', '--yes']).error.message).toMatch(
      /no such table: Missing[^]*put back as it was/,
    );
  });

  it('when it is interrupted after the drop, as Nx does it', async () => {
    const marker = join(newFolder(), 'migrating');
    addExtra(
      `File.WriteAllText(${JSON.stringify(marker)}, Environment.ProcessId.ToString()); Thread.Sleep(120_000);`,
    );
    const child = execa(process.execPath, [BIN, 'reset', '--yes'], {
      cwd: root,
      env: environment(),
      extendEnv: false,
      reject: false,
    });
    while (!existsSync(marker) && child.exitCode === null) await sleep(100);
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) child.kill(signal);
    expect(await child).toMatchObject({
      exitCode: 2,
      stderr: expect.stringMatching(/Interrupted[^]*put back as it was/),
    });
  });
});

it('reset drops only the database that it showed, once its name is typed, and offers to seed', async () => {
  const other = join(newFolder(), 'other.db');
  execute(other, 'CREATE TABLE Old (Id)');
  write(root, 'scripts/seed.sql', "INSERT INTO Users (Name) VALUES ('Seeded')");
  const lines = [];
  const host = (typed) => ({
    cwd: root,
    log: (line) => lines.push(line),
    ask: async () => typed,
    confirm: async () => true,
  });
  const options = { connection: `Data Source=${other}`, context: 'core', backup: false };

  await expect(reset(options, host('shop.db'))).rejects.toMatchObject({ code: 'cancelled', exitCode: 1 });
  expect(lines.join('\n')).toMatch(
    /Server: .*\nDatabase: other\.db, from --connection\nContexts: CoreDbContext, ExtensionsDbContext/,
  );
  expect(tablesOf(other)).toEqual(['Old']);
  expect(await reset(options, host('other.db'))).toMatchObject({ backup: null, seeded: [{ name: 'sql' }] });
  expect(tablesOf(other)).toEqual(['Orders', 'Reviews', 'Users', '__CoreHistory', '__ExtensionsHistory']);
  expect([query(other, 'SELECT Name FROM Users')[0].Name, users()]).toEqual(['Seeded', ['Kept']]);
});

it('db-reset --seed seeds without asking', () => {
  write(root, 'scripts/seed.sql', "INSERT INTO Users (Name) VALUES ('Seeded')");
  expect(efcore(root, ['db-reset', '--yes', '--seed']).exitCode).toBe(0);
  expect(efcore(root, ['db-seed']).exitCode).toBe(0);
  expect(users()).toEqual(['Seeded', 'Seeded']);
});

it('asks the app for a connection that the code computes, and says so', () => {
  const computed = (text) =>
    text.replace(
      'builder.Configuration.GetConnectionString("DefaultConnection")',
      'string.Join("=", "Data Source", "shop.db")',
    );
  withEdit(
    root,
    'apps/api/appsettings.json',
    () => '{}',
    () =>
      withEdit(root, PROGRAM, computed, () => {
        expect(efcore(root, ['status', '--context', 'core']).stdout).toMatch(
          /the app's own code[^]*shop\.db[^]*1 applied/,
        );
        // A model change with no migration does not stop a reset half-way.
        withEdit(
          root,
          'libs/data/Order.cs',
          (text) => text.replace('public int Id', 'public int Age { get; set; }\npublic int Id'),
          () =>
            expect(efcoreJson(root, ['reset', '--yes', '--context', 'core'])).toMatchObject({
              database: 'shop.db',
              backup: expect.any(String),
              contexts: [{}, {}],
            }),
        );
      }),
  );
  expect(users()).toEqual([]);
});

describe('seed', () => {
  it.each([
    ['its log', 'class ShopSeeder { }', /started serving/, []],
    [
      'its port',
      'class ShopSeeder { }',
      /started serving/,
      [['var app =', 'builder.Logging.ClearProviders();\nvar app =']],
    ],
    [
      '--timeout',
      'class ShopSeeder { }',
      /still running after 8 seconds/,
      [['app.Run();', 'Thread.Sleep(120_000);']],
    ],
  ])('stops an app that ignores --seed, known by %s', (_, seeder, message, replacements) => {
    const change = (text) =>
      replacements.reduce((result, [from, to]) => result.replace(from, to), text) + seeder;
    withEdit(root, PROGRAM, change, () =>
      expect(efcoreJson(root, ['seed', '--timeout', '8'])).toMatchObject({
        exitCode: 2,
        error: { code: 'seed-failed', message: expect.stringMatching(message) },
      }),
    );
  });

  it('runs UseSeeding with nothing pending, and HasData through its migration', () => {
    const seeding =
      '.UseSeeding((db, _) => db.Database.ExecuteSqlRaw("INSERT INTO Users (Name) VALUES (\'Hook\')"))';
    write(root, PROGRAM, read(root, PROGRAM).replace('"__CoreHistory"))', `$&${seeding}`));
    expect(efcoreJson(root, ['seed']).runs).toMatchObject([{ name: 'use-seeding' }]);
    expect(users()).toEqual(['Kept', 'Hook']);

    const hasData =
      'protected override void OnModelCreating(ModelBuilder m) => m.Entity<Review>().HasData(new Review { Id = 7, Stars = 5 });\n}';
    write(
      root,
      'libs/data/ExtensionsDbContext.cs',
      read(root, 'libs/data/ExtensionsDbContext.cs').replace(/\}\s*$/, hasData),
    );
    addMigration(root, 'Rows', 'Extensions');
    expect(efcoreJson(root, ['seed', '--list'])).toMatchObject({
      methods: [{ name: 'use-seeding' }, { name: 'has-data' }],
      runs: [],
    });
    expect(efcoreJson(root, ['seed', '--method', 'HasData']).exitCode).toBe(0);
    expect(query(file, 'SELECT Id FROM Reviews')).toEqual([{ Id: 7 }]);
    commit(root);
  });
});

describe('script', () => {
  it('warns when a range skips a migration that was merged after a newer one, unless they were tagged together', () => {
    addExtra('b.Sql("SELECT 1;");');
    commit(root);
    write(
      root,
      EXTRA.replace('2999', '2998'),
      read(root, EXTRA).replace('2999', '2998').replaceAll('Extra :', 'Late :').replace('_Extra"', '_Late"'),
    );
    commit(root);
    const script = () => efcoreJson(root, ['script', '--from', 'Extra']);
    expect(script()).toMatchObject({
      contexts: [{ type: 'extensions', skipped: ['29980101000000_Late'] }],
      warnings: expect.arrayContaining([expect.stringContaining('skips')]),
    });
    run(root, 'git', ['tag', 'v2.1.0']);
    expect(script().contexts[0].skipped).toEqual([]);
  });

  it('writes to --output, backing up what was there, and makes a bundle that migrates', () => {
    write(root, 'out.sql', '-- by hand');
    expect(efcore(root, ['script', '--context', 'core', '--output', 'out.sql']).stdout).toMatch(
      /out\.sql was replaced; the old one is backup/,
    );
    expect(read(root, 'out.sql')).toContain('CREATE TABLE "Users"');
    efcore(root, ['restore', '--yes']);
    expect(read(root, 'out.sql')).toBe('-- by hand');

    const [bundle] = efcoreJson(root, ['script', '--context', 'extensions', '--bundle']).contexts;
    expect(bundle.file).toMatch(/^scripts\/migrations\/extensions\/efbundle-v2\.1\.0/);
    const target = join(newFolder(), 'bundled.db');
    run(root, join(root, bundle.file), ['--connection', `Data Source=${target}`]);
    expect(tablesOf(target)).toContain('Reviews');
  });
});
