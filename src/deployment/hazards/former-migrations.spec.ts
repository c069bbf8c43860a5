import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { migrationText, sql } from '../../../test/csharp';
import { copyInto } from '../../backup/files';
import { BackupStore } from '../../backup/store';
import { EfcoreError } from '../../base/errors';
import { withCheckouts } from '../../branches/git-history';
import { formerMigrations } from './former-migrations';

jest.mock('../../branches/git-history', () => ({ withCheckouts: jest.fn() }));

const ID = '20260101000000_Cents';
const context = { name: 'ShopContext', migrationsFolder: 'Migrations' };
const designerOf = (owner) =>
  `namespace Shop.Migrations;\n[DbContext(typeof(${owner}))]\n[Migration("${ID}")]\npartial class Cents { }`;
const times = (factor) => `UPDATE Items SET Price = Price * ${factor}`;

let folder, backups;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'efcore-former-'));
  backups = new BackupStore(folder, 30, () => null);
  jest.mocked(withCheckouts).mockRejectedValue(new EfcoreError('not-a-repository', 'No git.', ''));
});
afterEach(() => rmSync(folder, { recursive: true, force: true }));

function backUp(up, { owner = 'ShopContext', more = {} } = {}) {
  const files = {
    [`${ID}.cs`]: migrationText(up, '', 'Cents'),
    [`${ID}.Designer.cs`]: designerOf(owner),
    ...more,
  };
  const contents = new Map(
    Object.entries(files).map(([name, text]) => [`Migrations/${name}`, Buffer.from(text)]),
  );
  return backups.create(
    { kind: 'migrations', reason: 'migration', subject: 'test', label: 'shop' },
    async (to) => ({
      paths: copyInto(to, contents),
    }),
  );
}

async function versionsFound() {
  const [former] = await formerMigrations(
    { workspace: { contexts: [] }, backups } as never,
    context as never,
    [ID],
  );
  return former.versions.map((up) =>
    up.map((operation) => (operation.kind === 'Sql' ? operation.sql : operation.kind)),
  );
}

it('has each version that a backup holds, since any of them may have run', async () => {
  for (const factor of [100, 10, 100]) await backUp(sql(times(factor)));
  expect((await versionsFound()).sort()).toEqual([[times(10)], [times(100)]]);
});

it('reads the other parts of its class', async () => {
  const part = `namespace Shop.Migrations;\npartial class Cents { static void Convert(MigrationBuilder mb) { ${sql(times(100))} } }`;
  await backUp('Convert(migrationBuilder);', { more: { 'Cents.Rows.cs': part } });
  expect(await versionsFound()).toEqual([[times(100)]]);
});

it("does not take another context's migration for it", async () => {
  await backUp(sql(times(100)), { owner: 'AuditContext' });
  expect(await versionsFound()).toEqual([]);
});

it.each([
  ['edited', (file) => writeFileSync(file, migrationText(sql(times(1)), '', 'Cents'))],
  ['deleted', (file) => rmSync(file)],
])('passes over a backup whose file was %s', async (_, damage) => {
  const backup = await backUp(sql(times(100)));
  damage(join(backup.folder, backup.files[0].name));
  expect(await versionsFound()).toEqual([]);
});

it('does not take an interrupt for code that is missing', async () => {
  jest.mocked(withCheckouts).mockRejectedValue(new EfcoreError('cancelled', 'Interrupted.', ''));
  await expect(versionsFound()).rejects.toMatchObject({ code: 'cancelled' });
});
