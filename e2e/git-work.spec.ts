// Repair in everyday git work, with no build: EF Core writes the files, and the right Designers are EF Core's own.
import { readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describeNeeding } from './support/needs';
import { attempt, commit, efcoreJson, read, SCRATCH, write } from './support/run';
import { useScaffolder } from './support/scaffolder';
import { drop, dropTable, set, SNAPSHOT, START, table, Team } from './support/team';

const scaffold = useScaffolder();
const AUDIT = table('Audit', { properties: { Text: {} } });
const pathOf = (id, end = '.cs') => `data/Migrations/${id}${end}`;

async function start() {
  const team = await Team.start(scaffold);
  // Nothing is built, and there is no database: SQLite's can be seen to be absent with no server.
  team.configure({
    database: { provider: 'Sqlite' },
    validation: { requireBuildSuccess: false },
    rules: { validateNaming: false },
  });
  // The stand-in for the entity classes is no file that people merge.
  write(team.root, '.git/info/attributes', 'model.json merge=ours\n');
  team.git('config', 'merge.ours.driver', 'true');
  return team;
}

const json = (team, ...args) => efcoreJson(team.root, args);
const tryGit = (team, ...args) => attempt(team.root, 'git', ['-c', 'core.editor=true', ...args]);
const rulesOf = (team, ...args) => json(team, 'lint', ...args).findings.map(({ rule }) => rule);
const idsOf = (team) =>
  readdirSync(join(team.root, 'data/Migrations'))
    .flatMap((name) => /^(.*)\.Designer\.cs$/.exec(name)?.[1] ?? [])
    .sort();
const namesOf = (team) => idsOf(team).map((id) => id.slice(15));

function repair(team) {
  const result = json(team, 'rebase-snapshot', '--keep-migrations', '--connection', 'Data Source=absent.db');
  expect([result.error, result.conflicts]).toEqual([undefined, []]);
  return result;
}

/** Puts other statements, or none, in place of those of `Up()` and `Down()`. */
function setSteps(team, id, steps = '') {
  const body = /(\(MigrationBuilder migrationBuilder\)\s+\{)[^]*?(\n {8}\})/g;
  write(team.root, pathOf(id), read(team.root, pathOf(id)).replace(body, `$1\n${steps}$2`));
}

/** The Designer of `id`, and the snapshot if it is the last, are what EF Core writes for the start and `changes`. */
async function expectModel(team, id, ...changes) {
  const model = structuredClone(START);
  for (const change of changes) change(model);
  const { designer, snapshot } = await scaffold(id, {}, model);
  expect(read(team.root, pathOf(id, '.Designer.cs'))).toBe(designer);
  if (id === idsOf(team).at(-1)) expect(read(team.root, SNAPSHOT)).toBe(snapshot);
}

describe('operations that were taken out', () => {
  it.each([
    [
      'a drop or a change',
      [dropTable('Products'), drop('Users', 'Name'), set('Users', 'Code', { length: 20 })],
    ],
    ['a CreateTable', [AUDIT]],
  ])('%s stays out, and a stale Designer is still found', async (_, changes) => {
    const team = await start();
    const ours = await team.branch('feature/a', ...changes);
    setSteps(team, ours);
    commit(team.root);
    expect(json(team, 'lint', '--fix')).toMatchObject({ exitCode: 0, findings: [], fixed: [] });

    const theirs = set('Orders', 'Total');
    await team.on('develop', 'Totals', theirs);
    team.git('switch', '--quiet', 'feature/a');
    const code = read(team.root, pathOf(ours));
    const [id] = repair(team).contexts[0].migrations;
    await expectModel(team, id, theirs, ...changes);
    expect(read(team.root, pathOf(id))).toBe(code);
    commit(team.root);

    // A colleague's older migration arrives after all that.
    const late = set('Orders', 'Paid');
    await team.on('develop', 'Payments', late);
    team.git('switch', '--quiet', 'feature/a');
    await team.combine(['merge', '--no-commit', 'develop'], theirs, late);
    commit(team.root);
    expect(json(team, 'lint').findings).toMatchObject([
      { rule: 'stale-designer', message: expect.stringMatching(/^The Designer lacks Orders.Paid\. /) },
      { rule: 'snapshot-mismatch' },
    ]);
    expect(json(team, 'lint', '--fix').findings).toEqual([]);
    await expectModel(team, id, theirs, late, ...changes);
  });

  it('asks the code when all of the latest migration is gone from the Designer', async () => {
    const team = await start();
    const context = (sets) => write(team.root, 'data/Sets.cs', `partial class Sets\n{\n${sets}}\n`);
    context('    public DbSet<Audit> Trail { get; set; }\n');
    await team.migrate('Trail', AUDIT);
    const ours = await team.branch('feature/a', dropTable('Audit'));
    setSteps(team, ours);
    // The files are now those of a branch that was rebased, and took its own snapshot.
    expect(json(team, 'lint').findings).toContainEqual(
      expect.objectContaining({ rule: 'stale-designer', fix: expect.stringContaining('efcore-accept') }),
    );
    const code = read(team.root, pathOf(ours));
    write(team.root, pathOf(ours), `// efcore-accept stale-designer: the audit context has it\n${code}`);
    expect(json(team, 'lint', '--fix')).toMatchObject({ findings: [], fixed: [] });

    write(team.root, pathOf(ours), code);
    context('');
    commit(team.root);
    const theirs = set('Orders', 'Total');
    await team.on('develop', 'Totals', theirs);
    team.git('switch', '--quiet', 'feature/a');
    await expectModel(team, repair(team).contexts[0].migrations[0], theirs);
    expect(json(team, 'lint', '--all', '--fix')).toMatchObject({ exitCode: 0, fixed: [] });
  });
});

it('lints the steps of a migration in whichever of its files they are', async () => {
  const team = await start();
  const id = await team.branch('feature/a', drop('Users', 'Name'));
  const code = read(team.root, pathOf(id));
  write(team.root, 'data/Migrations/Steps.cs', code);
  write(team.root, pathOf(id), 'namespace Shop.Migrations;\npublic partial class featurea { }\n');
  expect(json(team, 'lint').findings).toMatchObject([
    { rule: 'drop-column', file: 'data/Migrations/Steps.cs' },
  ]);
});

describe('two migrations in two commits', () => {
  const [first, second, theirs] = [set('Users', 'Nick'), set('Products', 'Price'), set('Users', 'Motto')];
  async function twoCommits(one = first) {
    const team = await start();
    const id = await team.branch('feature/a', one);
    await team.migrate('Second', second);
    return { team, id };
  }

  it('get their order back after a git rebase that stopped only at the first', async () => {
    const { team } = await twoCommits();
    team.git('switch', '--quiet', 'develop');
    await team.migrate('Mottos', set('Users', 'Nice'));
    team.git('switch', '--quiet', 'feature/a');
    expect(tryGit(team, 'rebase', 'develop').exitCode).toBe(1);
    repair(team);
    expect(tryGit(team, 'rebase', '--continue').exitCode).toBe(0);
    expect(namesOf(team).slice(1)).toEqual(['Second', 'Mottos', 'featurea']);
    const { fixed, findings } = json(team, 'lint', '--fix');
    expect([fixed, findings.find(({ rule }) => rule === 'stale-designer').fix]).toEqual([
      [],
      expect.stringContaining('rebase-snapshot'),
    ]);
    repair(team);
    expect(namesOf(team).slice(1)).toEqual(['Mottos', 'featurea', 'Second']);
    await expectModel(team, idsOf(team)[2], set('Users', 'Nice'), first);
    await expectModel(team, idsOf(team)[3], set('Users', 'Nice'), first, second);
  });

  it('keep their order when the first only moves data', async () => {
    const team = await start();
    team.git('switch', '--quiet', '--create', 'feature/a');
    setSteps(team, await team.add('First'), 'migrationBuilder.Sql("SELECT 1");');
    commit(team.root);
    await team.migrate('Second', second);
    await team.on('develop', 'Mottos', theirs);
    team.git('switch', '--quiet', 'feature/a');
    const editor = `sequence.editor=node -e "f=process.argv[1];fs.writeFileSync(f,String(fs.readFileSync(f)).replace(/^pick/gm,'edit'))"`;
    tryGit(team, '-c', editor, 'rebase', '--interactive', 'develop');
    for (let stop = 0; stop < 2; stop++) {
      expect(repair(team).inProgress).toBe('rebase');
      tryGit(team, 'rebase', '--continue');
    }
    expect(namesOf(team).slice(1)).toEqual(['Mottos', 'First', 'Second']);
    await expectModel(team, idsOf(team)[3], theirs, second);
  });

  describe('of which the second is cherry-picked onto a hotfix', () => {
    async function picked(one, from) {
      const { team } = await twoCommits(one);
      team.git('branch', 'main', 'develop');
      if (from === 'develop') team.git('branch', '--force', '--move', 'develop');
      team.git('switch', '--quiet', '--create', 'hotfix/a', 'main');
      team.git('cherry-pick', from === 'develop' ? 'develop' : 'feature/a');
      if (from === 'a deleted branch') team.git('branch', '-D', 'feature/a');
      return { team, id: idsOf(team)[1] };
    }

    it.each([
      ['develop', drop('Users', 'Name')],
      ['a deleted branch', set('Users', 'Name', { length: 20 })],
    ])('from %s: both commands mend its Designer', async (from, one) => {
      const { team, id } = await picked(one, from);
      expect(rulesOf(team)).toContain('stale-designer');
      expect(json(team, 'lint', '--fix')).toMatchObject({
        findings: [],
        fixed: [pathOf(id, '.Designer.cs')],
      });
      await expectModel(team, id, second);
      team.git('checkout', '--quiet', '--force');
      commit(team.root, 'Later');
      expect(repair(team).merged).toBe(false);
      expect(namesOf(team)).toEqual(['Initial', 'Second']);
      await expectModel(team, idsOf(team)[1], second);
    });

    it('and the hotfix is merged back', async () => {
      const { team, id } = await picked(first, 'develop');
      repair(team);
      commit(team.root);
      team.git('switch', '--quiet', 'develop');
      expect(tryGit(team, 'merge', 'hotfix/a').all).toContain(`conflict in ${pathOf(id, '.Designer.cs')}`);
      repair(team);
      await expectModel(team, id, first, second);
    });
  });
});

// A newer git than the machine's may be in the folder that EFCORE_TEST_GIT names.
const USUAL_PATH = process.env.PATH;
const PATH = [process.env.EFCORE_TEST_GIT, USUAL_PATH].filter(Boolean).join(delimiter);
const hasReftable = attempt(SCRATCH, 'git', ['refs', '-h'], { PATH }).all.includes('ref-format');

function describeStopped(format) {
  it('is repaired where it stands', async () => {
    const team = await start();
    if (format === 'reftable') team.git('refs', 'migrate', '--ref-format=reftable');
    const [one, two] = [set('Users', 'Nick'), set('Users', 'Nice')];
    team.git('branch', 'main');
    await team.branch('feature/a', one);
    const id = await team.migrate('Second', two);
    await team.on('develop', 'Totals', set('Orders', 'Total'));
    team.git('switch', '--quiet', '--create', 'hotfix/a', 'main');
    expect(tryGit(team, 'cherry-pick', 'feature/a').exitCode).toBe(1);
    expect(repair(team)).toMatchObject({ merged: false, inProgress: 'cherry-pick' });
    expect(tryGit(team, 'cherry-pick', '--continue').exitCode).toBe(0);
    await expectModel(team, id, two);

    team.git('switch', '--quiet', 'feature/a');
    team.git('branch', '-D', 'hotfix/a');
    expect(tryGit(team, 'revert', 'HEAD~').exitCode).toBe(1);
    expect(repair(team)).toMatchObject({ merged: false, inProgress: 'revert' });
    await expectModel(team, idsOf(team)[1], two);
  });
}

describe('a stopped cherry-pick or revert', () => describeStopped('files'));
describeNeeding('git 2.46 or later', hasReftable, 'the same under reftable', () => {
  beforeAll(() => void (process.env.PATH = PATH));
  afterAll(() => void (process.env.PATH = USUAL_PATH));
  describeStopped('reftable');
});
