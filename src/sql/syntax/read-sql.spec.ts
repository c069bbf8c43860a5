import fc from 'fast-check';
import { nameIn, textIn } from '../names';
import { PROVIDERS } from '../providers';
import { readSql } from './read-sql';
import { sqlOfWords } from './words';

const read = (sql, provider) => readSql(sql, { provider, lowersNames: provider === 'PostgreSQL' });
const kinds = (sql, provider) =>
  read(sql, provider).flatMap(({ statements }) => statements?.map(({ kind }) => kind) ?? 'unread');
const awkward = fc.string({ unit: fc.constantFrom(...'aB é\'"`[];,()-/*\\$#.'), minLength: 1 });

it.each(PROVIDERS)('%s: gives back any quoted name and literal as it was written', (provider) => {
  fc.assert(
    fc.property(awkward, awkward, awkward, (table, column, text) => {
      const value = textIn(provider, text);
      const [{ statements }, more] = read(
        `UPDATE ${nameIn(provider, table)} /* a; */ SET ${nameIn(provider, column)} = ${value}; -- b`,
        provider,
      );
      const [{ table: named, values }] = statements as never[];
      expect([more, named, values[0][0], sqlOfWords(values[0][1])]).toEqual([
        undefined,
        { schema: null, name: table },
        column,
        value,
      ]);
    }),
    { seed: 1, numRuns: 200 },
  );
});

it('reads any words either as statements or as unread, and does not throw', () => {
  const words =
    'CREATE ALTER DROP TABLE INDEX UNIQUE ADD COLUMN CONSTRAINT CHECK FOREIGN KEY REFERENCES UPDATE SET DELETE FROM INSERT INTO VALUES SELECT WITH AS ON WHERE DEFAULT NOT NULL RENAME TO EXEC t c 1 ( ) , . = ;';
  fc.assert(
    fc.property(
      fc.array(fc.constantFrom(...words.split(' ')), { maxLength: 14 }),
      fc.constantFrom(...PROVIDERS),
      (picked, provider) => {
        for (const start of ['', 'ALTER TABLE t', 'CREATE TABLE t (', 'UPDATE t SET'])
          expect(Array.isArray(read(`${start} ${picked.join(' ')}`, provider))).toBe(true);
      },
    ),
    { seed: 1, numRuns: 500 },
  );
});

it('leaves unread what chooses among rows, or only runs under a condition', () => {
  for (const [sql, provider] of [
    ['DELETE FROM t ORDER BY a LIMIT 1', 'MySql'],
    ['UPDATE t LEFT JOIN u ON t.a = u.a SET t.b = u.b', 'MySql'],
    ['INSERT INTO t (a) VALUES (1) ON CONFLICT DO NOTHING', 'PostgreSQL'],
    ['WITH gone AS (DELETE FROM t RETURNING *) INSERT INTO u SELECT * FROM gone', 'PostgreSQL'],
    ['UPDATE OR IGNORE t SET a = 1', 'Sqlite'],
    ['DELETE TOP (5) FROM t', 'SqlServer'],
    ['WITH d AS (SELECT a FROM t) DELETE FROM d WHERE a > 1', 'SqlServer'],
    ['IF 1 = 2 BEGIN UPDATE t SET a = 1; DELETE FROM t; END', 'SqlServer'],
    ['CREATE PROCEDURE p AS SELECT 1; DELETE FROM t;', 'SqlServer'],
  ])
    expect([sql, kinds(sql, provider)]).toEqual([sql, ['unread']]);
});

it('reads T-SQL with no semicolons, and what EXEC runs', () => {
  const sql =
    "UPDATE u SET a = 1\nFROM t u JOIN v ON v.b = u.b\nDELETE FROM t\nEXEC(N'ALTER TABLE [t] DROP COLUMN [a]')\nEXEC sp_rename N'[s].[t].[b]', N'c', 'COLUMN'";
  expect(read(sql, 'SqlServer').flatMap(({ statements }) => statements)).toMatchObject([
    { kind: 'update', table: { name: 't' }, alias: 'u' },
    { kind: 'delete', where: [] },
    { kind: 'drop-column', name: 'a' },
    { kind: 'rename-column', table: { schema: 's', name: 't' }, name: 'b', to: 'c' },
  ]);
  expect(kinds('ALTER PROCEDURE p AS SELECT 1; DELETE FROM t;', 'SqlServer')).toEqual([]);
});

it('makes the changes of one ALTER TABLE in the order of the engine', () => {
  expect(
    kinds('ALTER TABLE t ADD CONSTRAINT k UNIQUE (b), ADD b int, DROP CONSTRAINT k', 'PostgreSQL'),
  ).toEqual(['remove', 'add-column', 'add-constraint']);
});
