import { dialectOf } from '../providers';
import { oneByOne, outlineOf, partsOf } from './parts';

const commands = (...lines) =>
  lines.map((line) => ({ sql: line.replace(/^!/, ''), suppressTransaction: line.startsWith('!') }));
const parts = (provider, lines, options?) =>
  partsOf(commands(...lines), provider, options).map(({ kind, from, to }) => `${kind} ${from}-${to}`);

const UPDATE = 'UPDATE t SET a = a * 100;';
const ROW = "INSERT INTO h VALUES ('1', '2');";

describe('the parts of a migration', () => {
  it('are one where the engine can roll a schema change back, and many where it commits each', () => {
    const lines = [UPDATE, 'DELETE FROM t;', 'ALTER TABLE t ADD b int;', UPDATE, ROW];
    expect(parts('PostgreSQL', lines)).toEqual(['transaction 0-5']);
    expect(parts('SqlServer', lines)).toEqual(['transaction 0-5']);
    expect(parts('MySql', lines)).toEqual(['transaction 0-2', 'telling 2-3', 'transaction 3-5']);
    expect(parts('MySql', lines, { start: 2 })).toEqual(['telling 2-3', 'transaction 3-5']);
  });

  it("are one for SQLite's rebuild only where foreign keys can be switched", () => {
    const lines = [
      UPDATE,
      '!PRAGMA foreign_keys = 0;',
      'DROP TABLE t;',
      '!PRAGMA foreign_keys = 1;',
      `!${ROW}`,
    ];
    expect(parts('Sqlite', lines, { switchesKeys: true, joinsRow: true })).toEqual(['transaction 0-5']);
    expect(parts('Sqlite', lines)).toHaveLength(5);
    // Inside a transaction it does nothing, and must go on doing nothing.
    expect(parts('Sqlite', ['PRAGMA foreign_keys = 0;', '!VACUUM'], { switchesKeys: true })).toEqual([
      'transaction 0-1',
      'repeatable 1-2',
    ]);
  });

  it.each([
    ['PostgreSQL', 'CREATE INDEX CONCURRENTLY "a" ON t (a, b)', 'telling'],
    ['PostgreSQL', 'CREATE INDEX CONCURRENTLY ON t (a)', 'whole'],
    ['PostgreSQL', 'ALTER TABLE t ALTER a TYPE int USING a * 100', 'whole'],
    ['PostgreSQL', `${UPDATE} ${UPDATE}`, 'whole'],
    ['PostgreSQL', UPDATE, 'transaction'],
    ['PostgreSQL', 'DO $$ BEGIN COMMIT; END $$', 'opaque'],
    ['PostgreSQL', 'CALL backfill()', 'opaque'],
    ['PostgreSQL', 'VACUUM t', 'repeatable'],
    ['MySql', 'ALTER TABLE t ADD a decimal(18, 2)', 'telling'],
    ['MySql', 'ALTER TABLE t ADD INDEX (a)', 'whole'],
    ['MySql', 'RENAME TABLE a TO c, b TO a, c TO b', 'whole'],
    ['MySql', 'TRUNCATE t', 'whole'],
    ['MySql', 'DROP PROCEDURE IF EXISTS `p`; CREATE PROCEDURE `p`() BEGIN SELECT 1; END;', 'repeatable'],
    ['MySql', "CALL POMELO_BEFORE_DROP_PRIMARY_KEY(NULL, 't')", 'repeatable'],
    ['MySql', 'CREATE PROCEDURE p() BEGIN UPDATE t SET a = 1; COMMIT; END', 'telling'],
    ['SqlServer', 'ALTER DATABASE CURRENT SET READ_COMMITTED_SNAPSHOT ON;', 'telling'],
    ['SqlServer', 'UPDATE t SET a = a * 100 UPDATE u SET a = 1', 'opaque'],
    ['SqlServer', 'WHILE 1 = 1 UPDATE TOP (10) t SET a = a * 100', 'opaque'],
  ])('on %s, outside a transaction, %s is %s', (provider, sql, kind) => {
    expect(parts(provider, [`!${sql}`])).toEqual([`${kind} 0-1`]);
  });

  it('end with one that is never retried, from where a migration commits by itself', () => {
    expect(parts('PostgreSQL', ['!VACUUM', UPDATE, 'COMMIT;', UPDATE, ROW])).toEqual([
      'repeatable 0-1',
      'opaque 1-5',
    ]);
    expect(parts('Sqlite', [`${UPDATE} END TRANSACTION; BEGIN;`, ROW])).toEqual(['opaque 0-2']);
    expect(parts('MySql', ['LOCK TABLES t WRITE', UPDATE, 'UNLOCK TABLES', ROW])).toEqual(['opaque 0-4']);
    expect(parts('SqlServer', [`${UPDATE} COMMIT`, ROW])).toEqual(['opaque 0-2']);
    expect(parts('SqlServer', [`${UPDATE} COMMIT; BEGIN TRANSACTION;`, ROW])).toEqual(['opaque 0-2']);
    expect(parts('SqlServer', [`BEGIN TRAN; ${UPDATE} COMMIT`, ROW])).toEqual(['transaction 0-2']);
    expect(parts('PostgreSQL', ["UPDATE t SET a = 'x; COMMIT;' -- COMMIT", ROW])).toEqual([
      'transaction 0-2',
    ]);
  });
});

it('cuts a command where the engine commits its statements one by one, and never in a body or a literal', () => {
  const cut = (provider, line) => oneByOne(commands(line), provider).map(({ sql }) => sql);
  const two = ["UPDATE t SET a = CASE WHEN b THEN ';' END;", 'ALTER TABLE t ADD c int'];
  expect(cut('MySql', two.join(' '))).toEqual(two);
  expect(cut('Sqlite', `!${two.join(' ')}`)).toEqual(two);
  expect(cut('Sqlite', two.join(' '))).toHaveLength(1);
  expect(cut('PostgreSQL', `!${two.join(' ')}`)).toHaveLength(1);
  expect(
    cut('MySql', 'CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW IF 1 THEN SET @a = 1; END IF'),
  ).toHaveLength(1);
});

it('outlines a command with no literal or comment, wherever it is cut', () => {
  expect(outlineOf(`-- hunter2\nCREATE ROLE "app"\n  PASSWORD 'hunter2';`, 'PostgreSQL')).toBe(
    `CREATE ROLE "app" PASSWORD '…'`,
  );
  expect(outlineOf('CREATE USER `app` IDENTIFIED BY "hunter2"', 'MySql')).toBe(
    "CREATE USER `app` IDENTIFIED BY '…'",
  );
  expect(outlineOf(`INSERT INTO t VALUES ('hunter2${'x'.repeat(30_000)}')`, 'Sqlite')).toBe(
    "INSERT INTO t VALUES ('…'",
  );
});

it('finds the invalid index of a concurrent build by its names as they are written', () => {
  const { leftoverOf } = dialectOf('PostgreSQL').live;
  const sql = 'CREATE UNIQUE INDEX CONCURRENTLY "a b" ON s."T"(x)';
  const code = 'CREATE UNIQUE INDEX CONCURRENTLY _____ ON s.___(x)';
  expect(leftoverOf(sql, code).find).toMatch(/to_regclass\('s\."T"'\).*parse_ident\('"a b"'\)/);
  expect(leftoverOf('CREATE INDEX a ON t (x)', 'CREATE INDEX a ON t (x)')).toBeNull();
});
