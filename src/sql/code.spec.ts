import fc from 'fast-check';
import { batchesOf, whyNoTransaction } from './code';

it('cuts at GO lines, and never inside a literal, a name or a comment', () => {
  const statement = fc.constantFrom(
    "SELECT 'it''s\nGO\n';",
    'SELECT 1 /*\nGO\n*/;',
    'SELECT "a\nGO\n";',
    'SELECT [a\ngo\n];',
    "SELECT 2; -- it's",
    'GOTO x;',
  );
  const separator = fc.constantFrom('\nGO\n', '\r\n  go  \r\n', '\nGo -- next\n', '\nGO;\n\nGO\n');
  fc.assert(
    fc.property(fc.array(fc.tuple(statement, separator)), (parts) => {
      expect(batchesOf(parts.flat().join(''), 'SqlServer').map((batch) => batch.trim())).toEqual(
        parts.map(([sql]) => sql),
      );
    }),
    { seed: 8 },
  );
});

it.each([
  ['PostgreSQL', 'DO $x$\nGO\n$x$;'],
  ['PostgreSQL', "SELECT E'\\'\nGO\n';"],
  ['MySql', "SELECT 'a\\'\nGO\n';"],
])("knows %s's own quoting in %j", (provider, sql) => {
  expect(batchesOf(sql, provider)).toEqual([sql]);
});

it.each([
  [
    'Sqlite',
    "INSERT INTO a VALUES ('COMMIT;'); CREATE TRIGGER t AFTER INSERT ON a BEGIN SELECT 1; END;",
    false,
  ],
  ['Sqlite', 'BEGIN;\nINSERT INTO a VALUES (1);\nEND;', true],
  ['PostgreSQL', 'DO $$ BEGIN COMMIT; END $$;', false],
  ['PostgreSQL', 'CREATE INDEX CONCURRENTLY i ON a (b);', true],
  ['MySql', 'TRUNCATE a;', true],
  ['SqlServer', 'IF 1 = 1\nBEGIN\nSELECT 1;\nEND', false],
])('knows whether %s can wrap %j in a transaction', (provider, sql, cannot) => {
  expect(whyNoTransaction(sql, provider) !== null).toBe(cannot);
});
