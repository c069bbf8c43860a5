import { mkdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { attempt, BIN, commit, efcore, efcoreJson, newFolder, read, write } from './support/run';
import { useScaffolder } from './support/scaffolder';
import { set, SNAPSHOT, Team } from './support/team';

const scaffold = useScaffolder();
const daysAgo = (days) => ({ GIT_COMMITTER_DATE: new Date(Date.now() - days * 86_400_000).toISOString() });

/** feature/first and feature/second change one table. */
async function rivals() {
  const team = await Team.start(scaffold);
  await team.branch('feature/second-by-name', set('Users', 'Email'));
  await team.branch('feature/later', set('Users', 'Phone'));
  return team;
}
const [FIRST, LATER] = ['feature/second-by-name', 'feature/later'];

describe('the target', () => {
  it('is --target, branches.develop, develop, defaultBase, the remote default, main, then master', async () => {
    const origin = await Team.start(scaffold, 'trunk');
    for (const name of ['asked', 'configured', 'develop', 'base', 'main', 'master'])
      origin.git('branch', name);
    const team = origin.clone();
    const forget = (name) => team.git('update-ref', '-d', `refs/remotes/origin/${name}`);
    team.git('switch', '--quiet', '--create', 'feature/a');
    write(team.root, 'nx.json', { defaultBase: 'base' });
    team.configure({ branches: { develop: 'configured' } });

    const targets = [
      team.scan('--target', 'asked').target,
      team.scan('--against', 'origin/asked').target,
      team.scan().target,
    ];
    for (const step of [
      () => team.configure({}),
      () => forget('develop'),
      () => write(team.root, 'nx.json', {}),
      () => team.git('remote', 'set-head', 'origin', '--delete'),
      () => forget('main'),
    ]) {
      step();
      targets.push(team.scan().target);
    }
    expect(targets).toEqual([
      'asked',
      'origin/asked',
      'configured',
      'develop',
      'base',
      'trunk',
      'main',
      'master',
    ]);
    forget('master');
    expect(team.scan()).toMatchObject({ exitCode: 2, error: { code: 'missing-ref' } });
  });

  it('is the remote branch when the local one is behind, and may be a tag', async () => {
    const origin = await Team.start(scaffold);
    const team = origin.clone();
    origin.git('tag', 'v1');
    await team.branch('feature/a', set('Users', 'Email'));
    await origin.migrate('Theirs', set('Users', 'Phone'));
    team.git('fetch', '--quiet', '--tags');
    expect(team.conflicts()).toMatchObject({ target: 'develop', targetRef: 'origin/develop', risk: 'HIGH' });
    expect(team.conflicts('--target', 'v1')).toMatchObject({ target: 'v1', risk: 'LOW' });
  });

  it.each([
    [['--target', 'devlop'], 'Did you mean develop?'],
    [['--target=--output=x'], 'does not exist'],
    [['--branch', 'feature/latr'], 'Did you mean feature/later?'],
  ])('exits 2 for %s, even under --force', async (args, message) => {
    const result = (await rivals()).conflicts(...args, '--force');
    expect(result).toMatchObject({
      exitCode: 2,
      ok: false,
      error: { code: 'missing-ref', message: expect.stringContaining(message) },
    });
  });
});

describe('active branches', () => {
  it('are unmerged, and have a worktree or a commit within activeDays', async () => {
    const team = await Team.start(scaffold);
    for (const [name, age] of [
      ['recent', 29],
      ['old', 31],
      ['old-with-worktree', 31],
      ['merged', 0],
      ['merged-with-worktree', 0],
    ] as const) {
      team.git('switch', '--quiet', '--create', name, 'develop');
      if (age > 0) {
        await team.add(name.replace(/-/g, ''), (model) => (model[name] = {}));
        commit(team.root, name, daysAgo(age));
      }
    }
    team.git('switch', '--quiet', 'develop');
    const { root } = team.worktree('old-with-worktree');
    team.worktree('merged-with-worktree');

    const { risks, branches, mergeOrder } = team.scan();
    expect(risks).toEqual({
      develop: 'NONE',
      recent: 'LOW',
      'old-with-worktree': 'LOW',
      'merged-with-worktree': 'NONE',
    });
    expect(mergeOrder).toEqual(['recent', 'old-with-worktree']);
    expect(branches['old-with-worktree'].worktree).toBe(relative(team.root, root).replaceAll('\\', '/'));
    expect(branches.recent.worktree).toBeNull();
    expect(team.scan('--all-branches').risks).toEqual({ ...risks, old: 'LOW' });
    expect(team.scan('--branch', 'old').risks).toEqual({ old: 'LOW' });
    team.configure({ crossBranch: { activeDays: 7 } });
    expect(team.scan().risks).not.toHaveProperty('recent');
  });

  it('include remote-tracking branches, once', async () => {
    const team = (await rivals()).clone();
    expect(team.git('branch', '--all').split('\n')).toHaveLength(5);
    expect(team.scan().risks).toEqual({ develop: 'NONE', [FIRST]: 'LOW', [LATER]: 'HIGH' });
  });

  it("count a worktree's uncommitted migration, from any worktree", async () => {
    const team = await Team.start(scaffold);
    const other = team.worktree('-b', 'feature/draft');
    const id = await other.add('Draft', set('Users', 'Email'));
    await team.branch('feature/a', set('Users', 'Email'));
    expect(team.scan().branches['feature/draft']).toMatchObject({ migrations: [id], risk: 'CRITICAL' });
    // A git hook runs with these set, and they must not leak into the reading of another worktree.
    const hook = { GIT_DIR: join(team.root, '.git'), GIT_INDEX_FILE: join(team.root, '.git', 'index') };
    expect(efcoreJson(team.root, ['conflicts'], hook).contexts[0].overlaps).toMatchObject([
      { with: 'feature/draft', column: 'Email' },
    ]);
    expect(other.conflicts().overlaps).toMatchObject([{ with: 'feature/a', column: 'Email' }]);
  });

  it('list main and develop, which raise no risk except as the target', async () => {
    const team = await Team.start(scaffold);
    team.git('branch', 'main');
    await team.on('main', 'Hotfix', set('Users', 'Email'));
    await team.branch('feature/a', set('Users', 'Email'));
    const { branches, mergeOrder } = team.scan();
    expect(Object.keys(branches)).toEqual(['develop', 'feature/a', 'main']);
    expect(branches['feature/a']).toMatchObject({
      risk: 'LOW',
      overlaps: [{ with: 'main', level: 'CRITICAL', raisesRisk: false }],
    });
    expect(mergeOrder).toEqual(['feature/a']);
    expect(team.conflicts('--target', 'main').risk).toBe('CRITICAL');
    team.configure({ branches: { main: 'production' } });
    expect(team.conflicts().risk).toBe('CRITICAL');
  });

  it('own only the migrations that no target, main, release branch or tag holds', async () => {
    const team = await Team.start(scaffold);
    const ids = [await team.branch('feature/a', set('Users', 'A'))];
    for (const [name, mark] of [
      ['B', ['branch', 'main']],
      ['C', ['branch', 'release/1.0']],
      ['D', ['tag', '-a', '-m', 'v1', 'v1']],
    ] as const) {
      team.git(...mark);
      ids.push(await team.migrate(name, set('Users', name)));
      expect(team.conflicts().contexts[0].migrations).toEqual(ids.slice(-1));
    }
    team.git('tag', '--delete', 'v1');
    team.configure({ branches: { release: 'rc-' } });
    expect(team.conflicts().contexts[0].migrations).toEqual(ids.slice(1));
  });
});

describe('the merge order', () => {
  it('is NONE, hotfixes, lower targetRisk, older migration, then name, in every clone', async () => {
    const team = await Team.start(scaffold);
    await team.branch('feature/a-high', set('Users', 'Email'));
    await team.branch('feature/c-older', set('Orders', 'Total'));
    await team.branch('feature/b-newer', set('Products', 'Price'));
    await team.branch('hotfix/1', set('Users', 'Locked'));
    for (const name of ['feature/y-none', 'feature/x-none']) {
      team.git('switch', '--quiet', '--create', name, 'develop');
      commit(team.root, name);
    }
    await team.on('develop', 'Theirs', set('Users', 'Phone'));
    const order = [
      'feature/x-none',
      'feature/y-none',
      'hotfix/1',
      'feature/c-older',
      'feature/b-newer',
      'feature/a-high',
    ];
    expect(team.scan().mergeOrder).toEqual(order);
    expect(team.clone('--branch', 'feature/b-newer').scan().mergeOrder).toEqual(order);
    team.configure({ branches: { hotfix: 'feature/a-' } });
    expect(team.scan().mergeOrder.slice(2)).toEqual([
      'feature/a-high',
      'feature/c-older',
      'feature/b-newer',
      'hotfix/1',
    ]);
  });

  it('keeps a stacked branch after a base that has moved on', async () => {
    const team = await Team.start(scaffold);
    await team.branch('feature/base', set('Users', 'Email'));
    team.git('branch', 'hotfix/stacked');
    commit(team.root, 'More work on the base');
    await team.on('hotfix/stacked', 'More', set('Orders', 'Total'));
    expect(team.scan().mergeOrder).toEqual(['feature/base', 'hotfix/stacked']);
  });

  it('lets the first of two branches on one table merge, and blocks the second', async () => {
    const team = await rivals();
    const { branches, exitCode } = team.scan();
    expect(exitCode).toBe(0);
    expect(branches[FIRST]).toMatchObject({
      targetRisk: 'LOW',
      risk: 'LOW',
      overlaps: [{ with: LATER, level: 'HIGH' }],
    });
    expect(branches[LATER]).toMatchObject({
      targetRisk: 'LOW',
      risk: 'HIGH',
      overlaps: [{ with: FIRST, level: 'HIGH' }],
    });
    expect(team.conflicts('--branch', FIRST).exitCode).toBe(0);
    expect(team.conflicts()).toMatchObject({ exitCode: 1, error: { code: 'blocked' } });
  });

  it('blocks both for a CRITICAL overlap', async () => {
    const team = await rivals();
    await team.migrate('Same', set('Users', 'Email'));
    expect(team.scan().risks).toMatchObject({ [FIRST]: 'CRITICAL', [LATER]: 'CRITICAL' });
  });
});

describe('blocking', () => {
  it('is lifted by --force and blockOnConflict, with the same report', async () => {
    const team = await rivals();
    const { contexts } = team.conflicts();
    expect(team.conflicts('--force')).toMatchObject({
      exitCode: 0,
      ok: true,
      risk: 'HIGH',
      blocked: true,
      contexts,
    });
    expect(team.efcore('conflicts', '--force').stdout).toContain(team.efcore('conflicts').stdout);
    team.configure({ crossBranch: { blockOnConflict: false } });
    expect(team.conflicts()).toMatchObject({ exitCode: 0, overriddenBy: 'blockOnConflict', contexts });
  });

  it('is for the target alone under blockOnPeers: false', async () => {
    const team = await rivals();
    team.configure({ crossBranch: { blockOnPeers: false } });
    expect(team.conflicts()).toMatchObject({ exitCode: 0, risk: 'HIGH', blocked: false });
    await team.on('develop', 'Theirs', set('Users', 'Age'));
    expect(team.conflicts('--branch', LATER).exitCode).toBe(1);
  });

  it('ignores other branches under crossBranch.enabled: false', async () => {
    const team = await rivals();
    team.configure({ crossBranch: { enabled: false } });
    expect(team.conflicts()).toMatchObject({ exitCode: 0, risk: 'LOW', overlaps: [] });
  });
});

describe('in CI', () => {
  it('knows a detached HEAD, and a trial merge, with only remote-tracking refs', async () => {
    const team = (await rivals()).clone('--branch', 'develop');
    team.git('checkout', '--quiet', '--detach', `origin/${FIRST}`);
    team.git('branch', '--delete', 'develop');
    expect(team.conflicts()).toMatchObject({ branch: FIRST, risk: 'LOW', exitCode: 0 });
    team.git('checkout', '--quiet', '--detach', 'origin/develop');
    expect(team.conflicts()).toMatchObject({ branch: 'develop', risk: 'NONE' });
    team.git('merge', '--quiet', '--no-ff', '--no-edit', `origin/${LATER}`);
    expect(team.conflicts()).toMatchObject({ branch: LATER, risk: 'HIGH', exitCode: 1 });
    commit(team.root, 'On no branch');
    expect(team.conflicts()).toMatchObject({ branch: 'HEAD', risk: 'HIGH', overlaps: [{ with: FIRST }] });
  });

  it('exits 2 in a shallow clone, with a fetch command that mends it', async () => {
    const team = (await rivals()).clone('--depth', '1');
    const { exitCode, error } = team.conflicts();
    expect([exitCode, error.code, team.scan().exitCode]).toEqual([2, 'shallow-clone', 2]);
    team.git(...error.hint.split('\n')[1].replaceAll('"', '').split(' ').slice(1));
    expect(team.conflicts()).toMatchObject({ risk: 'HIGH', warnings: [] });
  });

  it('warns when the clone holds only some branches', async () => {
    const team = (await rivals()).clone('--single-branch');
    expect(team.conflicts()).toMatchObject({
      exitCode: 2,
      error: { hint: expect.stringContaining('git fetch origin') },
    });
    team.git('fetch', '--quiet', 'origin', 'develop:refs/remotes/origin/develop');
    expect(team.conflicts().warnings).toEqual([expect.stringContaining('only some branches')]);
  });

  it('takes git settings from the environment, as containers give safe.directory', async () => {
    const env = {
      GIT_CONFIG_COUNT: '1',
      GIT_CONFIG_KEY_0: 'safe.directory',
      GIT_CONFIG_VALUE_0: '*',
      GIT_CONFIG_GLOBAL: join(newFolder(), 'none'),
      GIT_EDITOR: 'true',
    };
    expect(efcoreJson((await rivals()).root, ['conflicts'], env)).toMatchObject({ risk: 'HIGH' });
  });

  it('follows a migrations folder, and a project, that moved', async () => {
    const team = await Team.start(scaffold);
    const id = await team.branch('feature/old-place', set('Users', 'Email'));
    await team.on('develop', 'Theirs', set('Users', 'Phone'));
    mkdirSync(join(team.root, 'src', 'Store', 'Persistence'), { recursive: true });
    team.git('mv', 'data/Migrations', 'src/Store/Persistence/History');
    team.git('mv', 'data/Data.csproj', 'src/Store/Store.csproj');
    commit(team.root);
    const expected = { risk: 'HIGH', migrations: [id], overlaps: [{ with: 'develop', table: 'Users' }] };
    expect(team.scan().branches['feature/old-place']).toMatchObject(expected);
    team.git('switch', '--quiet', 'feature/old-place');
    expect(team.conflicts().contexts).toMatchObject([expected]);
  });

  it('compares the first migrations of a context that has none on the target', async () => {
    const team = new Team(scaffold);
    team.git('init', '--quiet', '--initial-branch', 'develop');
    write(team.root, 'data/Data.csproj', '<Project Sdk="Microsoft.NET.Sdk" />');
    write(team.root, 'data/ShopContext.cs', 'namespace Shop; public class ShopContext : DbContext { }');
    commit(team.root);
    await team.branch('a', (model) => (model.Users = {}));
    await team.branch('b', (model) => (model.Users = {}));
    team.git('switch', '--quiet', 'develop');
    expect(team.scan()).toMatchObject({
      contexts: [{ snapshot: null }],
      risks: { a: 'CRITICAL', b: 'CRITICAL' },
    });
  });
});

describe('what cannot be read', () => {
  it("is exit 2 in one's own snapshot, and a named warning in another branch's", async () => {
    const team = await rivals();
    write(team.root, SNAPSHOT, read(team.root, SNAPSHOT).slice(0, 1500));
    commit(team.root);
    const failure = {
      exitCode: 2,
      error: { code: 'unreadable-file', message: expect.stringMatching(/Snapshot\.cs:\d+: /) },
    };
    expect(team.conflicts('--force')).toMatchObject(failure);
    expect(team.scan()).toMatchObject(failure);

    team.git('switch', '--quiet', FIRST);
    const warnings = [expect.stringContaining(`${LATER}:${SNAPSHOT}`)];
    expect(team.conflicts()).toMatchObject({ exitCode: 0, warnings });
    expect(team.scan()).toMatchObject({ exitCode: 0, warnings, risks: { [LATER]: 'CRITICAL' } });
    expect(team.conflicts('--target', LATER)).toMatchObject(failure);
  });

  it('is exit 2 with the line, for conflict markers', async () => {
    const team = await rivals();
    await team.migrate('Clash', set('Users', 'Email', { length: 9 }));
    attempt(team.root, 'git', ['merge', FIRST]);
    const line =
      read(team.root, SNAPSHOT)
        .split('\n')
        .findIndex((text) => text.startsWith('<<<<<<<')) + 1;
    expect(team.efcore('conflicts')).toMatchObject({
      exitCode: 2,
      stdout: '',
      stderr: expect.stringContaining(`${SNAPSHOT}:${line}: `),
    });
  });
});

describe('the bin', () => {
  it('prints no merge order where no branch changes the model', async () => {
    const team = await Team.start(scaffold);
    team.git('switch', '--quiet', '--create', 'feature/docs');
    commit(team.root);
    const { stdout } = team.efcore('scan');
    expect(stdout).toMatch(/NONE +feature\/docs/);
    expect(stdout).not.toContain('Merge order');
  });

  it('prints worktrees, counts, hashes, risks and the next command, from any folder, and changes nothing', async () => {
    const team = await rivals();
    const { stdout } = efcore(join(team.root, 'data', 'Migrations'), ['scan']);
    expect(stdout).toMatch(/Worktrees\n {2}feature\/later {2}\.\n/);
    expect(stdout).toMatch(
      /HIGH +feature\/later: 1 migration, snapshot [\da-f]{8}\n +HIGH +Users with feature\/second-by-name/,
    );
    expect(stdout).toMatch(
      /Next: Let feature\/second-by-name merge first[^]*efcore conflicts[^]*Merge order\n +1\. feature\/second-by-name\n +2\./,
    );
    expect(stdout.split('\n').filter((line) => line.length > 80)).toEqual([]);
    expect(team.efcore('scan', '--no-recommend').stdout).not.toMatch(/Next|Merge order/);
    expect(team.git('status', '--porcelain', '--ignored')).toBe('');
  });

  it('writes the result to --output, and keeps the exit code', async () => {
    const team = await rivals();
    expect(team.efcore('conflicts', '--format', 'json', '--output', 'out/result.json')).toMatchObject({
      exitCode: 1,
      stdout: '',
    });
    expect(JSON.parse(read(team.root, 'out/result.json'))).toMatchObject({
      schemaVersion: 1,
      command: 'conflicts',
      risk: 'HIGH',
    });
    expect(team.conflicts('--output', 'out')).toMatchObject({
      exitCode: 2,
      error: { code: 'unwritable-file' },
    });
  });

  it.each([
    [['scan', '--all-branchs'], 'bad-option', '--all-branches'],
    [['scna'], 'bad-option', 'scan'],
    [['scan'], 'not-a-repository', 'git repository'],
    [['model', 'none.cs'], 'unreadable-file', 'none.cs'],
  ])('answers %s with one JSON document and exit 2', (args, code, word) => {
    const error = { code, message: expect.stringContaining(word), hint: expect.any(String) };
    expect(efcoreJson(newFolder(), args)).toMatchObject({ exitCode: 2, schemaVersion: 1, ok: false, error });
  });

  it('ends once all of its output is written, without waiting for Node.js to fall idle', async () => {
    const team = await Team.start(scaffold);
    await team.migrate('Wide', (model) => {
      for (let column = 0; column < 900; column++) set('Users', `Column${column}`)(model);
    });
    write(team.root, 'idle.cjs', "process.on('beforeExit', () => console.error('fell idle'));");
    const args = ['--require', './idle.cjs', BIN, 'model', SNAPSHOT, '--json'];
    const { exitCode, stdout, stderr } = attempt(team.root, process.execPath, args);
    expect([exitCode, stderr]).toEqual([0, '']);
    // More than a pipe holds.
    expect(stdout.length).toBeGreaterThan(65_536);
    expect(JSON.parse(stdout).tables[2].columns).toHaveLength(903);
  });

  it('shows a model, a migration and a diff', async () => {
    const team = await Team.start(scaffold);
    const id = await team.migrate('Email', set('Users', 'Email', { length: 9 }));
    const [before, migration] = [
      'data/Migrations/20260101100000_Initial.Designer.cs',
      `data/Migrations/${id}.cs`,
    ];
    const { tables, warnings } = efcoreJson(team.root, ['model', SNAPSHOT]);
    expect(warnings).toEqual([]);
    expect(tables[2]).toMatchObject({ schema: null, name: 'Users' });
    expect(tables[2].columns[2]).toMatchObject({
      name: 'Email',
      type: 'character varying(9)',
      nullable: true,
    });
    expect(efcoreJson(team.root, ['diff', before, SNAPSHOT]).changes).toMatchObject([
      { kind: 'add-column', table: 'Users', name: 'Email' },
    ]);
    expect(team.efcore('diff', before, SNAPSHOT).stdout).toBe(
      'add-column Users.Email\n  + character varying(9) NULL [maxLength: 9]',
    );
    expect(team.efcore('model', SNAPSHOT).stdout).toMatch(
      /Users\n[^]*Email +character varying\(9\) NULL[^]*PK_Users: PRIMARY KEY \(Id\)/,
    );
    expect(team.efcore('model', migration).stdout).toMatch(
      /Up: 1 operation\n +\d+ +AddColumn +Users\.Email\n\nDown: 1 operation\n.*DropColumn/,
    );
  });
});
