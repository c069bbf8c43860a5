// These fixtures stand for what users have stored, and are never edited. Backups are covered in restore.spec.ts.
import { existsSync, readFileSync } from 'node:fs';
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
import { recover } from '../dispatch/with-recovery';
import { parseConfig } from '../workspace/config';
import { deploy } from './deploy';

withoutSdk();

it('opens a config of format 1', () => {
  const { config, warnings } = parseConfig(fixture('config-format-1/config.json'), 'config.json');
  const stored = JSON.parse(fixture('config-format-1/config.json')).efcore;
  expect(stored.contexts).toHaveLength(2);
  expect([config, warnings]).toMatchObject([stored, []]);
});

it('undoes a rewrite from a journal of format 1', async () => {
  const snapshot = 'api/Migrations/ShopContextModelSnapshot.cs';
  const later = 'api/Migrations/20260202000000_Later.cs';
  const cwd = folderWith({
    'api/Api.csproj': csproj({ sdk: WEB }),
    'api/ShopContext.cs': 'class ShopContext : DbContext { }',
    [snapshot]: snapshotOf('ShopContext'),
    [later]: migrationClass('20260202000000_Later'),
  });
  copyFixture('journal-format-1', join(cwd, '.efcore-journal'));
  expect(await recover({ undo: true }, { cwd })).toMatchObject({
    interrupted: 'migration',
    action: 'undone',
  });
  expect(readFileSync(join(cwd, snapshot), 'utf8')).toBe('// format 1\n');
  expect(existsSync(join(cwd, later))).toBe(false);
});

it('brings a database up from a squash record of format 1', async () => {
  const { id, replaced } = JSON.parse(fixture('squash-format-1/CoreDbContext.squash-1.json'));
  const cwd = folderWith({
    'api/Api.csproj': csproj({ sdk: WEB }),
    'api/CoreDbContext.cs': `namespace Shop.Data; class CoreDbContext : DbContext {
      void C(B b) => b.UseSqlite("Data Source=shop.db", s => s.MigrationsHistoryTable("__CoreHistory")); }`,
    [`api/Migrations/${id}.cs`]: migrationClass(id, 'CoreDbContext'),
  });
  copyFixture('squash-format-1', join(cwd, 'api/Migrations'));
  const database = new Database(join(cwd, 'api/shop.db'));
  database.exec(`
    CREATE TABLE Users (Id, Name); INSERT INTO Users VALUES (1, 'Ada'); CREATE TABLE Orders (Id);
    CREATE TABLE __CoreHistory (MigrationId, ProductVersion); INSERT INTO __CoreHistory VALUES ('${replaced[0]}', '10');`);
  await deploy({}, { cwd });
  const rows = (sql) => JSON.parse(JSON.stringify(database.prepare(sql).all()));
  expect(rows('SELECT * FROM Users')).toEqual([
    { Id: 1, Name: 'Ada', Role: null, RoleName: null, Notes: null },
  ]);
  expect(rows('SELECT MigrationId FROM __CoreHistory')).toEqual([{ MigrationId: id }]);
});
