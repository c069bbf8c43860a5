import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import {
  copyFixture,
  csproj,
  fixture,
  folderWith,
  migrationClass,
  snapshotOf,
  WEB,
  withoutSdk,
} from '../../test/fixtures';
import { databaseOf } from '../database/open';
import { killedOn } from '../deployment/killed-changes';
import { withSession } from '../deployment/session';
import { backup, recover, restore, seed, status } from '../index';

const SAVED = '20261221-080000-database-shop-db';
const FILES = {
  'api/Api.csproj': csproj({ sdk: WEB }),
  'api/ShopContext.cs':
    'class ShopContext : DbContext { void C(B b) => b.UseSqlite("Data Source=shop.db"); }',
  'api/Migrations/ShopContextModelSnapshot.cs': snapshotOf('ShopContext'),
  'api/Migrations/20260101000000_First.cs': migrationClass('20260101000000_First'),
  'scripts/seed.sql': "INSERT INTO t VALUES ('seeded')",
  '.claude/gitflow/config.json': { efcore: { backup: { location: 'saved', retentionDays: 1 } } },
};

/** A workspace outside git with two databases, and a backup of format 1. */
function setUp() {
  const cwd = folderWith(FILES);
  copyFixture('database-backup-format-1', join(cwd, 'saved'));
  const connectionTo = (name) => `Data Source=${join(cwd, 'api', name)}`;
  const open = (name) => databaseOf('Sqlite', connectionTo(name), '');
  for (const name of ['shop.db', 'other.db']) {
    const database = new Database(join(cwd, 'api', name));
    database.exec("CREATE TABLE t (a); INSERT INTO t VALUES ('live')");
    database.close();
  }
  const digestOf = (name) => createHash('sha256').update(open(name).identity).digest('hex').slice(0, 16);
  /** The journal of format 1, as if of that database. */
  function killed(name, change = {}, folder = join(cwd, '.efcore-databases')) {
    const record = { ...JSON.parse(fixture('database-journal-format-1/journal.json')), ...change };
    record.database.digest = digestOf(name);
    const file = join(folder, `${record.database.digest}-0.json`);
    mkdirSync(folder, { recursive: true });
    writeFileSync(file, JSON.stringify(record));
    return file;
  }
  const rowsOf = async (name = 'shop.db') =>
    Array.from((await open(name).driver.select(['SELECT a FROM t']))[0], ({ a }) => a);
  return { cwd, host: { cwd }, connectionTo, digestOf, killed, rowsOf };
}

describe('outside git', () => {
  withoutSdk();

  it('undoes a reset from a journal and a backup of format 1, after backing up what is there', async () => {
    const { host, killed, rowsOf } = setUp();
    const journal = killed('shop.db');
    expect((await status({}, host)).warnings).toContainEqual(
      expect.stringMatching(`reset was cut short.*${SAVED}`),
    );
    const result = await recover({ undo: true }, host);
    expect(result).toMatchObject({
      action: 'undone',
      databases: [{ backup: SAVED, restored: true, replaced: result.backup }],
    });
    expect([await rowsOf(), existsSync(journal)]).toEqual([['format 1'], false]);
    await restore({ id: result.backup, yes: true }, host);
    expect(await rowsOf()).toEqual(['live']);
  });

  it('blocks only the database that is half done, until the user chooses', async () => {
    const { host, killed, rowsOf, connectionTo } = setUp();
    killed('shop.db');
    await expect(seed({ method: 'sql' }, host)).rejects.toMatchObject({ code: 'unfinished-change' });
    await seed({ method: 'sql', connection: connectionTo('other.db') }, host);
    expect(await recover({ keep: true }, host)).toMatchObject({
      action: 'kept',
      warnings: expect.not.arrayContaining([expect.stringContaining('cut short')]),
    });
    await seed({ method: 'sql' }, host);
    expect([await rowsOf(), await rowsOf('other.db')]).toEqual([
      ['live', 'seeded'],
      ['live', 'seeded'],
    ]);
  });

  it('goes on after a command that left nothing half done, and names its backup once', async () => {
    const { host, killed, rowsOf } = setUp();
    const journal = killed('shop.db', { command: 'deploy', state: 'changed' });
    expect((await seed({ method: 'sql' }, host)).warnings).toContainEqual(
      expect.stringMatching(`nothing half done.*${SAVED}\\.$`),
    );
    expect([await rowsOf(), existsSync(journal)]).toEqual([['live', 'seeded'], false]);
  });

  it('does not undo what took no backup', async () => {
    const { host, killed } = setUp();
    const journal = killed('shop.db', { backup: undefined });
    await expect(recover({ undo: true }, host)).rejects.toMatchObject({ code: 'no-backup' });
    expect(existsSync(journal)).toBe(true);
  });

  it('restores only the database that the options select, and asks when they leave two', async () => {
    const { host, killed, rowsOf, connectionTo } = setUp();
    killed('shop.db');
    killed('other.db', { options: JSON.stringify({ connection: '' }), environment: 'Staging' });
    await expect(recover({ undo: true }, host)).rejects.toMatchObject({ code: 'needs-answer' });
    await expect(recover({ undo: true, connection: connectionTo('third.db') }, host)).rejects.toMatchObject({
      code: 'bad-option',
    });
    const { warnings } = await recover({ undo: true, connection: connectionTo('other.db') }, host);
    expect([await rowsOf(), await rowsOf('other.db')]).toEqual([['live'], ['format 1']]);
    expect(warnings).toContainEqual(expect.stringContaining('cut short'));
  });

  it("finds each tenant of a killed rollback in the deploy's list, and undoes them together", async () => {
    const { cwd, host, killed, rowsOf, connectionTo } = setUp();
    const names = ['shop.db', 'other.db'];
    writeFileSync(
      join(cwd, 'tenants.json'),
      JSON.stringify(names.map((name) => ({ name, connection: connectionTo(name) }))),
    );
    for (const name of names)
      killed(name, {
        command: 'deploy',
        options: JSON.stringify({ tenants: 'tenants.json', to: '0' }),
        database: { description: name, source: `tenant ${name}` },
      });
    expect((await recover({ undo: true }, host)).databases).toHaveLength(2);
    expect([await rowsOf(), await rowsOf('other.db')]).toEqual([['format 1'], ['format 1']]);
  });

  it('never takes the usual database for one whose connection was not stored', async () => {
    const { host, killed, rowsOf } = setUp();
    killed('other.db', { options: JSON.stringify({ connection: '' }) });
    await expect(recover({ undo: true }, host)).rejects.toMatchObject({ code: 'needs-answer' });
    expect([await rowsOf(), await rowsOf('other.db')]).toEqual([['live'], ['live']]);
  });

  it.each(['names it', 'cannot be read'])('spares an old backup while a journal %s', async (how) => {
    const { cwd, host, killed } = setUp();
    const [{ id }] = (await backup({}, host)).backups;
    const manifest = join(cwd, 'saved', id, 'manifest.json');
    writeFileSync(
      manifest,
      JSON.stringify({ ...JSON.parse(readFileSync(manifest, 'utf8')), createdAt: '2020-01-01' }),
    );
    const journal = killed('shop.db', how === 'names it' ? { backup: id } : { formatVersion: 2 });
    await backup({}, host);
    expect(existsSync(manifest)).toBe(true);
    await expect(seed({ method: 'sql' }, host)).rejects.toMatchObject({
      code: how === 'names it' ? 'unfinished-change' : 'unreadable-file',
    });
    writeFileSync(journal, fixture('database-journal-format-1/journal.json'));
    await backup({}, host);
    expect(existsSync(manifest)).toBe(false);
  });

  it('restores the same backup when a restore is run again, after a kill or a failure', async () => {
    const { cwd, host, killed, rowsOf } = setUp();
    const [{ id }] = (await backup({}, host)).backups;
    await seed({ method: 'sql' }, host);
    killed('shop.db', {
      command: 'restore',
      state: 'untouched',
      backup: (await backup({}, host)).backups[0].id,
    });
    const app = new Database(join(cwd, 'api/shop.db'));
    app.exec('BEGIN IMMEDIATE');
    await expect(restore({ yes: true }, host)).rejects.toThrow(/is locked[^]*was not changed/);
    app.exec('ROLLBACK');
    expect([(await restore({ yes: true }, host)).restored.id, await rowsOf()]).toEqual([id, ['live']]);
  });

  it('takes no files for a database, and lists what the options select', async () => {
    const { host, connectionTo } = setUp();
    const connection = connectionTo('other.db');
    const [{ id }] = (await backup({ connection }, host)).backups;
    const [{ id: files }] = (await backup({ migrations: true }, host)).backups;
    const listed = async (options) =>
      (await restore({ list: true, ...options }, host)).backups.map((one) => one.id);
    expect([
      await listed({ connection }),
      await listed({ environment: 'Development' }),
      await listed({ id: files }),
    ]).toEqual([[id], [], [files]]);
    await expect(listed({ connection, id: files })).rejects.toMatchObject({ code: 'no-backup' });
    await expect(restore({ yes: true, environment: 'Development' }, host)).rejects.toMatchObject({
      code: 'no-backup',
    });
    await expect(restore({ yes: true, environment: 'Development', id }, host)).rejects.toMatchObject({
      code: 'bad-connection',
    });
    await expect(restore({ yes: true, connection, id: files }, host)).rejects.toMatchObject({
      code: 'bad-option',
    });
  });
});

it('blocks a database that a command in another worktree left half done', async () => {
  const { cwd, host, killed, digestOf } = setUp();
  execFileSync('git', ['init', '--quiet'], { cwd });
  killed('shop.db', {}, join(cwd, '.git/worktrees/other/efcore/databases'));
  await expect(
    withSession({}, host, (session) => killedOn(session, digestOf('shop.db'), 'reset')),
  ).rejects.toMatchObject({
    code: 'unfinished-change',
    hint: expect.stringContaining('in the worktree'),
  });
});
