import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import { BIN, commit, efcoreJson, environment, read, write } from './support/run';
import { useScaffolder } from './support/scaffolder';
import { set, SNAPSHOT, table, Team } from './support/team';

const scaffold = useScaffolder();

let team;
let cache;
beforeEach(async () => {
  team = await Team.start(scaffold);
  cache = join(team.root, '.git', 'efcore', 'cache');
  await team.branch('feature/a', set('Users', 'Email'));
  await team.branch('feature/b', set('Users', 'Phone'));
});

const entries = () => readdirSync(cache).map((name) => join(cache, name));

it('gives way at once to a moved ref, an edited file or a changed config', async () => {
  expect([team.conflicts().risk, team.conflicts().risk]).toEqual(['HIGH', 'HIGH']);
  const tip = team.git('rev-parse', 'feature/a');
  team.git('branch', '--force', 'feature/a', 'develop');
  expect(team.conflicts().risk).toBe('LOW');
  team.git('branch', '--force', 'feature/a', tip);
  expect(team.conflicts().risk).toBe('HIGH');

  // The file keeps its length.
  write(team.root, SNAPSHOT, read(team.root, SNAPSHOT).replace('"Phone"', '"Email"'));
  expect(team.conflicts().risk).toBe('CRITICAL');
  team.configure({ crossBranch: { enabled: false } });
  expect(team.conflicts().risk).toBe('LOW');
});

it('keeps a result for crossBranch.cacheExpiry seconds at most', async () => {
  const resultEntry = () =>
    entries()
      .map((path) => readFileSync(path, 'utf8'))
      .find((text) => text.includes('"result":'));
  const isReused = async (cacheExpiry) => {
    team.configure({ crossBranch: { cacheExpiry } });
    team.scan();
    const first = resultEntry();
    await sleep(200);
    team.scan();
    return resultEntry() === first;
  };
  expect([await isReused(300), await isReused(0.1)]).toEqual([true, false]);
});

it('costs nothing but time when it is damaged, cannot be written, or is off', () => {
  const expected = team.scan().contexts;
  for (const damage of [(text) => text.replaceAll('HIGH', 'NONE'), (text) => text.slice(0, 50)]) {
    for (const path of entries()) writeFileSync(path, damage(readFileSync(path, 'utf8')));
    expect(team.scan().contexts).toEqual(expected);
  }
  rmSync(cache, { recursive: true });
  expect(efcoreJson(team.root, ['scan'], { EFCORE_NO_CACHE: '1' }).contexts).toEqual(expected);
  expect(existsSync(cache)).toBe(false);
  // Permissions do not stop root, and a file in the folder's place does.
  writeFileSync(cache, '');
  expect(team.scan().contexts).toEqual(expected);
});

it('is shared by worktrees, and by commands that run at the same time', async () => {
  const other = team.worktree('feature/a');
  const options = { env: environment(), extendEnv: false, reject: false };
  const outputs = await Promise.all(
    [team, other, team, other].map(({ root }) =>
      execa(process.execPath, [BIN, 'conflicts', '--json'], { ...options, cwd: root }),
    ),
  );
  expect(outputs.map(({ stdout }) => JSON.parse(stdout).risk)).toEqual(['HIGH', 'LOW', 'HIGH', 'LOW']);
  expect(existsSync(join(other.git('rev-parse', '--absolute-git-dir'), 'efcore', 'cache'))).toBe(false);
  expect(entries().filter((path) => path.endsWith('.tmp'))).toEqual([]);
});

it('holds no password from the code, the settings or the seed rows', async () => {
  write(
    team.root,
    'data/ShopContext.cs',
    'namespace Shop; class ShopContext : DbContext { void C(B b) => b.UseNpgsql("Host=db;Password=Tiger1987"); }',
  );
  write(team.root, 'data/appsettings.json', {
    ConnectionStrings: { DefaultConnection: 'Password=Tiger1987' },
  });
  commit(team.root);
  await team.on(
    'feature/a',
    'Logins',
    table('Logins', { seed: [1], properties: { Password: { seeded: 'Tiger1987' } } }),
  );
  await team.on(
    'feature/b',
    'Others',
    table('Logins', { seed: [1], properties: { Password: { seeded: 'Tiger1988' } } }),
  );
  const printed = [['scan'], ['conflicts'], ['lint', '--all']].map(
    (args) => team.efcore(...args, '--json').all,
  );
  const stored = entries().map((path) => readFileSync(path, 'utf8'));
  expect(stored.length).toBeGreaterThan(3);
  expect([...printed, ...stored].filter((text) => text.includes('Tiger'))).toEqual([]);
});
