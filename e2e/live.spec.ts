import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import Sqlite from 'libsql';
import { killAt } from './support/kill';
import { CHANGE, change, INITIAL, LiveStore, stocked } from './support/live';
import { describeProvider, mysqlSession, postgresSession } from './support/providers';
import { newFolder, read, write } from './support/run';

const store = new LiveStore();
const TIMES_100 = 'UPDATE "Items" SET "Price" = "Price" * 100';
const UNDO_100 = 'UPDATE "Items" SET "Price" = "Price" / 100';
const ADD_CITY = 'ALTER TABLE "Items" ADD "City" text';
const UNIQUE_NAME = 'CREATE UNIQUE INDEX "ByName" ON "Items" ("Name")';
const BEFORE = { prices: [5, 7], history: [INITIAL], tables: ['Items'] };
const AFTER = { prices: [500, 700], history: [INITIAL, CHANGE], tables: ['Items'] };
const HALF = { ...BEFORE, prices: [500, 700], tables: ['Items', '__EFMigrationsHistory_Unfinished'] };
const forMysql = (...lines) => change(lines.map((sql) => sql.replaceAll('"', '`')));

/** A long transaction reads the table while a deploy wants to alter it. Others must get their answers meanwhile. */
async function expectToGiveWay(database, open, env, quote = (sql) => sql) {
  const [report, traffic] = [await open(), await open()];
  try {
    await report.query('BEGIN');
    await report.query(quote('SELECT * FROM "Items"'));
    const deploy = store.begin(database, env, '--lock-timeout', '0.3');
    await deploy.says(/ALTER TABLE/);
    let [answers, isRetrying] = [0, false];
    const retrying = deploy.says(/gave way to a lock. Retry 2 of 10/).finally(() => (isRetrying = true));
    // Behind an ALTER that did not give way, this would wait for the report, which ends only after it.
    for (; !isRetrying; answers++) await traffic.query(quote('SELECT * FROM "Items"')).then(() => sleep(20));
    await retrying;
    await report.query('COMMIT');
    expect(await deploy.result).toMatchObject({ exitCode: 0, contexts: [{ applied: [CHANGE] }] });
    expect(answers).toBeGreaterThan(1);
    expect(await database.state()).toEqual(AFTER);
    expect(await database.column('SELECT "City" FROM "Items"')).toEqual([null, null]);
  } finally {
    await Promise.all([report.end(), traffic.end()]);
  }
}

/** Kills at the end of each step that changes something, and gives what each left. The same command must then finish. */
async function statesAfterKills(provider, env, { down = false } = {}) {
  const args = down ? ['--to', INITIAL, '--yes', '--no-backup'] : [];
  const [start, end] = down ? [AFTER, BEFORE] : [BEFORE, AFTER];
  const states = [];
  for (let nth = 2; !isDeepStrictEqual(states.at(-1), end); nth++) {
    const database = await stocked(provider, start.history);
    if (down) await database.run(TIMES_100);
    expect(killAt(store.root, store.argsFor(database, ...args), nth, { env })).not.toBeNull();
    states.push(await database.state());
    expect(store.deploy(database, env, ...args)).toMatchObject({ exitCode: 0 });
    expect(await database.state()).toEqual(end);
  }
  return states;
}

describe('SQLite', () => {
  it("waits for a writer, shows each statement with no literal, and goes through the app's interceptor and seeding", async () => {
    const database = await stocked('SQLite');
    const spy = join(newFolder(), 'spy.txt');
    const writer = new Sqlite(database.connection.replace('Data Source=', ''));
    writer.exec('BEGIN IMMEDIATE');
    const env = { ...change([`${TIMES_100} WHERE "Name" <> 'hunter2'`, 'rebuild']), SPY: spy };
    const deploy = store.begin(database, env, '--lock-timeout', '0.1');
    await deploy.says(/gave way to a lock/);
    writer.exec('COMMIT');
    writer.close();
    const { exitCode, log } = await deploy.result;
    expect(log).toContain(`Applying ${CHANGE} (1 of 1, 8 statements)\n`);
    expect(log).toContain(`  [1/8] ${TIMES_100} WHERE "Name" <> '…'\n`);
    expect([exitCode, await database.state()]).toEqual([0, AFTER]);
    expect(read(spy, '')).toMatch(
      /^Migrations \d UPDATE "Items"[^]*^Migrations \d DROP TABLE "Items"[^]*^seeded True$/m,
    );
  });

  it('undoes all of a rebuild that fails at its end, and deletes no child row in one that works', async () => {
    const database = await stocked('SQLite');
    await database.run(
      'CREATE TABLE "Parts" ("Item" integer REFERENCES "Items" ON DELETE CASCADE); INSERT INTO "Parts" VALUES (1), (2)',
    );
    await database.run(
      `CREATE TRIGGER "No" BEFORE INSERT ON "__EFMigrationsHistory" BEGIN SELECT RAISE(ABORT, 'not today'); END`,
    );
    const env = change([TIMES_100, 'DELETE FROM "Items" WHERE "Id" = 2', 'rebuild']);
    expect(store.deploy(database, env).error.message).toMatch(/statement 9 of \w+ failed.*not today/);
    expect(await database.state()).toEqual({ ...BEFORE, tables: ['Items', 'Parts'] });
    await database.run('DROP TRIGGER "No"');
    expect(store.deploy(database, env).exitCode).toBe(0);
    // The DELETE still cascades, as under EF Core, and the DROP TABLE does not.
    expect([(await database.state()).prices, await database.column('SELECT * FROM "Parts"')]).toEqual([
      [500],
      [1],
    ]);
  });

  it('leaves nothing of a migration that Ctrl-C cuts short, and stops a statement at --command-timeout', async () => {
    const database = await stocked('SQLite');
    const env = change([
      TIMES_100,
      'WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n',
    ]);
    const deploy = store.begin(database, env);
    await deploy.says(/RECURSIVE/);
    deploy.kill('SIGINT');
    await deploy.result;
    const { error } = store.deploy(database, env, '--command-timeout', '1');
    expect(error.message).toMatch(/statement 2 of \w+ was stopped after 1 s, by --command-timeout/);
    expect(await database.state()).toEqual(BEFORE);
  });

  it('is whole after a kill at each step of a rebuild, and goes on after one in a rollback of three transactions', async () => {
    const env = change([TIMES_100, 'rebuild'], [UNDO_100, '!VACUUM']);
    expect(await statesAfterKills('SQLite', env)).toEqual([AFTER]);
    const half = { ...HALF, prices: [5, 7], history: AFTER.history };
    expect(await statesAfterKills('SQLite', env, { down: true })).toEqual([AFTER, half, half, BEFORE]);
  });

  it('leaves the other tenants alone when a canary fails, and does not count one with nothing to do', async () => {
    const tenants = [
      await stocked('SQLite', AFTER.history),
      await stocked('SQLite'),
      await stocked('SQLite'),
    ];
    await tenants[2].run(`UPDATE "Items" SET "Name" = "Id"`);
    const file = join(newFolder(), 'tenants.json');
    write(
      file,
      '',
      tenants.map(({ connection }, at) => ({ name: `t${at}`, connection })),
    );
    const args = ['deploy', '--no-build', '--tenants', file, '--canary', '1'];
    const env = change([TIMES_100, UNIQUE_NAME]);
    expect(store.json(args, env)).toMatchObject({
      exitCode: 2,
      error: { code: 'tenants-failed', message: '1 tenant failed, so 1 more was not tried.' },
      tenants: [
        { ok: true, tried: true },
        { ok: false, tried: true, error: { code: 'preflight-failed' } },
        { ok: false, tried: false, error: null, contexts: [] },
      ],
    });
    expect([await tenants[1].state(), await tenants[2].state()]).toEqual([BEFORE, BEFORE]);
    await tenants[1].run(`UPDATE "Items" SET "Name" = "Id"`);
    expect(store.json(args, env).exitCode).toBe(0);
    expect([await tenants[1].state(), await tenants[2].state()]).toEqual([AFTER, AFTER]);
  });

  it("lets an app's own executor run the migration, says so, and does not repeat the half that it committed", async () => {
    const database = await stocked('SQLite');
    const env = { ...change([TIMES_100, `!${UNIQUE_NAME}`]), OWN_EXECUTOR: '1' };
    expect(store.deploy(database, env, '--no-preflight').error.message).toContain(
      'statement 1 was committed',
    );
    await database.run(`UPDATE "Items" SET "Name" = "Id"`);
    expect(store.deploy(database, env).warnings.join()).toContain(
      'its own IMigrationCommandExecutor, Executor',
    );
    expect(await database.state()).toEqual(AFTER);
  });
});

describeProvider('PostgreSQL', 'a live database', () => {
  it('keeps answering while a deploy waits for a lock, and runs the data statement once', async () => {
    const database = await stocked('PostgreSQL');
    await expectToGiveWay(database, () => postgresSession(database.name), change([TIMES_100, ADD_CITY]));
  });

  it('sets no command timeout by default, and names the flag when one runs out', async () => {
    const database = await stocked('PostgreSQL');
    const spy = join(newFolder(), 'spy.txt');
    const { error } = store.deploy(
      database,
      change([TIMES_100, 'SELECT pg_sleep(32)']),
      '--command-timeout',
      '0.2',
    );
    expect(`${error.message}\n${error.hint}`).toMatch(/statement 2 of [^]*--command-timeout 10$/);
    expect(await database.state()).toEqual(BEFORE);
    expect(store.deploy(database, { ...change([TIMES_100]), SPY: spy }).exitCode).toBe(0);
    expect(read(spy, '')).toContain(`Migrations 0 ${TIMES_100}`);
  });

  it('says what a failure left committed, drops the invalid index, and goes on from there', async () => {
    const database = await stocked('PostgreSQL');
    const env = change([TIMES_100, `!${UNIQUE_NAME.replace('INDEX', 'INDEX CONCURRENTLY IF NOT EXISTS')}`]);
    const { error } = store.deploy(database, env, '--no-preflight');
    expect(error.message).toMatch(
      /is half done: statement 1 was committed.\n +1 +committed +UPDATE.*\n +2 +not run +CREATE/,
    );
    const valid = `SELECT indisvalid FROM pg_index WHERE indexrelid = to_regclass('"ByName"')`;
    expect([await database.state(), await database.column(valid)]).toEqual([HALF, []]);
    const { warnings } = store.json(['status', '--no-build', '--connection', database.connection]);
    expect(warnings.join()).toContain(`${CHANGE} is half done`);
    await database.run(`UPDATE "Items" SET "Name" = "Id"`);
    expect(store.deploy(database, env).warnings.join()).toContain('went on from statement 2');
    expect([await database.state(), await database.column(valid)]).toEqual([AFTER, [true]]);
  });

  it('asks where to go on when it cannot tell whether a statement went through', async () => {
    const database = await stocked('PostgreSQL');
    const env = change([`!DO $$ BEGIN ${TIMES_100}; COMMIT; PERFORM pg_sleep(30); END $$`]);
    const deploy = store.begin(database, env);
    await deploy.says(/\] DO/);
    while ((await database.state()).prices[0] === 5) await sleep(20);
    deploy.kill('SIGKILL');
    await deploy.result;
    expect(store.deploy(database, env).error).toMatchObject({
      code: 'unfinished-change',
      hint: expect.stringContaining('--resume-at'),
    });
    expect(store.deploy(database, env, '--resume-at', '2').exitCode).toBe(0);
    expect(await database.state()).toEqual(AFTER);
  });

  it('goes on after a kill at each step of a migration of three transactions, and is whole after one in a rollback', async () => {
    const env = change([TIMES_100, '!CREATE INDEX CONCURRENTLY "ByPrice" ON "Items" ("Price")'], [UNDO_100]);
    expect(await statesAfterKills('PostgreSQL', env)).toEqual([BEFORE, HALF, HALF, AFTER]);
    expect(await statesAfterKills('PostgreSQL', env, { down: true })).toEqual([BEFORE]);
  });
});

describeProvider('MySQL', 'a live database', () => {
  it('keeps answering while a deploy waits for a lock, and repeats only the blocked statement of a command', async () => {
    const database = await stocked('MySQL');
    const open = () => mysqlSession('EFCORE_TEST_MYSQL', database.name);
    await expectToGiveWay(database, open, forMysql(`${TIMES_100}; ${ADD_CITY}`), (sql) =>
      sql.replaceAll('"', '`'),
    );
  });

  it('does not skip statements that may have been undone by hand since a failure', async () => {
    const database = await stocked('MySQL');
    const env = forMysql(ADD_CITY, UNIQUE_NAME, TIMES_100);
    expect(store.deploy(database, env, '--no-preflight').error.hint).toContain('goes on from statement 2');
    await database.run('ALTER TABLE "Items" DROP "City"; UPDATE "Items" SET "Name" = "Id"');
    expect(store.deploy(database, env).error.message).toContain('The schema has been changed since');
    expect(store.deploy(database, env, '--resume-at', '1').exitCode).toBe(0);
    expect([await database.state(), await database.column('SELECT "City" FROM "Items"')]).toEqual([
      AFTER,
      [null, null],
    ]);
  });
});
