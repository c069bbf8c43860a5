import { cpSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import {
  copyFixture,
  csproj,
  folderWith,
  migrationClass,
  snapshotOf,
  WEB,
  withoutSdk,
} from '../../test/fixtures';
import { backup } from './backup';
import { findContexts } from './find-contexts';
import { restore } from './restore';
import { seed } from './seed';

withoutSdk();

const SNAPSHOT = 'api/Migrations/ShopContextModelSnapshot.cs';

function setUp(efcore = {}) {
  const cwd = folderWith({
    'api/Api.csproj': csproj({ sdk: WEB }),
    'api/ShopContext.cs':
      'class ShopContext : DbContext { void C(B b) => b.UseSqlite("Data Source=shop.db"); }',
    [SNAPSHOT]: `\uFEFF${snapshotOf('ShopContext').replaceAll('\n', '\r\n')}`,
    'api/Migrations/20260101000000_First.cs': migrationClass('20260101000000_First'),
    '.claude/gitflow/config.json': {
      efcore: { ...efcore, backup: { location: 'api/saved', ...efcore['backup'] } },
    },
  });
  const take = async (options = { migrations: true }) => {
    const [{ id }] = (await backup(options, { cwd })).backups;
    return { id, folder: join(cwd, 'api/saved', id) };
  };
  const editManifest = (folder, change) => {
    const file = join(folder, 'manifest.json');
    writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file, 'utf8')), ...change }));
  };
  return { cwd, take, editManifest };
}

it('puts migration files back byte for byte, after backing up what it replaces', async () => {
  const { cwd, take } = setUp();
  const original = readFileSync(join(cwd, SNAPSHOT));
  const { id } = await take();
  const later = join(cwd, 'api/Migrations/20260202000000_Later.cs');
  writeFileSync(later, migrationClass('20260202000000_Later'));
  writeFileSync(join(cwd, SNAPSHOT), '');

  await expect(restore({}, { cwd })).rejects.toMatchObject({ code: 'needs-answer' });
  await expect(restore({}, { cwd, confirm: async () => false })).rejects.toMatchObject({ code: 'cancelled' });
  const { restored, replaced } = await restore({}, { cwd, confirm: async () => true });
  expect([restored.id, readFileSync(join(cwd, SNAPSHOT)).equals(original), existsSync(later)]).toEqual([
    id,
    true,
    false,
  ]);
  await restore({ id: replaced, yes: true }, { cwd });
  expect(existsSync(later)).toBe(true);
});

it('keeps backups for their owner alone, and where neither the compiler nor EF Core sees them', async () => {
  const { cwd, take } = setUp();
  const { folder } = await take();
  expect(readdirSync(folder).sort()).toEqual([
    '.gitignore',
    '1-20260101000000_First.cs.bak',
    '2-ShopContextModelSnapshot.cs.bak',
    'manifest.json',
  ]);
  expect(await findContexts({}, { cwd })).toHaveLength(1);
  if (process.platform === 'win32') return;
  for (const name of ['', ...readdirSync(folder)]) expect(statSync(join(folder, name)).mode & 0o077).toBe(0);
});

it('backs up the commits that are still in the write-ahead log', async () => {
  const { cwd, take } = setUp();
  const live = new Database(join(cwd, 'api/shop.db'));
  live.exec('PRAGMA journal_mode = WAL; CREATE TABLE t (a); INSERT INTO t VALUES (42)');
  expect(statSync(join(cwd, 'api/shop.db-wal')).size).toBeGreaterThan(0);
  const { id } = await take({} as never);
  live.close();

  await restore({ id, yes: true, connection: 'Data Source=copy.db' }, { cwd });
  const copy = new Database(join(cwd, 'api/copy.db'));
  expect(
    JSON.stringify([copy.prepare('SELECT a FROM t').all(), copy.prepare('PRAGMA journal_mode').all()]),
  ).toBe('[[{"a":42}],[{"journal_mode":"wal"}]]');
});

it('refuses a backup that was changed, that reaches outside the repository, or that a newer version made', async () => {
  const { cwd, take, editManifest } = setUp();
  const { id, folder } = await take();
  writeFileSync(join(folder, '1-20260101000000_First.cs.bak'), 'changed');
  await expect(restore({ yes: true }, { cwd })).rejects.toThrow('does not match its checksum');
  editManifest(folder, { files: [{ name: 'a', path: '../a.cs', bytes: 0, sha256: '' }] });
  await expect(restore({ yes: true, id }, { cwd })).rejects.toMatchObject({ code: 'no-backup' });
  editManifest(folder, { formatVersion: 2 });
  await take();
  await expect(restore({ yes: true }, { cwd })).rejects.toThrow('newer efcore');
  expect(existsSync(folder)).toBe(true);
});

it.each([
  [7, 3],
  [30, 4],
])(
  'with retentionDays %d keeps %d of these, the newest of each kind among them',
  async (retentionDays, kept) => {
    const { cwd, take, editManifest } = setUp({ backup: { retentionDays } });
    new Database(join(cwd, 'api/shop.db')).exec('CREATE TABLE t (a)');
    const daysAgo = (days) => ({ createdAt: new Date(Date.now() - days * 86_400_000).toISOString() });
    const [database, old, recent] = [await take({} as never), await take(), await take()];
    editManifest(database.folder, daysAgo(400));
    editManifest(old.folder, daysAgo(8));
    editManifest(recent.folder, daysAgo(6));
    await take();
    const { backups } = await restore({ list: true }, { cwd });
    expect([backups.length, backups.at(-1).id]).toEqual([kept, database.id]);
  },
);

it('opens a backup in format 1', async () => {
  const { cwd } = setUp();
  copyFixture('backup-format-1', join(cwd, 'api/saved'));
  await restore({ yes: true }, { cwd });
  expect(readdirSync(join(cwd, 'api/Migrations'))).toEqual([
    '20260101000000_First.cs',
    'ShopContextModelSnapshot.cs',
  ]);
  expect(readFileSync(join(cwd, SNAPSHOT), 'utf8')).toBe('// format 1\n');
});

it.each([
  [true, 1],
  [false, 0],
])(
  'seed warns of pending migrations when warnOnPendingMigrations is %s',
  async (warnOnPendingMigrations, count) => {
    const { cwd } = setUp({ validation: { warnOnPendingMigrations } });
    new Database(join(cwd, 'api/shop.db')).exec('CREATE TABLE t (a)');
    cpSync(join(folderWith({ 'Scripts/Seed.SQL': 'INSERT INTO t VALUES (1)' })), cwd, { recursive: true });
    const [guess, ...others] = (await seed({ method: 'sql' }, { cwd })).warnings;
    expect([guess, others.length]).toEqual([expect.stringContaining('a guess'), count]);
  },
);

it('seed refuses a script with a UTF-16 line appended, and runs none of it', async () => {
  const { cwd } = setUp();
  const database = new Database(join(cwd, 'api/shop.db'));
  database.exec('CREATE TABLE t (a)');
  const script = Buffer.concat([
    Buffer.from('INSERT INTO t VALUES (1);\n'),
    Buffer.from('INSERT INTO t VALUES (2);\n', 'utf16le'),
  ]);
  cpSync(folderWith({ 'scripts/seed.sql': script }), cwd, { recursive: true });
  await expect(seed({ method: 'sql' }, { cwd })).rejects.toThrow(/seed\.sql:2.*NUL/);
  expect(database.prepare('SELECT a FROM t').all()).toEqual([]);
});
