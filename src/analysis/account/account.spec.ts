import fc from 'fast-check';
import Database from 'libsql';
import { add, alter, create, drop, migrationText, rename, sql } from '../../../test/csharp';
import { lint } from '../../../test/lint';
import { readMigration } from '../../model/migration/read-migration';
import { PROVIDERS } from '../../sql/providers';
import { newLosses } from '../carry/carry-over';
import { isByRawSql, isRepair } from '../squash/raw-sql';
import { accountOf } from './account';
import { describeLosses } from './losses';

const upOf = async (code) => (await readMigration(migrationText(code))).up;
const dropTable = (name) => `mb.DropTable(name: "${name}");`;
const renameTable = (name, newName) => `mb.RenameTable(name: "${name}", newName: "${newName}");`;

it('lists operations and raw SQL in order, with what each reads, changes and destroys', async () => {
  const { steps, modelChanges, isModelOnly } = accountOf(
    await upOf([
      'mb.AddForeignKey(name: "FK", table: "Users", column: "RoleId", principalTable: "Roles", principalColumn: "Id");',
      sql('INSERT INTO "Names" SELECT "Name" FROM "Users"; ALTER TABLE "Users" DROP "Name"; CALL tidy()'),
      'mb.Sql(Load());',
    ]),
    'PostgreSQL',
  );
  expect(steps).toMatchObject([
    {
      kind: 'add-foreign-key',
      reads: [
        { table: 'Users', columns: ['RoleId'] },
        { table: 'Roles', columns: ['Id'] },
      ],
      destroys: null,
      unread: null,
    },
    { kind: 'insert', table: 'Names', reads: [{ table: 'Users' }], destroys: null, unread: null },
    { changes: [{ kind: 'drop-column', table: 'Users', name: 'Name' }], destroys: 'column', unread: null },
    { kind: 'unknown', unread: 'statement' },
    { kind: 'unknown', unread: 'sql' },
  ]);
  expect([modelChanges.map(({ kind }) => kind), isModelOnly]).toEqual([['add-foreign-key'], false]);
});

it('gives the same account of operations that come with no C#', async () => {
  const pool = await upOf([
    create('New', ['Name']),
    add('Tmp'),
    drop('Tmp'),
    drop('Name'),
    dropTable('New'),
    rename('Code', 'Tmp'),
    alter('integer', 'text'),
    sql('DELETE FROM "New"; GRANT ALL ON a TO b'),
    sql(''),
    'Run(migrationBuilder);',
  ]);
  const IN_CSHARP = ['location', 'text', 'conditions', 'annotations'];
  const bare = (operation) =>
    Object.fromEntries(Object.entries(operation).filter(([key]) => !IN_CSHARP.includes(key)));
  const factsOf = ({ steps }) => steps.map((step) => ({ ...step, operation: step.operation.kind }));
  fc.assert(
    fc.property(
      fc.shuffledSubarray([...pool]),
      fc.constantFrom(null, ...PROVIDERS),
      (operations, provider) => {
        const account = accountOf(operations, provider);
        expect([...new Set(account.steps.map(({ operation }) => operation))]).toEqual(operations);
        expect(factsOf(accountOf(operations.map(bare) as never, provider))).toEqual(factsOf(account));
      },
    ),
    { seed: 10 },
  );
});

describe('lint and a dry run agree', () => {
  const LOSS_RULES = ['drop-table', 'drop-column', 'delete-data', 'narrowed-type', 'unknown-step'];
  it.each([
    [
      'a table that the migration created',
      'PostgreSQL',
      [create('New'), sql('DELETE FROM "New"'), dropTable('New')],
      [],
    ],
    [
      'a column that it added',
      'PostgreSQL',
      [add('Tmp'), alter('integer', 'text', undefined, 'Tmp'), drop('Tmp')],
      [],
    ],
    [
      'an old table that took the name of a new one',
      'PostgreSQL',
      [create('New'), renameTable('New', 'Kept'), renameTable('Users', 'New'), dropTable('New')],
      ['drop-table'],
    ],
    [
      'an old column that took the name of a new one',
      'PostgreSQL',
      [add('Tmp'), rename('Tmp', 'Kept'), rename('Name', 'Tmp'), drop('Tmp')],
      ['drop-column'],
    ],
    [
      'a column that may have been there',
      'PostgreSQL',
      [sql('ALTER TABLE "Users" ADD COLUMN IF NOT EXISTS a int'), drop('a')],
      ['drop-column'],
    ],
    [
      'a table that may not have been created',
      'PostgreSQL',
      [`if (isNew) { ${create('Users')} }`, dropTable('Users')],
      ['drop-table'],
    ],
    [
      "a new table's namesake in another schema",
      'PostgreSQL',
      [create('Users').replace('columns:', 'schema: "audit", columns:'), dropTable('Users')],
      ['drop-table'],
    ],
    ['a new table in the default schema', 'PostgreSQL', [create('New'), sql('DROP TABLE public."New"')], []],
    [
      'a drop without the word COLUMN',
      'PostgreSQL',
      [sql('ALTER TABLE "Users" DROP "Name"')],
      ['drop-column'],
    ],
    ['a DO block', 'PostgreSQL', [sql('DO $$ BEGIN DELETE FROM "Users"; END $$')], ['delete-data']],
    ['an executed string', 'SqlServer', [sql("EXEC('DROP TABLE Users')")], ['drop-table']],
    [
      'the body of a trigger',
      'Sqlite',
      [sql('CREATE TRIGGER g AFTER DELETE ON Users BEGIN DELETE FROM a; END')],
      [],
    ],
    [
      'a routine that is created and called',
      'MySql',
      [sql('CREATE PROCEDURE p() BEGIN DELETE FROM Users; END'), sql('CALL p()')],
      ['delete-data'],
    ],
    [
      'a drop after a setting, with no semicolon',
      'SqlServer',
      [sql('SET XACT_ABORT ON DROP TABLE Users')],
      ['drop-table'],
    ],
    ['a delete after one', 'SqlServer', [sql('SET NOCOUNT ON DELETE FROM Users')], ['delete-data']],
    ['an online change', 'MySql', [sql('ALTER ONLINE TABLE Users DROP COLUMN Name')], ['drop-column']],
    ['an emptied partition', 'MySql', [sql('ALTER TABLE Users TRUNCATE PARTITION p')], ['delete-data']],
    [
      'a drop after a trigger, with no provider',
      null,
      [sql('CREATE TRIGGER g AFTER DELETE ON a BEGIN SELECT 1; END; DROP TABLE Users')],
      ['drop-table'],
    ],
    [
      'a function and a right with the names of statements',
      'MySql',
      [sql('SELECT TRUNCATE(1.5, 0); GRANT SELECT, DELETE ON t TO x')],
      [],
    ],
    ['a shorter discriminator', 'PostgreSQL', [alter('varchar(21)', 'text', undefined, 'Discriminator')], []],
    [
      'a discriminator of another type',
      'PostgreSQL',
      [alter('integer', 'text', undefined, 'Discriminator')],
      ['narrowed-type'],
    ],
    ['a log line', 'PostgreSQL', ['Console.WriteLine("Drop(it)");'], []],
    ['a call that does not get the builder', 'PostgreSQL', ['Cleanup.Run();'], ['unknown-step']],
    ['a shorter text on SQLite', 'Sqlite', [alter('varchar(5)', 'TEXT')], []],
    ['text that becomes a number on SQLite', 'Sqlite', [alter('INTEGER', 'TEXT')], ['narrowed-type']],
  ])('about %s', async (_, provider, up, rules) => {
    const { findings } = await lint({ up, provider });
    const found = findings.filter(({ rule }) => LOSS_RULES.includes(rule));
    expect(found.map(({ rule }) => rule)).toEqual(rules);
    const losses = describeLosses(accountOf(await upOf(up), provider as never).steps);
    expect(losses.map(({ line }) => line)).toEqual(found.map(({ line }) => line));
  });
});

it('says that a change of type loses values on SQLite just when a real copy changes one', async () => {
  const VALUES = { TEXT: "'007'", INTEGER: '9007199254740993', REAL: '1.5', BLOB: "x'00'" };
  const database = new Database(':memory:');
  for (const [from, value] of Object.entries(VALUES)) {
    for (const to of [...Object.keys(VALUES), 'varchar(1)']) {
      database.exec(`DROP TABLE IF EXISTS a; DROP TABLE IF EXISTS b; CREATE TABLE a (v ${from}); CREATE TABLE b (v ${to});
        INSERT INTO a VALUES (${value}); INSERT INTO b SELECT v FROM a;`);
      const [{ changed }] = database
        .prepare('SELECT CAST(a.v AS TEXT) <> CAST(b.v AS TEXT) AS changed FROM a, b')
        .all() as never[];
      const [{ destroys }] = accountOf(await upOf(alter(to, from)), 'Sqlite').steps;
      expect([from, to, destroys]).toEqual([from, to, changed ? 'values' : null]);
    }
  }
});

describe('a rewrite', () => {
  it('knows that a column which raw SQL dropped is no new loss', async () => {
    const old = await upOf(sql('ALTER TABLE "Users" DROP "Name"'));
    expect(newLosses(await upOf([drop('Name'), drop('Code')]), old, 'PostgreSQL')).toMatchObject([
      { name: 'Code' },
    ]);
  });

  it.each([
    'CREATE TABLE "Copy" AS SELECT * FROM "Users"; DROP TABLE "Users"; ALTER TABLE "Copy" RENAME TO "Users"',
    'DROP TABLE "Users"; CREATE TABLE "Users" ("Name" text)',
    'ALTER TABLE "Users" DROP "Name"; ALTER TABLE "Users" RENAME "Copy" TO "Name"',
    'ALTER TABLE "Users" DROP "Name", ADD "Name" text',
  ])('still guards a column that raw SQL put back: %s', async (text) => {
    const [old, now] = [await upOf(sql(text)), await upOf([sql(text), drop('Name')])];
    expect(newLosses(now, old, 'PostgreSQL')).toMatchObject([{ kind: 'drop-column', name: 'Name' }]);
  });

  it('takes an insert for a repair only when it copies from a table', () => {
    const statements = [
      'INSERT INTO a SELECT * FROM b',
      'MERGE INTO a USING b ON true WHEN MATCHED THEN UPDATE SET c = 1',
      'INSERT INTO a SELECT * FROM generate_series(1, 5)',
      'INSERT INTO a VALUES (1); UPDATE a SET c = (SELECT c FROM b)',
    ];
    expect(statements.map((text) => isRepair(text, 'PostgreSQL'))).toEqual([true, true, false, false]);
  });

  it('holds code that it cannot judge able to make anything, and a log line nothing', async () => {
    expect(isByRawSql(await upOf('Setup.Run();'), 'PostgreSQL')('Any')).toBe(true);
    expect(isByRawSql(await upOf('Console.WriteLine("a");'), 'PostgreSQL')('Any')).toBe(false);
  });
});
