import { drop, sql } from '../../test/csharp';
import { lint } from '../../test/lint';

describe('a comment', () => {
  const left = async (...up) =>
    (await lint(up)).findings.map(({ message }) => /Users\.(\w+)/.exec(message)[1]);

  it('accepts the one finding below it or on its line', async () => {
    expect(
      await left(
        '// efcore-accept drop-column: unused since 1.2',
        '// More words.',
        drop('Name'),
        drop('Code'),
      ),
    ).toEqual(['Code']);
    expect(await left(drop('Name'), `${drop('Code')} // EFCore-Accept drop-column - moved`)).toEqual([
      'Name',
    ]);
    expect(
      await left('// efcore-accept drop-column: unused', sql('ALTER TABLE Users DROP Name, DROP Code')),
    ).toEqual(['Code']);
    expect((await lint(['/* efcore-accept drop-column: unused */', drop('Name')])).accepted).toMatchObject([
      { reason: 'unused' },
    ]);
  });

  it.each(['drop-column', 'drop-column:', 'drop-column: <reason>', 'drop-table: unused'])(
    'with "%s" accepts nothing',
    async (words) => {
      expect(await left(`// efcore-accept ${words}`, drop('Name'))).toEqual(['Name']);
    },
  );
});
