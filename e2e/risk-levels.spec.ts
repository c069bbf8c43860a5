import { commit, read, write } from './support/run';
import { useScaffolder } from './support/scaffolder';
import { drop, dropTable, set, SNAPSHOT, table, Team } from './support/team';

const scaffold = useScaffolder();
const toUsers = { references: 'Users' };

describe('a branch against its target', () => {
  it.each([
    ['LOW', 'different tables', set('Users', 'Email'), set('Orders', 'Total'), null],
    [
      'LOW',
      'one table name in two schemas',
      table('A', { table: 'Logs', schema: 'a' }),
      table('B', { table: 'Logs', schema: 'b' }),
      null,
    ],
    [
      'MEDIUM',
      'both point at one table',
      set('Orders', 'UserId', toUsers),
      set('Products', 'UserId', toUsers),
      'Users',
    ],
    [
      'MEDIUM',
      'ours points at a table that theirs changes',
      set('Orders', 'UserId', toUsers),
      set('Users', 'Email'),
      'Users',
    ],
    [
      'MEDIUM',
      'their new table points at one that ours changes',
      set('Users', 'Email'),
      table('Carts', { properties: { UserId: toUsers } }),
      'Users',
    ],
    ['HIGH', 'two columns of one table', set('Users', 'Email'), set('Users', 'Phone'), 'Users'],
    ['HIGH', 'an index and a column', set('Users', 'Name', { index: true }), set('Users', 'Phone'), 'Users'],
    [
      'HIGH',
      'a check constraint and a column',
      table('Users', { check: '"Id" > 0' }),
      set('Users', 'Phone'),
      'Users',
    ],
    [
      'HIGH',
      'a foreign key and a column',
      set('Orders', 'UserId', toUsers),
      set('Orders', 'Total'),
      'Orders',
    ],
    [
      'HIGH',
      'a key and a column',
      set('Orders', 'Code', { ...toUsers, referencesProperty: 'Code' }),
      set('Users', 'Phone'),
      'Users',
    ],
    ['HIGH', 'seed rows', table('Orders', { seed: [1] }), table('Orders', { seed: [2] }), 'Orders'],
    ['CRITICAL', 'one column added twice', set('Users', 'Email'), set('Users', 'Email'), 'Users.Email'],
    [
      'CRITICAL',
      'one column added in two letter cases',
      set('Users', 'Email'),
      set('Users', 'EMail'),
      'Users.Email',
    ],
    [
      'CRITICAL',
      'one column changed twice',
      set('Users', 'Name', { length: 50 }),
      set('Users', 'Name', { required: true }),
      'Users.Name',
    ],
    ['CRITICAL', 'one table created twice', table('Carts'), table('Baskets', { table: 'Carts' }), 'Carts'],
    ['CRITICAL', 'a table dropped and changed', dropTable('Users'), set('Users', 'Email'), 'Users'],
    [
      'CRITICAL',
      'a table pointed at and dropped',
      set('Orders', 'UserId', toUsers),
      dropTable('Users'),
      'Users',
    ],
    [
      'CRITICAL',
      'a table renamed and changed',
      table('Users', { table: 'People' }),
      set('Users', 'Email'),
      'Users',
    ],
    [
      'CRITICAL',
      'a table pointed at and renamed',
      set('Orders', 'UserId', toUsers),
      table('Users', { table: 'People' }),
      'Users',
    ],
    [
      'CRITICAL',
      'a table renamed to one that the other creates',
      table('Users', { table: 'People' }),
      table('People'),
      'People',
    ],
    [
      'CRITICAL',
      'a column dropped and changed',
      drop('Users', 'Name'),
      set('Users', 'Name', { length: 50 }),
      'Users.Name',
    ],
    [
      'CRITICAL',
      'a column dropped and indexed',
      drop('Users', 'Name'),
      set('Users', 'Name', { index: true }),
      'Users.Name',
    ],
    [
      'CRITICAL',
      'a column checked and renamed',
      table('Users', { check: '"Name" <> \'\'' }),
      set('Users', 'Name', { column: 'Title' }),
      'Users.Name',
    ],
    [
      'CRITICAL',
      'a column pointed at and dropped',
      set('Orders', 'Code', { ...toUsers, referencesProperty: 'Code' }),
      drop('Users', 'Code'),
      'Users.Code',
    ],
    [
      'CRITICAL',
      'one sequence created twice',
      table('Users', { sequence: 'Numbers' }),
      table('Orders', { sequence: 'Numbers' }),
      'Numbers',
    ],
  ])('is %s for %s', async (level, _, ours, theirs, place) => {
    const team = await Team.start(scaffold);
    await team.branch('feature/a', ours);
    await team.on('develop', 'Theirs', theirs);
    team.git('switch', '--quiet', 'feature/a');

    const result = team.conflicts();
    const blocked = level === 'HIGH' || level === 'CRITICAL';
    expect(result).toMatchObject({
      risk: level,
      blocked,
      ok: !blocked,
      exitCode: blocked ? 1 : 0,
      target: 'develop',
    });
    expect(
      result.overlaps.map((found) => [
        found.with,
        found.level,
        [found.table, found.column].filter(Boolean).join('.'),
      ]),
    ).toEqual(place ? [['develop', level, place]] : []);
  });

  it('is LOW when the target has not moved', async () => {
    const team = await Team.start(scaffold);
    const id = await team.branch('feature/a', set('Users', 'Email'));
    expect(team.conflicts().contexts).toMatchObject([
      { name: 'ShopContext', project: 'data', snapshot: SNAPSHOT, risk: 'LOW', migrations: [id] },
    ]);
  });

  it('is NONE when only formatting, comments, encoding and the version stamp differ', async () => {
    const team = await Team.start(scaffold);
    team.git('switch', '--quiet', '--create', 'feature/a');
    const text = read(team.root, SNAPSHOT)
      .replace('10.0.15', '11.0.0')
      .replace(/\)\s+\./g, ') /* chained */ .')
      .replaceAll('    ', '\t')
      .replace(/\r?\n/g, '\r\n');
    write(team.root, SNAPSHOT, Buffer.from(`\uFEFF${text}`, 'utf16le'));
    commit(team.root);
    await team.on('develop', 'Theirs', set('Users', 'Email'));
    expect(team.conflicts('--branch', 'feature/a')).toMatchObject({
      risk: 'NONE',
      exitCode: 0,
      overlaps: [],
    });
  });

  it('counts a call that it does not know, and says so', async () => {
    const team = await Team.start(scaffold);
    team.git('switch', '--quiet', '--create', 'feature/a');
    write(team.root, SNAPSHOT, read(team.root, SNAPSHOT).replace('("Name")', '("Name").IsEncrypted("aes")'));
    commit(team.root);
    await team.on('develop', 'Theirs', set('Users', 'Name', { length: 9 }));
    expect(team.conflicts('--branch', 'feature/a')).toMatchObject({
      overlaps: [{ level: 'CRITICAL', table: 'Users', column: 'Name' }],
      warnings: [expect.stringContaining('IsEncrypted')],
    });
  });
});

describe('a change that both sides hold through one migration', () => {
  it('is no overlap for a stacked branch, which merges after its base', async () => {
    const team = await Team.start(scaffold);
    await team.branch('feature/z-base', table('Carts'), set('Users', 'Email'));
    team.git('switch', '--quiet', '--create', 'hotfix/stacked');
    await team.migrate('More', set('Users', 'Email', { length: 9 }), set('Carts', 'Label'));
    const { branches, mergeOrder } = team.scan();
    expect(branches['hotfix/stacked']).toMatchObject({ risk: 'LOW', overlaps: [] });
    expect(branches['feature/z-base']).toMatchObject({ risk: 'LOW', overlaps: [] });
    expect(mergeOrder).toEqual(['feature/z-base', 'hotfix/stacked']);
  });

  it.each([
    ['HIGH', set('Carts', 'A'), set('Carts', 'B')],
    ['CRITICAL', set('Carts', 'A'), set('Carts', 'A')],
    ['CRITICAL', drop('Carts', 'Label'), set('Carts', 'Label', { length: 9 })],
    ['CRITICAL', dropTable('Carts'), set('Carts', 'B')],
    ['LOW', set('Users', 'A'), set('Carts', 'B')],
  ])('leaves what came after it to be graded: %s', async (level, first, second) => {
    const team = await Team.start(scaffold);
    await team.branch('feature/a', table('Carts', { properties: { Label: {} } }));
    team.git('branch', 'feature/b');
    await team.migrate('First', first);
    await team.on('feature/b', 'Second', second);
    expect(team.conflicts().risk).toBe(level);
  });

  it('is no overlap after a cherry-pick', async () => {
    const team = await Team.start(scaffold);
    await team.branch('feature/a', set('Orders', 'Total'));
    await team.migrate('Fix', set('Users', 'Email'));
    team.git('switch', '--quiet', 'develop');
    await team.combine(['cherry-pick', '--no-commit', 'feature/a'], set('Users', 'Email'));
    commit(team.root, 'Pick the fix');
    expect(team.conflicts('--branch', 'feature/a')).toMatchObject({ risk: 'LOW', overlaps: [] });
  });

  it('is no overlap after a squash merge, with the target or with later branches', async () => {
    const team = await Team.start(scaffold);
    await team.branch('feature/a', set('Users', 'Email'), table('Orders', { table: 'Purchases', seed: [1] }));
    team.git('switch', '--quiet', 'develop');
    team.git('merge', '--squash', 'feature/a');
    commit(team.root, 'Squashed');
    await team.migrate('Later', set('Users', 'Email', { length: 9 }));
    await team.branch('feature/b', set('Users', 'Phone'));
    const { branches } = team.scan();
    expect(branches['feature/a']).toMatchObject({ risk: 'NONE', overlaps: [], migrations: [] });
    expect(branches['feature/b']).toMatchObject({ risk: 'LOW', overlaps: [] });
  });

  it('is told apart in a project with no Designers and raw SQL', async () => {
    const team = await Team.start(scaffold);
    const asSql = (id) => {
      team.remove(id);
      const attributes = `[DbContext(typeof(ShopContext))] [Migration("${id}")]`;
      write(
        team.root,
        'data/Migrations/' + id.slice(15) + '.cs',
        `${attributes} class M : Migration { protected override void Up(MigrationBuilder b) => b.Sql("..."); }`,
      );
      commit(team.root);
    };
    const first = await team.branch('feature/a', set('Users', 'Email'));
    asSql(first);
    team.git('switch', '--quiet', '--create', 'feature/b');
    asSql(await team.add('More', set('Users', 'Phone')));
    const { branches, risks } = team.scan();
    expect(risks).toMatchObject({ 'feature/a': 'LOW', 'feature/b': 'LOW' });
    expect(branches['feature/a'].migrations).toEqual([first]);
  });
});

describe('a branch that took in the target after writing its migration', () => {
  const cases = [
    ['HIGH', 'another column', set('Users', 'Email'), set('Users', 'Phone')],
    ['CRITICAL', 'the very same column', set('Users', 'Email'), set('Users', 'Email')],
    ['LOW', 'another table', set('Users', 'Email'), set('Orders', 'Total')],
  ] as const;

  async function diverged(ours, theirs) {
    const team = await Team.start(scaffold);
    const id = await team.branch('feature/a', ours);
    await team.on('develop', 'Theirs', theirs);
    team.git('switch', '--quiet', 'feature/a');
    return { team, id };
  }

  it.each([
    ...cases,
    [
      'CRITICAL',
      'one column, changed twice',
      set('Users', 'Name', { length: 5 }),
      set('Users', 'Name', { length: 9 }),
    ],
  ])('is still %s after a merge, for %s', async (level, _, ours, theirs) => {
    const { team, id } = await diverged(ours, theirs);
    await team.merge('develop', theirs);
    expect(team.conflicts().contexts[0]).toMatchObject({ risk: level, staleDesigners: [id] });
  });

  it.each(cases)('is still %s after a rebase, for %s', async (level, _, ours, theirs) => {
    const { team } = await diverged(ours, theirs);
    const tip = team.git('rev-parse', 'HEAD');
    const model = team.model();
    team.git('reset', '--quiet', '--hard', 'develop');
    await team.combine(['cherry-pick', '--no-commit', tip], (merged) => Object.assign(merged, model), theirs);
    commit(team.root, 'Rebased');
    expect(team.conflicts().risk).toBe(level);
  });

  it("is still HIGH when the merge kept only the branch's snapshot", async () => {
    const { team } = await diverged(set('Users', 'Email'), set('Users', 'Phone'));
    await team.merge('develop');
    expect(team.conflicts().overlaps).toMatchObject([{ with: 'develop', level: 'HIGH', table: 'Users' }]);
  });

  it('counts a merge in progress, and passes once the migration is written again', async () => {
    const { team, id } = await diverged(set('Users', 'Email'), set('Users', 'Phone'));
    await team.combine(['merge', '--no-commit', 'develop'], set('Users', 'Phone'));
    expect(team.conflicts().contexts[0]).toMatchObject({ risk: 'HIGH', staleDesigners: [id] });

    team.remove(id);
    team.git('checkout', 'develop', '--', SNAPSHOT, 'model.json');
    const again = await team.add('Again', set('Users', 'Email'));
    const passing = { risk: 'LOW', staleDesigners: [], migrations: [again] };
    expect(team.conflicts().contexts[0]).toMatchObject(passing);
    commit(team.root);
    expect(team.conflicts().contexts[0]).toMatchObject(passing);
  });

  it('is not blamed for a migration written after the merge', async () => {
    const { team, id } = await diverged(set('Orders', 'Total'), set('Users', 'Phone'));
    await team.merge('develop', set('Users', 'Phone'));
    await team.migrate('After', set('Users', 'Phone', { length: 9 }), table('Users', { table: 'People' }));
    expect(team.conflicts().contexts[0]).toMatchObject({ risk: 'LOW', staleDesigners: [id] });
  });
});
