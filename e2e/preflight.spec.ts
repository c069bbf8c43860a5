import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { databaseOf } from '../src/database/open';
import { SQLSERVER_FACTS, sqlServerEnforcement } from '../src/database/sqlserver/enforcement';
import * as product from '../src/deployment/preflight/preflight';
import { startFrom } from '../src/deployment/preflight/start';
import { Walk } from '../src/deployment/preflight/walk';
import { EDGES, KINDS } from './support/preflight-cases.cjs';
import { empty, ENGINES, isOn, judge, writePrograms } from './support/preflight-oracle.cjs';
import { describeProvider, newDatabaseName, postgresSession } from './support/providers';
import {
  CHECKOUT,
  commit,
  efcore,
  efcoreJson,
  exampleRepository,
  newFolder,
  read,
  run,
  write,
} from './support/run';
import { execute, query } from './support/sqlite';
import { parseTsql } from './support/tsql';

// bench/preflight-cases.mjs runs the edges on the servers too, and all of it on MariaDB.
const CASES = { ...KINDS, ...EDGES };
const folder = newFolder();
const engines = ['SQLite', 'SQL Server', 'PostgreSQL', ...(process.env.EFCORE_TEST_MYSQL ? ['MySQL'] : [])];
let sql;
beforeAll(() => {
  const [program] = writePrograms(
    folder,
    CASES,
    engines,
    (engine, name) => engine.startsWith('SQL') || name in KINDS,
  );
  run(program, 'dotnet', ['run']);
  sql = JSON.parse(read(program, 'sql.json'));
});

function databaseOn(engine) {
  const { provider, variable } = ENGINES[engine];
  const name = newDatabaseName();
  return databaseOf(
    provider,
    variable ? `${process.env[variable]};Database=${name}` : `Data Source=${name}`,
    folder,
  );
}

for (const engine of ['SQLite', 'PostgreSQL', 'MySQL']) {
  describeProvider(engine, 'preflight says "fails" exactly when the migration then fails', () => {
    let database;
    beforeAll(() => (database = databaseOn(engine)).driver.create());
    afterAll(() => database.driver.drop());
    const cases = Object.entries(engine === 'SQLite' ? CASES : KINDS).filter(([, each]) =>
      isOn(each, engine),
    );
    it.each(cases)('%s', async (name, { twins }) => {
      for (const twin of twins) {
        await empty(database, engine);
        const { findings, said, expected, queriesShowRows, refusal } = await judge(
          product,
          database,
          engine,
          sql[engine][name],
          twin,
        );
        expect(said).toEqual(expected);
        expect(queriesShowRows).toBe(true);
        expect([refusal, findings.some(({ fails }) => fails)]).toEqual([refusal, refusal !== null]);
      }
    });
  });
}

describeProvider('PostgreSQL', 'preflight beside traffic', () => {
  it('counts the rows that are locked, waits for no writer, and gives way to a lock on the table', async () => {
    const database = databaseOn('PostgreSQL');
    const { driver, name } = database;
    await driver.create();
    const [first, steps] = sql.PostgreSQL['a unique index'];
    await driver.runBatches(
      [...first.map((step) => step.sql), `INSERT INTO "Users" ("Email") VALUES ('a'), ('a')`],
      true,
    );
    const select = (queries, options = { asApp: true }) => driver.select(queries, options);
    const walks = [
      await product.walkOf('PostgreSQL', select, name, null),
      await product.walkOf('PostgreSQL', select, name, null),
    ];
    const check = () => product.findingsOf(walks.pop(), select, [{ id: 'M', down: false, steps }], null);
    const other = await postgresSession(name);
    try {
      await other.query(`BEGIN; UPDATE "Users" SET "Email" = "Id"`);
      expect(await check()).toMatchObject([
        { check: 'duplicates', rows: 2, fails: true },
        { check: 'locks', rows: 2, fails: false, message: expect.stringContaining('blocks writes') },
      ]);
      await other.query('LOCK "Users"');
      expect((await check())[0]).toMatchObject({
        rows: null,
        fails: false,
        message: expect.stringMatching(/^Cannot tell.*lock timeout/),
      });
    } finally {
      await other.end();
      await driver.drop();
    }
  });

  it('counts on two connections at once, and on one when the server refuses the second', async () => {
    const { driver, name } = databaseOn('PostgreSQL');
    await driver.create();
    const [first, steps] = sql.PostgreSQL['a unique index'];
    await driver.runBatches(
      [
        ...first.map((step) => step.sql),
        `INSERT INTO "Users" ("Email") VALUES ('a'), ('a')`,
        `CREATE ROLE "${name}" LOGIN PASSWORD 'full' CONNECTION LIMIT 0`,
      ],
      true,
    );
    const connection = `${process.env.EFCORE_TEST_POSTGRES};Database=${name};Username=${name};Password=full`;
    const refused = databaseOf('PostgreSQL', connection, folder).driver;
    const select = (queries, options = { asApp: true }) => driver.select(queries, options);
    try {
      for (const second of [driver, refused]) {
        const events = [];
        const sideBySide = (queries) =>
          (events.push('starts') === 1 ? driver : second).select(queries, { asApp: true }).catch((error) => {
            events.push(error.message);
            throw error;
          });
        const walk = await product.walkOf('PostgreSQL', select, name, null);
        expect(
          await product.findingsOf(walk, select, [{ id: 'M', down: false, steps }], null, { sideBySide }),
        ).toMatchObject([
          { check: 'duplicates', rows: 2, fails: true },
          { check: 'locks', rows: 2, fails: false },
        ]);
        expect(events).toEqual([
          'starts',
          'starts',
          ...(second === refused ? [expect.stringContaining('too many connections')] : []),
        ]);
      }
    } finally {
      await driver.runBatches([`DROP ROLE "${name}"`], true);
      await driver.drop();
    }
  });
});

it("reads what EF Core writes for SQL Server, and asks only what Microsoft's parser reads as a SELECT", async () => {
  const rules = await sqlServerEnforcement(async () => [[{ name: 'dbo' }]], null);
  const asked = {};
  for (const [name, [first, ...migrations]] of Object.entries<{ sql: string }[][]>(sql['SQL Server'])) {
    const walk = new Walk(startFrom('SqlServer', rules, []));
    const { forecast } = walk;
    walk.through({ id: 'First', down: false, steps: first as never }, null);
    for (const table of forecast.tables) {
      Object.assign(table, { isEmpty: false, origin: Symbol() });
      forecast.setRows(table, `[dbo].${forecast.quote(table.name)}`);
      for (const column of table.columns) column.origin = Symbol();
    }
    for (const steps of migrations) walk.through({ id: 'M', down: false, steps: steps as never }, null);
    asked[name] = forecast.probes.filter(({ check }) => check !== 'locks');
  }
  const checksOf = (name) =>
    asked[name].map(({ check, doubt }) => (doubt === null ? check : `unsure ${check}`));
  expect(checksOf('a required column whose NULLs EF Core fills')).toEqual([
    'fills-nulls',
    'too-long',
    'nulls',
    'duplicates',
  ]);
  expect(checksOf('a rename, and then a unique index')).toEqual(['duplicates', 'duplicates']);
  expect(checksOf('a smaller number')).toEqual(['out-of-range', 'changes-values']);
  expect(checksOf('a seed row')).toContain('duplicates');
  expect(asked['a unique index'][0].count).toContain('WHERE ([Email] IS NOT NULL) GROUP BY');
  const unread = Object.keys(asked).filter((name) =>
    checksOf(name).some((check) => check.startsWith('unsure')),
  );
  expect(unread).toEqual(['a clean-up that cannot be followed']);

  const probes = Object.values<{ count: string; query: string }[]>(asked).flat();
  const queries = [
    ...new Set([...SQLSERVER_FACTS, ...probes.flatMap(({ count, query }) => (count ? [count, query] : []))]),
  ];
  const parsed = parseTsql([...rules.limits, ...queries]);
  expect(parsed.flatMap(({ errors }) => errors)).toEqual([]);
  expect(parsed.slice(rules.limits.length).map(({ statements }) => statements)).toEqual(
    queries.map(() => ['SelectStatement']),
  );
});

describe('the command, on two contexts in one database', () => {
  const [CORE, REVIEWS] = ['29990101000000_Emails', '29990102000000_Stars'];
  const root = exampleRepository();
  const migration = (context, id, up, down) =>
    write(
      root,
      `libs/data/Migrations/${context}/${id}.cs`,
      `using Microsoft.EntityFrameworkCore.Migrations;
       [Microsoft.EntityFrameworkCore.Infrastructure.DbContext(typeof(Shop.Data.${context}DbContext)), Migration("${id}")]
       class ${id.slice(15)} : Migration {
         protected override void Up(MigrationBuilder b) { ${up} }
         protected override void Down(MigrationBuilder b) { ${down} }
       }`,
    );
  const json = (file, ...args) =>
    efcoreJson(root, [...args, '--no-build', '--connection', `Data Source=${file}`]);
  const start = join(folder, 'start.db');

  beforeAll(() => {
    run(root, 'git', ['tag', 'v1']);
    migration(
      'Core',
      CORE,
      `b.RenameColumn("Name", "Users", "Login"); b.Sql("ALTER TABLE Orders DROP COLUMN Total");
       foreach (var name in new[] { "Tier" }) b.AddColumn<int>(name, "Users", nullable: false, defaultValue: 1);`,
      'b.CreateIndex("OneTier", "Users", "Tier", unique: true);',
    );
    migration(
      'Extensions',
      REVIEWS,
      'b.Sql("UPDATE Reviews SET Stars = Stars + (SELECT MAX(Tier) FROM Users)"); b.CreateIndex("OneEach", "Reviews", "Stars", unique: true);',
      '',
    );
    commit(root);
    run(root, 'dotnet', ['build', 'apps/api']);
    for (const name of ['CoreInitial', 'ExtensionsInitial'])
      expect(json(start, 'deploy', '--to', name).exitCode).toBe(0);
  });

  function shop(...stars) {
    const file = join(newFolder(), 'shop.db');
    execute(start, `VACUUM INTO '${file}'`);
    execute(
      file,
      `INSERT INTO Users (Name) VALUES ('Ann'), ('Bo'); INSERT INTO Orders (UserId, Total) VALUES (1, '9.5'); INSERT INTO Reviews (Stars) VALUES (${stars.join('), (')})`,
    );
    return file;
  }

  it('exits 1 with the rows, says what the running code breaks on, and changes nothing', () => {
    const file = shop(3, 3, 4);
    const bytes = readFileSync(file);
    const { exitCode, error, contexts } = json(file, 'preflight', '--running', 'v1');
    expect([exitCode, error.code]).toEqual([1, 'preflight-failed']);
    const [core, reviews] = contexts.map(({ findings }) =>
      Array.from<never>(findings).filter(({ check }) => check !== 'locks'),
    );
    expect(core).toMatchObject([
      { check: 'drops-column', migration: CORE, table: 'Orders', column: 'Total', rows: 1, fails: false },
      {
        check: 'breaks-running',
        migration: CORE,
        table: 'Orders',
        column: 'Total',
        rows: null,
        fails: false,
      },
      {
        check: 'breaks-running',
        column: 'Name',
        message: expect.stringMatching(/rename Users.Name to Login.* at v1/),
      },
    ]);
    expect(reviews).toMatchObject([
      { check: 'updates-rows', rows: 3 },
      { check: 'duplicates', migration: REVIEWS, table: 'Reviews', column: 'Stars', rows: 2, fails: true },
    ]);
    expect(readFileSync(file).equals(bytes)).toBe(true);
    expect(Array.from(query(file, reviews[1].query), ({ Id }) => Id).sort()).toEqual([1, 2]);
    expect(json(file, 'preflight', '--running', 'v2')).toMatchObject({
      exitCode: 2,
      error: { code: 'missing-ref' },
    });
  });

  it('stops a deploy before the first context changes, as a dry run shows, unless it is switched off', () => {
    const file = shop(3, 3);
    const bytes = readFileSync(file);
    const dry = efcore(root, ['deploy', '--dry-run', '--no-build', '--connection', `Data Source=${file}`]);
    expect(dry).toMatchObject({
      exitCode: 0,
      stdout: expect.stringMatching(/a deploy stops:[^]*FAILS +2 rows of Reviews/),
    });
    expect(json(file, 'deploy')).toMatchObject({
      exitCode: 1,
      error: { code: 'preflight-failed', hint: expect.stringContaining('--no-preflight') },
    });
    expect(readFileSync(file).equals(bytes)).toBe(true);
    expect(json(file, 'deploy', '--no-preflight')).toMatchObject({
      exitCode: 2,
      error: { code: 'migration-failed', message: expect.stringContaining('UNIQUE') },
    });
    expect(json(file, 'deploy', '--to', 'CoreInitial', '--yes')).toMatchObject({
      exitCode: 1,
      error: { message: expect.stringContaining('2 rows of Users would have the same Tier') },
    });
  });

  it('checks each tenant, creates none, and lets those deploy that would not fail', () => {
    const files = { good: shop(3, 4), bad: shop(3, 3), new: join(newFolder(), 'new.db') };
    write(
      folder,
      'tenants.json',
      Object.entries(files).map(([name, file]) => ({ name, connection: `Data Source=${file}` })),
    );
    const options = { tenants: join(folder, 'tenants.json'), build: false };
    const script = `require(${JSON.stringify(CHECKOUT)}).preflight(${JSON.stringify(options)}).then((result) => console.log(JSON.stringify(result)))`;
    const { tenants, warnings } = JSON.parse(
      run(root, process.execPath, ['--liftoff-only', '--eval', script]),
    );
    expect(tenants).toMatchObject([
      { name: 'good', ok: true },
      { name: 'bad', ok: false, error: null },
      { name: 'new', ok: true },
    ]);
    expect([existsSync(files.new), warnings.join()]).toEqual([
      false,
      expect.stringContaining('does not exist yet'),
    ]);
    const args = ['--tenants', options.tenants, '--no-build'];
    expect(efcore(root, ['preflight', ...args, '--shard', '1/3'])).toMatchObject({
      exitCode: 1,
      stdout: expect.stringMatching(/^bad, CoreDbContext: 1 pending[^]*loses +1 row of Orders(?![^]*good)/),
    });
    expect(efcoreJson(root, ['deploy', ...args, '--concurrency', '1']).tenants).toMatchObject([
      { ok: true, contexts: [{ applied: [CORE] }, { applied: [REVIEWS] }] },
      { ok: false, contexts: [], error: { code: 'preflight-failed' } },
      { ok: true },
    ]);
  });
});
