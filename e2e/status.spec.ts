import { readdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { execa } from 'execa';
import { BIN, efcore, efcoreJson, environment, newFolder, write } from './support/run';
import { useScaffolder } from './support/scaffolder';
import { execute } from './support/sqlite';
import { set, Team } from './support/team';

const scaffold = useScaffolder();
const INITIAL = '20260101100000_Initial';

/** This project cannot be built, so a result shows that nothing tried to. */
async function start() {
  const team = await Team.start(scaffold);
  const file = join(newFolder(), 'shop.db');
  const database = { provider: 'Sqlite' };
  team.configure({ database });
  const args = ['status', '--connection', `Data Source=${file}`];
  const record = (...ids) =>
    execute(
      file,
      `CREATE TABLE IF NOT EXISTS __EFMigrationsHistory (migration_id, product_version); ${ids.map((id) => `INSERT INTO __EFMigrationsHistory VALUES ('${id}', '10');`).join('')}`,
    );
  return {
    team,
    file,
    database,
    record,
    status: () => efcoreJson(team.root, args).contexts[0],
    text: (...more) => efcore(team.root, [...args, ...more]).stdout,
  };
}

it('creates no SQLite file', async () => {
  const { status, file, text } = await start();
  expect(status()).toMatchObject({
    connection: { ok: true, exists: false, provider: 'Sqlite', source: '--connection' },
    pending: [INITIAL],
  });
  expect(text()).toContain('does not exist yet');
  expect(readdirSync(join(file, '..'))).toEqual([]);
});

it('names the branch that holds a migration which only the database has, and how to undo it', async () => {
  const { team, record, status, text } = await start();
  const theirs = await team.branch('feature/theirs', set('Users', 'Email'));
  const merged = await team.on('develop', 'Merged', set('Orders', 'Total'));
  team.git('switch', '--quiet', '--create', 'feature/mine', 'develop~');
  record(INITIAL, theirs, merged, '20990101000000_Gone');
  expect(status()).toMatchObject({
    applied: [INITIAL],
    unknown: [theirs, merged, '20990101000000_Gone'],
    recommended: 'sync',
    unknownDetails: [
      { branches: ['feature/theirs'], rollBackTo: INITIAL },
      { inTarget: true },
      { branches: [] },
    ],
  });
  expect(text()).toMatch(
    new RegExp(
      `git switch feature/theirs\\n +efcore deploy --context shop --to ${INITIAL}[^]*Merge that in[^]*No branch[^]*\\n +efcore sync\\n`,
    ),
  );
});

it('tells of a pending migration that is older than an applied one, and of a second one on a feature', async () => {
  const { team, database, record, status, text } = await start();
  const older = await team.branch('feature/a', set('Users', 'Email'));
  expect(status().branch).toEqual({ name: 'feature/a', migrations: [older], ok: true });
  const newer = await team.add('Uncommitted', set('Users', 'Phone'));
  record(INITIAL, newer);
  expect(status()).toMatchObject({
    total: 3,
    pending: [older],
    outOfOrder: [older],
    branch: { migrations: [older, newer], ok: false },
  });
  expect(text()).not.toContain(INITIAL);
  expect(text('--verbose')).toMatch(new RegExp(`applied +${INITIAL}\\n +pending +${older}\\n`));
  for (const config of [{ rules: { oneMigrationPerFeature: false } }, { branches: { feature: 'story/' } }]) {
    team.configure({ database, ...config });
    expect(status().branch.ok).toBe(true);
  }
});

it('tells of a left-over lock, reads the configured history table, and fails on a file that is no database', async () => {
  const { team, file, database, record, status, text } = await start();
  record(INITIAL);
  execute(file, 'CREATE TABLE __EFMigrationsLock (Id); INSERT INTO __EFMigrationsLock VALUES (1)');
  expect(status()).toMatchObject({ locked: true, pending: [] });
  expect(text()).toContain('--clear-lock');
  team.configure({ database: { ...database, historyTable: 'Other' } });
  expect(status().pending).toEqual([INITIAL]);
  write(file, '', 'This is no database, however long it goes on.');
  expect(status()).toMatchObject({
    connection: { ok: false, error: { message: expect.stringContaining('not a database') } },
    pending: [],
  });
});

it('gives up on a server that never answers, or is not there, with each driver', async () => {
  const sockets = [];
  const silent = createServer((socket) => sockets.push(socket.unref().on('error', () => undefined))).unref();
  await new Promise<void>((done) => silent.listen(0, '127.0.0.1', done));
  const { port } = silent.address() as { port: number };
  const teams = [];
  for (const provider of ['PostgreSQL', 'MySql', 'SqlServer']) {
    const team = await Team.start(scaffold);
    team.configure({ database: { provider } });
    teams.push([
      team,
      `Server=127.0.0.1${provider === 'SqlServer' ? ',' : ';Port='}${port};Database=shop;User Id=me;Password=Tiger1987;${provider === 'PostgreSQL' ? '' : 'Connect '}Timeout=1`,
    ]);
  }
  const outcomes = () =>
    Promise.all(
      teams.map(async ([{ root }, connection]) => {
        const { exitCode, stdout } = await execa(
          process.execPath,
          [BIN, 'status', '--json', '--connection', connection],
          { cwd: root, env: environment(), extendEnv: false, reject: false },
        );
        return [exitCode, JSON.parse(stdout).error.message, JSON.parse(stdout).contexts[0].pending];
      }),
    );
  expect(await outcomes()).toEqual(
    Array(3).fill([2, expect.stringMatching(/cannot be reached.*(timeout|TIMEDOUT|1000ms)/i), []]),
  );
  for (const socket of sockets) socket.destroy();
  await new Promise((done) => silent.close(done));
  expect(await outcomes()).toEqual(
    Array(3).fill([2, expect.stringMatching(/ECONNREFUSED|Could not connect/), []]),
  );
});

it('takes the settings of --environment, and the contexts of --project, as db-status too', async () => {
  const { team } = await start();
  const settings = (name) => ({ ConnectionStrings: { DefaultConnection: `Data Source=${name}.db` } });
  write(team.root, 'data/appsettings.json', settings('usual'));
  write(team.root, 'data/appsettings.Staging.json', settings('staging'));
  write(team.root, 'other/Other.csproj', '<Project Sdk="Microsoft.NET.Sdk" />');
  write(team.root, 'other/Context.cs', 'class OtherContext : DbContext { }');
  const databases = (...args) =>
    efcoreJson(team.root, ['db-status', '--project', 'data', ...args]).contexts.map(
      ({ connection }) => connection.database,
    );
  expect([databases(), databases('--environment', 'Staging')]).toEqual([['usual.db'], ['staging.db']]);
  expect(team.scan().contexts).toHaveLength(2);
});
