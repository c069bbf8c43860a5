import { chmodSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { diffModels } from '../src/analysis/diff';
import { readModel } from '../src/model/snapshot/read-model';
import { attempt, commit, efcoreJson, newFolder, read, write } from './support/run';
import { useScaffolder } from './support/scaffolder';
import { drop, set, SNAPSHOT, table, Team } from './support/team';

const scaffold = useScaffolder();
const file = (id, suffix = '.cs') => `data/Migrations/${id}${suffix}`;
const edit = (team, path, change) => write(team.root, path, change(read(team.root, path)));
const tryGit = (team, ...args) => attempt(team.root, 'git', args);

function lint(team, ...args) {
  const result = efcoreJson(team.root, ['lint', ...args]);
  return {
    ...result,
    rules: result.findings
      ?.filter(({ rule }) => rule !== 'name-pattern')
      .map(({ rule, level }) => `${level} ${rule}`),
  };
}

async function teamWithHooks() {
  const team = await Team.start(scaffold);
  expect(team.efcore('init').exitCode).toBe(0);
  commit(team.root);
  return team;
}

describe('lint', () => {
  it('checks own migrations, the index under --staged, and everything under --all', async () => {
    const team = await Team.start(scaffold);
    await team.migrate('DropNote', drop('Orders', 'Note'));
    team.git('switch', '--quiet', '--create', 'feature/a');
    expect(lint(team)).toMatchObject({ exitCode: 0, rules: [] });
    const id = await team.add('DropCode', drop('Users', 'Code'));
    expect(lint(team)).toMatchObject({
      exitCode: 1,
      blocked: true,
      rules: ['CRITICAL drop-column'],
      error: { code: 'lint-findings' },
    });
    expect(lint(team, '--force')).toMatchObject({ exitCode: 0, blocked: true });
    expect(lint(team, '--staged')).toMatchObject({ exitCode: 0, rules: [] });
    expect(lint(team, '--all').rules).toHaveLength(2);
    team.git('add', '--all');
    edit(team, file(id), (text) =>
      text.replace('migrationBuilder.DropColumn', '// efcore-accept drop-column: unused\n$&'),
    );
    expect([lint(team).exitCode, lint(team, '--staged').exitCode]).toEqual([0, 1]);

    team.configure({
      lint: { Rules: { 'Drop-Column': 'low', 'drop-colum': 'off' } },
      rules: { validateNaming: false },
    });
    expect(lint(team, '--staged')).toMatchObject({
      exitCode: 0,
      findings: [{ level: 'LOW' }],
      warnings: [expect.stringContaining('Did you mean drop-column?')],
    });
  });

  it('knows what git says: order, published files, second migrations and stacked branches', async () => {
    const team = await Team.start(scaffold);
    const [initial] = lint(team, '--all').contexts[0].migrations;
    await team.branch('feature/a', set('Users', 'Age'));
    await team.on('develop', 'AddPrice', set('Products', 'Price'));
    team.git('switch', '--quiet', '--create', 'feature/b', 'feature/a');
    await team.migrate('AddZone', set('Users', 'Zone'));
    expect(lint(team).rules).toEqual(['MEDIUM out-of-order']);
    await team.migrate('AddZip', set('Users', 'Zip'));
    expect(lint(team).rules).toEqual(['MEDIUM out-of-order', 'MEDIUM multiple-migrations']);

    team.git('switch', '--quiet', 'develop');
    edit(team, file(initial), (text) => `// A comment.\r\n${text}`);
    expect(lint(team).rules).toEqual([]);
    edit(team, file(initial), (text) => text.replace('"Orders"', '"Sales"'));
    expect(lint(team).rules).toEqual(['HIGH published-changed']);
    team.remove(initial);
    expect(lint(team).rules).toEqual(['HIGH published-changed']);
  });

  it('reports conflict markers, and exits 2 on a file that is cut short', async () => {
    const team = await Team.start(scaffold);
    const id = await team.branch('feature/a', set('Users', 'Age'));
    edit(team, SNAPSHOT, (text) => text.replace('#pragma', '<<<<<<< HEAD\n#pragma'));
    expect(lint(team)).toMatchObject({ exitCode: 1, rules: ['CRITICAL conflict-markers'] });
    edit(team, file(id), (text) => text.slice(0, 400));
    expect(lint(team)).toMatchObject({
      exitCode: 2,
      error: { message: expect.stringMatching(/featurea\.cs:\d+: /) },
    });
  });

  it('repairs stale Designers with --fix, and published ones only with --all', async () => {
    const team = await Team.start(scaffold);
    const mine = [set('Users', 'Age'), set('Orders', 'UserId', { references: 'Users' })];
    const theirs = [set('Users', 'Email', { index: true }), drop('Users', 'Name'), table('Tags')];
    team.git('branch', 'feature/a');
    await team.migrate('Theirs', ...theirs);
    const expected = team.model();
    const ids = [await team.on('feature/a', 'AddAge', mine[0]), await team.migrate('AddBuyer', mine[1])];
    await team.merge('develop', ...theirs);
    const bodies = ids.map((id) => read(team.root, file(id)));
    expect(lint(team).findings.filter(({ rule }) => rule === 'stale-designer')).toMatchObject([
      { level: 'HIGH', message: expect.stringMatching(/still has Users.Name.*lacks Users.Email.*Tags/) },
      { level: 'MEDIUM' },
    ]);

    const unrepaired = team.clone();
    expect(lint(team, '--fix')).toMatchObject({
      exitCode: 0,
      fixed: ids.map((id) => file(id, '.Designer.cs')),
    });
    for (const [at, id] of ids.entries()) {
      mine[at](expected);
      expect(read(team.root, file(id, '.Designer.cs'))).toBe((await scaffold(id, {}, expected)).designer);
    }
    expect(ids.map((id) => read(team.root, file(id)))).toEqual(bodies);
    expect(team.conflicts().blocked).toBe(false);

    unrepaired.git('tag', 'v1');
    expect(lint(unrepaired, '--fix').fixed).toEqual([]);
    expect(lint(unrepaired, '--fix', '--all').fixed).toHaveLength(2);
  });
});

describe('the pre-commit hook', () => {
  it('stops a missing Designer and a DropColumn, until that is accepted', async () => {
    const team = await teamWithHooks();
    team.git('switch', '--quiet', '--create', 'feature/a');
    const id = await team.add('DropCode', drop('Users', 'Code'));
    team.git('add', file(id), SNAPSHOT);
    expect(tryGit(team, 'commit', '-m', 'Drop')).toMatchObject({
      exitCode: 1,
      all: expect.stringContaining('Its Designer is not staged'),
    });
    team.git('add', '--all');
    expect(tryGit(team, 'commit', '-m', 'Drop')).toMatchObject({
      exitCode: 1,
      all: expect.stringContaining('Drops Users.Code'),
    });
    edit(team, file(id), (text) =>
      text.replace('migrationBuilder.DropColumn', '// efcore-accept drop-column: unused\n$&'),
    );
    // -a commits from an index of its own.
    expect(tryGit(team, 'commit', '-a', '-m', 'Drop').exitCode).toBe(0);
  });

  it('works in a worktree, starts nothing for other files, and obeys the config', async () => {
    const team = await teamWithHooks();
    const other = team.worktree('-b', 'feature/b');
    const bin = team.git('config', 'efcore.bin');
    const spy = join(newFolder(), 'spy.js');
    write(spy, '', 'process.exit(1)');
    team.git('config', 'efcore.bin', spy);
    write(other.root, 'data/User.cs', 'class User {}');
    commit(other.root);

    team.git('config', 'efcore.bin', bin);
    await other.add('DropCode', drop('Users', 'Code'));
    other.git('add', '--all');
    expect(tryGit(other, 'commit', '-m', 'Drop').exitCode).toBe(1);
    for (const efcore of [{ enabled: false }, { validation: { validateBeforeCommit: false } }]) {
      write(other.root, '.claude/gitflow/config.json', { efcore });
      expect(tryGit(other, 'hook', 'run', 'pre-commit').exitCode).toBe(0);
    }
  });

  it.each([
    ['a shell hook', '.git/hooks', null, '#!/bin/sh\necho theirs ran\nexit 0\n'],
    ['a hook in another language', '.git/hooks', null, '#!/usr/bin/env node\nconsole.log("theirs ran")\n'],
    ['core.hooksPath', 'my hooks', 'my hooks', '#!/usr/bin/env bash\nexec echo theirs ran\n'],
    ['husky', '.husky', '.husky/_', 'echo theirs ran\n'],
  ])('joins %s', async (_, folder, hooksPath, script) => {
    const team = await Team.start(scaffold);
    const install = (path, text) => {
      write(team.root, path, text);
      chmodSync(join(team.root, path), 0o755);
    };
    install(`${folder}/pre-commit`, script);
    if (hooksPath) team.git('config', 'core.hooksPath', hooksPath);
    if (folder === '.husky') install('.husky/_/pre-commit', '#!/bin/sh\nsh -e .husky/pre-commit\n');
    team.efcore('init');
    expect(efcoreJson(team.root, ['init'])).toMatchObject({ files: [], hooks: [], gitSettings: [] });
    team.git('add', '--all');
    expect(tryGit(team, 'commit', '-m', 'Set up')).toMatchObject({
      exitCode: 0,
      all: expect.stringContaining('theirs ran'),
    });
    await team.add('DropCode', drop('Users', 'Code'));
    team.git('add', '--all');
    expect(tryGit(team, 'commit', '-m', 'Drop').exitCode).toBe(1);
  });

  it('is left out by --no-hooks, a dry run and the config', async () => {
    const team = await Team.start(scaffold);
    const hooks = () =>
      readdirSync(join(team.root, '.git/hooks')).filter((name) => !name.endsWith('.sample'));
    team.efcore('init', '--dry-run');
    team.efcore('init', '--no-hooks');
    expect(hooks()).toEqual([]);
    team.configure({ validation: { validateBeforeMerge: false } });
    team.efcore('init');
    expect(hooks()).toEqual(['pre-commit']);
  });
});

describe('a merge', () => {
  async function twoBranches(ours, theirs) {
    const team = await teamWithHooks();
    // The model stands for the entity classes, and is no concern of the driver's.
    write(team.root, '.git/info/attributes', 'model.json merge=keep\n');
    team.git('config', 'merge.keep.driver', 'true');
    team.git('branch', 'feature/a');
    await team.migrate('Theirs', theirs);
    await team.on('feature/a', 'Ours', ours);
    return team;
  }
  const NEIGHBOURS = [set('Users', 'Z0'), set('Users', 'Z1')];

  it('combines the snapshots through the driver, says that Designers need repair, and stops in a clone without it', async () => {
    const team = await twoBranches(...NEIGHBOURS);
    const plain = team.clone();
    expect(tryGit(plain, 'merge', 'origin/develop').all).toContain(`Merge conflict in ${SNAPSHOT}`);

    const merged = tryGit(team, 'merge', '--no-edit', 'develop');
    expect(merged).toMatchObject({
      exitCode: 0,
      all: expect.stringMatching(/the Designers of \d+_Ours now lack/),
    });
    const [designer] = readdirSync(join(team.root, 'data/Migrations')).filter((name) =>
      name.endsWith('Initial.Designer.cs'),
    );
    const models = await Promise.all(
      [file(designer, ''), SNAPSHOT].map((path) => readModel(read(team.root, path))),
    );
    expect(diffModels(...models).map(({ name }) => name)).toEqual(['Z0', 'Z1']);

    team.git('reset', '--quiet', '--hard', 'HEAD^');
    expect(tryGit(team, 'rebase', 'develop')).toMatchObject({
      exitCode: 0,
      all: expect.stringMatching(/the Designers of \d+_Ours now lack/),
    });
  });

  it('stops on a true clash, and falls back on git for what the driver cannot read or when efcore is gone', async () => {
    const team = await twoBranches(set('Users', 'Zip', { length: 1 }), set('Users', 'Zip', { length: 2 }));
    expect(tryGit(team, 'merge', 'develop')).toMatchObject({
      exitCode: 1,
      all: expect.stringContaining('Both sides changed Entity Users: Property Zip'),
    });
    team.git('merge', '--abort');
    team.git('config', 'efcore.bin', 'gone.js');
    expect(tryGit(team, 'merge', 'develop').exitCode).toBe(1);
    expect(read(team.root, SNAPSHOT)).toMatch(/HasMaxLength\(1\)[^]*={7}[^]*HasMaxLength\(2\)/);

    for (const [name, text] of Object.entries({ O: 'a\n\n\n\nb\n', A: 'A\n\n\n\nb\n', B: 'a\n\n\n\nB\n' }))
      write(team.root, name, text);
    expect(efcoreJson(team.root, ['merge-driver', 'O', 'A', 'B'])).toMatchObject({
      exitCode: 0,
      fallback: expect.any(String),
    });
    expect(read(team.root, 'A')).toBe('A\n\n\n\nB\n');
  });

  it('into develop is stopped while the branch is blocked, as the config says', async () => {
    const team = await twoBranches(...NEIGHBOURS);
    const backups = join(team.root, '.claude/gitflow/backup/migrations');
    team.git('switch', '--quiet', 'develop');
    const merge = (efcore) => {
      rmSync(backups, { recursive: true, force: true });
      write(team.root, '.claude/gitflow/config.json', { efcore });
      const { exitCode, all } = tryGit(team, 'merge', '--no-edit', 'feature/a');
      const again = exitCode === 0 ? 0 : tryGit(team, 'commit', '--no-edit').exitCode;
      const isBackedUp = existsSync(backups);
      team.git('reset', '--quiet', '--hard', exitCode === 0 ? 'HEAD^' : 'HEAD');
      return { exitCode, all, again, isBackedUp };
    };
    expect(merge({ validation: { validateBeforeCommit: false } })).toMatchObject({
      exitCode: 1,
      again: 1,
      isBackedUp: true,
      all: expect.stringContaining('feature/a is blocked'),
    });
    expect(
      merge({ validation: { checkModelSnapshotConflicts: false }, backup: { beforeMerge: false } }),
    ).toMatchObject({ exitCode: 0, isBackedUp: false });
    expect(merge({ validation: { validateBeforeMerge: false } }).exitCode).toBe(0);

    await team.branch('feature/rival', set('Users', 'Z0', { length: 5 }));
    team.git('switch', '--quiet', 'develop');
    expect(merge({ validation: { checkModelSnapshotConflicts: false } }).all).toContain(
      'Users.Z0 with feature/rival',
    );
    expect(
      merge({ validation: { checkModelSnapshotConflicts: false, crossBranchValidation: false } }).exitCode,
    ).toBe(0);
  });
});
