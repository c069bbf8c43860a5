import { add, drop } from '../../test/csharp';
import { dropForeignKey, foreignKey, ID, lint } from '../../test/lint';

it('finds nothing in a plain migration', async () => {
  expect((await lint({})).findings).toEqual([]);
});

it('gives the file, the line, the reason and the fix', async () => {
  expect((await lint([add('Age').replace('string', 'int'), drop('Name')])).findings).toEqual([
    {
      rule: 'drop-column',
      level: 'CRITICAL',
      context: 'ShopContext',
      migration: ID,
      file: `${ID}.cs`,
      line: 8,
      message: 'Drops Users.Name and the data in it.',
      why: expect.stringContaining('gone for good'),
      fix: expect.stringContaining('Release'),
    },
  ]);
});

it('takes levels from the config, and keeps a milder case below them', async () => {
  const levelsOf = async (up, levels) => (await lint(up, levels)).findings.map(({ level }) => level);
  expect(await levelsOf(drop('Name'), { 'drop-column': 'LOW' })).toEqual(['LOW']);
  expect(await levelsOf(drop('Name'), { 'drop-column': 'NONE' })).toEqual([]);
  expect(
    await levelsOf([dropForeignKey, foreignKey()], {
      'drop-foreign-key': 'CRITICAL',
      'postgres-constraint-lock': 'NONE',
    }),
  ).toEqual(['LOW']);
});
