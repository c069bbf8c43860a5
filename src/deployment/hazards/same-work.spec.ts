import { add, migrationText, sql } from '../../../test/csharp';
import { readMigration } from '../../model/migration/read-migration';
import { haveOneName, placesOf, repeatedIn } from './same-work';

const up = async (...statements) => (await readMigration(migrationText(statements))).up;
const CENTS = sql('UPDATE Items SET Price = Price * 100');
const FEE = sql('UPDATE Items SET Price = Price + 1');

it.each([
  ['the same', [add('A'), CENTS], [0, 1]],
  ['respelt', [add('A'), sql('update "Items"  set Price=Price*100; -- cents')], [0, 1]],
  ['a new column before the SQL', [add('B'), add('A'), CENTS], [1, 2]],
  ['new SQL after the old', [add('A'), CENTS, FEE], [0, 1]],
  ['new SQL before the old', [add('A'), FEE, CENTS], null],
  ['without a part of the old', [CENTS], null],
  ['edited SQL', [add('A'), sql('UPDATE Items SET Price = Price * 10')], null],
])('finds what has run in a migration that is %s', async (_, pending, places) => {
  expect(placesOf(await up(add('A'), CENTS), await up(...pending), [], 'Sqlite')).toEqual(places);
});

it('takes an edited statement for a repeat only in the same work, and finds one among others', async () => {
  const [old, joined] = [
    await up(CENTS),
    await up(sql('DELETE FROM Logs; UPDATE Items SET Price = Price * 100')),
  ];
  expect(repeatedIn(joined, old, false, 'Sqlite')).toMatchObject([
    { sql: 'UPDATE Items SET Price = Price * 100' },
  ]);
  expect(repeatedIn(await up(FEE), old, false, 'Sqlite')).toEqual([]);
  expect(repeatedIn(await up(FEE, sql('UPDATE Logs SET A = 1')), old, true, 'Sqlite')).toHaveLength(1);
});

it('knows a name under another version and sequence', () => {
  expect(haveOneName('20260101000000_Cents', '20260102000000_core_v1.1.0_004_cents')).toBe(true);
  expect(haveOneName('20260101000000_core_v1.0.0_001_Cents', '20260102000000_core_v1.0.0_001_Fees')).toBe(
    false,
  );
});
