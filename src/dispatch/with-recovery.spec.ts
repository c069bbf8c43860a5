import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { copyFixture, csproj, folderWith, migrationClass, snapshotOf, WEB } from '../../test/fixtures';
import { backup, status } from '../index';

const SNAPSHOT = 'api/Migrations/ShopContextModelSnapshot.cs';
const LATER = 'api/Migrations/20260202000000_Later.cs';

/** A workspace in which `migration` was killed after it had written LATER. */
function killed() {
  const cwd = folderWith({
    'api/Api.csproj': csproj({ sdk: WEB }),
    'api/ShopContext.cs':
      'class ShopContext : DbContext { void C(B b) => b.UseSqlite("Data Source=shop.db"); }',
    [SNAPSHOT]: snapshotOf('ShopContext'),
    [LATER]: migrationClass('20260202000000_Later'),
  });
  copyFixture('journal-format-1', join(cwd, '.efcore-journal'));
  return cwd;
}

const undoing = () => jest.fn(async (_, choices) => choices.find(({ label }) => label === 'Undo it'));

it('refuses to work on a killed rewrite when it cannot ask', async () => {
  const cwd = killed();
  await expect(backup({ migrations: true }, { cwd })).rejects.toMatchObject({ code: 'unfinished-rewrite' });
  expect(existsSync(join(cwd, LATER))).toBe(true);
});

it('has it undone first when it can, and then runs the command', async () => {
  const [cwd, choose] = [killed(), undoing()];
  expect((await backup({ migrations: true }, { cwd, choose })).backups).toHaveLength(1);
  expect(choose).toHaveBeenCalledTimes(1);
  expect(readFileSync(join(cwd, SNAPSHOT), 'utf8')).toBe('// format 1\n');
  expect(existsSync(join(cwd, LATER))).toBe(false);
});

it('asks nothing for a command that only looks', async () => {
  const choose = undoing();
  const { warnings } = await status({}, { cwd: killed(), choose });
  expect(warnings).toContainEqual(expect.stringContaining('efcore recover'));
  expect(choose).not.toHaveBeenCalled();
});
