// EF Core's real SQL Server provider and SqlClient, with Microsoft's parser and a mock in the place of a server.
import { execa } from 'execa';
import { batchesOf } from '../src/sql/code';
import { BIN, environment, read, SHORT_LIVED } from './support/run';
import { Store } from './support/store';
import { startTdsMock } from './support/tds-mock';
import { parseTsql } from './support/tsql';

const migration = (id, up, down = '') => `
  [DbContext(typeof(StoreContext)), Migration("${id}")]
  public class ${id.slice(15)} : Migration {
    protected override void Up(MigrationBuilder migrationBuilder) { ${up} }
    protected override void Down(MigrationBuilder migrationBuilder) { ${down} }
  }`;
const MIGRATIONS = {
  '20240101000000_Initial': [
    'migrationBuilder.CreateTable("Items", table => new { Id = table.Column<int>("int"), Name = table.Column<string>("nvarchar(9)") });',
  ],
  '20240102000000_City': [
    String.raw`migrationBuilder.AddColumn<string>("City", "Items", "nvarchar(9)", nullable: true);
    migrationBuilder.Sql("UPDATE Items SET City = Name + 'a\n\nb'");
    migrationBuilder.DropColumn("Name", "Items");
    migrationBuilder.Sql("-- For reports\nCREATE VIEW Cities AS\n\nSELECT City FROM Items");
    migrationBuilder.Sql($"CREATE PROCEDURE Tidy AS\nSELECT '{Guid.NewGuid()}';\n\nDELETE FROM Items;");`,
    String.raw`migrationBuilder.Sql("ALTER PROCEDURE Tidy AS\nSELECT 1;\n\nSELECT 2;"); migrationBuilder.DropColumn("City", "Items");`,
  ],
};
const CITY = [
  'AlterTableAddTableElementStatement',
  'UpdateStatement',
  'DeclareVariableStatement SelectStatement IfStatement AlterTableDropTableElementStatement',
  'CreateViewStatement',
  'CreateProcedureStatement',
  'InsertStatement',
];

/** The kinds of the statements in each batch. */
const kindsIn = (batches) =>
  parseTsql(batches).map(({ errors, statements }) => [...errors, ...statements].join(' '));
const batchesIn = (script) => batchesOf(script.replace(/^(BEGIN TRANSACTION|COMMIT);/gm, ''), 'SqlServer');

let store, mock;
/** How many more times an ALTER TABLE is to run into a lock. */
let blocked = 0;

beforeAll(async () => {
  mock = await startTdsMock({
    rowsFor: (sql) =>
      /FROM \[core\]\.\[History\]/.test(sql)
        ? [{ MigrationId: '20240101000000_Initial', ProductVersion: '10' }]
        : /sp_\w+applock|^SELECT OBJECT_ID/.test(sql)
          ? [{ result: 1 }]
          : [],
    refusalFor: (sql) =>
      /DROP COLUMN/.test(sql) && blocked-- > 0 ? [1222, 'Lock request time out period exceeded.'] : null,
  });
  store = new Store('SQL Server');
  store.connectBy('builder.Configuration.GetConnectionString("Store")', {
    provider: '.MigrationsHistoryTable("History", "core").EnableRetryOnFailure()',
  });
  store.settings({ ConnectionStrings: { Store: mock.connection('Encrypt=False') } });
  for (const [id, [up, down]] of Object.entries(MIGRATIONS))
    store.write({
      [`data/Migrations/${id}.cs`]: `using Microsoft.EntityFrameworkCore.Infrastructure;\nusing Microsoft.EntityFrameworkCore.Migrations;\nnamespace Store.Data;${migration(id, up, down)}`,
    });
});
afterAll(() => mock.stop());

const scriptOf = (...args) => read(store.root, store.do('script', ...args).contexts[0].file);

/** The mock is in this process, which must stay free to answer. */
async function efcore(...args) {
  for (const list of [mock.logins, mock.batches]) list.length = 0;
  const options = {
    cwd: store.root,
    env: environment(),
    extendEnv: false,
    reject: false,
    all: true,
  } as const;
  const { exitCode, stdout, all } = await execa(
    process.execPath,
    [...SHORT_LIVED, BIN, ...args, '--json'],
    options,
  );
  expect(all).not.toContain('Tiger');
  return {
    exitCode,
    all,
    ...JSON.parse(stdout),
    clients: [...new Set(mock.logins.map(({ client }) => client))],
  };
}

it('writes each command of a script in a batch of its own, up and down', () => {
  expect(kindsIn(batchesIn(scriptOf('--from', 'Initial', '--no-idempotent')))).toEqual(CITY);
  expect(
    kindsIn(batchesIn(scriptOf('--from', 'City', '--to', 'Initial', '--no-idempotent', '--no-build'))),
  ).toEqual(['AlterProcedureStatement', CITY[2], 'DeleteStatement']);
});

it('puts views, routines and raw SQL inside EXEC in an idempotent script, with their text unchanged', () => {
  const script = scriptOf('--no-build');
  expect(script).toMatch(/IF NOT EXISTS \(\s*SELECT \* FROM \[core\]\.\[History\]/);
  expect(new Set(kindsIn(batchesIn(script)))).toEqual(new Set(['IfStatement']));
  const executed = [...script.matchAll(/^ {4}EXEC\(N'((?:[^']|'')*)'\);/gm)].map(([, sql]) =>
    sql.replaceAll("''", "'"),
  );
  expect(kindsIn(executed)).toEqual(CITY.slice(0, -1));
  expect(executed[1]).toBe("UPDATE Items SET City = Name + 'a\n\nb'");
});

it('reads the history with tedious while that spares a build, and shows a dry run in batches', async () => {
  expect(await efcore('status')).toMatchObject({
    exitCode: 0,
    contexts: [{ pending: ['20240102000000_City'], connection: { knownFrom: 'record' } }],
    clients: ['tedious'],
  });
  const { contexts } = await efcore('deploy', '--dry-run', '--no-build');
  expect(kindsIn(batchesIn(contexts[0].plan.sql))).toEqual(CITY);
  expect(
    kindsIn(mock.batches.map(({ sql }) => sql)).filter((kinds) => !/^(\w+Statement ?)+$/.test(kinds)),
  ).toEqual([]);
});

it("backs up through the app's own connection to master, where tedious cannot be used", async () => {
  const connection = mock.connection('Encrypt=False;ServerCertificate=pinned.cer');
  expect(await efcore('backup', '--no-build', '--connection', connection)).toMatchObject({
    exitCode: 0,
    clients: ['app'],
  });
  expect(mock.batches).toContainEqual({
    client: 'app',
    database: 'master',
    sql: expect.stringMatching(/^BACKUP DATABASE \[shop\]/),
  });
});

it('says that a server which refuses the connection cannot be reached', async () => {
  const away = await startTdsMock();
  await away.stop();
  const { exitCode, contexts } = await efcore(
    'status',
    '--no-build',
    '--connection',
    away.connection('Encrypt=False;Connect Timeout=1;ConnectRetryCount=0'),
  );
  expect([exitCode, contexts[0].connection.error.code, contexts[0].pending]).toEqual([
    2,
    'database-unreachable',
    [],
  ]);
});

it('rolls a blocked migration back and runs it again, under the lock timeout and the migration lock', async () => {
  blocked = 1;
  const { exitCode, all } = await efcore('deploy', '--no-build', '--no-preflight', '--lock-timeout', '0.5');
  expect([exitCode, all]).toEqual([0, expect.stringContaining('gave way to a lock. Retry 1 of 10')]);
  const sent = mock.batches.map(({ sql }) => sql);
  const words = sent
    .slice(sent.findIndex((sql) => sql.includes('sp_getapplock')))
    .flatMap(
      (sql) => /sp_\w+applock|^SET LOCK_TIMEOUT \d+|^UPDATE|^ROLLBACK|^COMMIT$|^INSERT/.exec(sql) ?? [],
    );
  const start = ['SET LOCK_TIMEOUT 500', 'UPDATE'];
  expect(words.filter((word, at) => word !== 'COMMIT' || words[at - 1] === 'INSERT')).toEqual([
    'sp_getapplock',
    ...[...start, 'ROLLBACK', ...start, 'INSERT', 'COMMIT'],
    'sp_releaseapplock',
  ]);
  expect(parseTsql(sent).flatMap(({ errors }) => errors)).toEqual([]);
});
