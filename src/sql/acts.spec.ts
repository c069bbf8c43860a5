import fc from 'fast-check';
import { sqlActsOf } from './acts';
import { PROVIDERS } from './providers';
import { mentions } from './tokens';

const actsOf = (sql, provider) =>
  sqlActsOf(sql, provider).map(({ kind, schema, table, name, newName }) =>
    [kind, schema, table, name, newName].filter(Boolean).join(' '),
  );

it.each([
  [
    'PostgreSQL',
    'drop table if exists app."Old Users", b cascade',
    ['drop-table app Old Users', 'drop-table b'],
  ],
  [
    'PostgreSQL',
    'ALTER TABLE ONLY t DROP a, DROP COLUMN IF EXISTS b, ADD c numeric(4, 2)',
    ['drop-column t a', 'drop-column t b', 'add-column t c'],
  ],
  [
    'PostgreSQL',
    'ALTER TABLE t ALTER COLUMN a DROP NOT NULL, ALTER b DROP DEFAULT',
    ['alter-column t a', 'alter-column t b'],
  ],
  [
    'PostgreSQL',
    'ALTER TABLE t RENAME a TO b; ALTER TABLE t RENAME TO u',
    ['rename-column t a b', 'rename-table t u'],
  ],
  ['PostgreSQL', 'DO $$ BEGIN IF true THEN DELETE FROM t; END IF; END $$', ['delete t']],
  [
    'PostgreSQL',
    'CREATE OR REPLACE FUNCTION f() RETURNS void AS $x$ DELETE FROM t; $x$ LANGUAGE sql; TRUNCATE u',
    ['create-routine f', 'delete u'],
  ],
  [
    'PostgreSQL',
    'ALTER TABLE t ADD CONSTRAINT k FOREIGN KEY (a) REFERENCES u ON DELETE CASCADE',
    ['add-constraint t k'],
  ],
  [
    'PostgreSQL',
    "INSERT INTO t VALUES ('DROP TABLE x') ON CONFLICT DO UPDATE SET a = 1 -- DELETE FROM t",
    ['insert t'],
  ],
  ['PostgreSQL', 'CREATE UNIQUE INDEX CONCURRENTLY IF NOT EXISTS i ON s.t (a)', ['create-index s t i']],
  [
    'PostgreSQL',
    'WITH old AS (DELETE FROM t RETURNING *) INSERT INTO u SELECT * FROM old',
    ['delete t', 'insert u'],
  ],
  [
    'Sqlite',
    'CREATE TRIGGER g AFTER DELETE ON t BEGIN DELETE FROM u; UPDATE v SET a = CASE WHEN 1 THEN 2 END; END; DROP VIEW w',
    ['create-trigger t g', 'drop-view w'],
  ],
  [
    'SqlServer',
    "ALTER TABLE [dbo].[t] DROP COLUMN a, b DELETE x FROM u x EXEC(N'DROP INDEX i ON t')",
    ['drop-column dbo t a', 'drop-column dbo t b', 'delete u', 'drop-index t i'],
  ],
  [
    'SqlServer',
    'CREATE PROC p AS DELETE FROM t; DROP TABLE u\nGO\nDROP TABLE v',
    ['create-routine p', 'drop-table v'],
  ],
  [
    'MySql',
    'ALTER TABLE `t` DROP FOREIGN KEY k, DROP INDEX i; # DROP TABLE x',
    ['drop-constraint t k', 'drop-index t i'],
  ],
  ['MySql', 'SELECT TRUNCATE(1.5, 0); GRANT DELETE, UPDATE ON t TO x', ['unknown', 'unknown']],
  [
    'MySql',
    'CREATE PROCEDURE p() BEGIN ALTER TABLE t DROP COLUMN a; END; CALL P(); CALL q()',
    ['create-routine p', 'drop-column t a', 'unknown'],
  ],
  [
    'PostgreSQL',
    'CREATE FUNCTION f() RETURNS void AS $$ DELETE FROM t $$ LANGUAGE sql; SELECT f()',
    ['create-routine f', 'delete t'],
  ],
  [
    'SqlServer',
    "CREATE PROC p AS DELETE FROM t\nGO\nEXEC dbo.p EXEC sp_executesql N'DROP TABLE u'",
    ['create-routine p', 'delete t', 'drop-table u'],
  ],
  ['SqlServer', "EXEC('DROP TABLE t' + @suffix)", ['drop-table t', 'unknown']],
  ['SqlServer', 'MERGE t USING u ON t.a = u.a WHEN MATCHED THEN DELETE;', ['insert t', 'delete t']],
  ['MySql', 'ALTER TABLE t TRUNCATE PARTITION p', ['delete t']],
  [
    'PostgreSQL',
    "ALTER TYPE e ADD VALUE 'x'; ALTER TABLE t OWNER TO me; SELECT a INTO u FROM t",
    ['unknown', 'unknown', 'unknown'],
  ],
  ['PostgreSQL', 'BEGIN; SET lock_timeout = 5; SELECT 1 WHERE EXISTS (SELECT 1); COMMIT;;', []],
  [
    null,
    'CREATE TRIGGER g AFTER DELETE ON t BEGIN SELECT 1; END; DROP TABLE u',
    ['create-trigger t g', 'drop-table u'],
  ],
])('%s: %s', (provider, sql, acts) => {
  expect(actsOf(sql, provider)).toEqual(acts);
});

it.each([
  ['INSERT INTO t SELECT * FROM a x, s.b AS y JOIN c ON true', ['a', 's.b', 'c']],
  ['DELETE FROM t USING a WHERE b IS DISTINCT FROM c AND d IN (SELECT e FROM f)', ['a', 'f']],
  ['INSERT INTO t SELECT * FROM generate_series(1, 5)', []],
  ['INSERT INTO t VALUES (1) UPDATE t SET a = 1 FROM u', []],
  ['CREATE TABLE t (a int REFERENCES u (id))', ['u']],
])('lists what %s reads', (sql, tables) => {
  const [{ reads }] = sqlActsOf(sql, 'PostgreSQL');
  expect(reads.map(({ schema, name }) => [schema, name].filter(Boolean).join('.'))).toEqual(tables);
});

it('reads any run of keywords to its end', () => {
  const words =
    "CREATE DROP ALTER TABLE INDEX TRIGGER ON RENAME TO ADD COLUMN BEGIN END DO CALL MERGE SELECT DELETE FROM WITH , ; ( ) . a ' $$".split(
      ' ',
    );
  const property = fc.property(
    fc.array(fc.constantFrom(...words), { maxLength: 30 }),
    fc.constantFrom(...PROVIDERS),
    (list, provider) => {
      expect(sqlActsOf(list.join(' '), provider).length).toBeLessThanOrEqual(list.length);
    },
  );
  fc.assert(property, { seed: 3, numRuns: 500 });
});

it('finds a name only as a whole word', () => {
  expect(['SET "Name" = 1', 'set\\nname', 'FullName', 'Name2'].map((text) => mentions(text, 'Name'))).toEqual(
    [true, true, false, false],
  );
  expect(mentions('a (b) c', 'a (b)')).toBe(true);
});
