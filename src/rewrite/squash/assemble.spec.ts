import { join } from 'node:path';
import fc from 'fast-check';
import { folderWith } from '../../../test/fixtures';
import { squashSql } from '../../../test/trials';

// The proof waits for the clock to move on, which no case here needs.
jest.mock('node:timers/promises', () => ({ setTimeout: () => Promise.resolve() }));

const USERS = 'CREATE TABLE "Users" ("Id" INTEGER PRIMARY KEY AUTOINCREMENT, "Name" TEXT)';
const LOG = 'CREATE TABLE "Log" ("Text" TEXT)';
const folder = folderWith({});
let count = 0;
const squash = (statements: string[], model = [USERS, LOG]) =>
  squashSql(
    'Sqlite',
    () => `Data Source=${join(folder, `${count++}.db`)}`,
    [[`ef: ${USERS}`, `ef: ${LOG}`], statements],
    model,
  );

it.each([
  ['chance', ['INSERT INTO Users (Name) VALUES (hex(randomblob(16)))']],
  ['the date, which is the same in both runs', ["INSERT INTO Users (Name) VALUES (date('now'))"]],
  ['a later update', ["INSERT INTO Users (Name) VALUES ('a')", 'UPDATE Users SET Name = CURRENT_DATE']],
  [
    'another table',
    ['INSERT INTO Users (Name) VALUES (CURRENT_DATE)', 'INSERT INTO Log SELECT Name FROM Users'],
  ],
])('keeps rows as written that take a value from %s', async (_, statements) => {
  expect(await squash(statements)).toEqual({
    fates: statements.map(() => 'kept'),
    sql: statements.map((sql) => `${sql};`),
    whole: null,
  });
});

it.each([
  [
    'a temporary table',
    ['CREATE TEMP TABLE t AS SELECT CURRENT_DATE AS d', 'INSERT INTO Log SELECT d FROM t'],
    /does not run/,
  ],
  [
    'a trigger',
    [
      'CREATE TRIGGER t AFTER INSERT ON Users BEGIN INSERT INTO Log VALUES (CURRENT_DATE); END',
      "INSERT INTO Users (Name) VALUES ('a')",
    ],
    /rows of Log would differ/,
  ],
  [
    'a column that is renamed later',
    ['INSERT INTO Log (Text) VALUES (random())', 'ALTER TABLE Log RENAME Text TO Words'],
    /does not run/,
  ],
])('makes no constant of a value that comes through %s', async (_, statements, why) => {
  const { sql, whole } = await squash(statements);
  expect(whole).toMatch(why);
  expect(sql.join()).not.toMatch(/\d{4}/);
});

it('tells an update that changed a row from one that did not', async () => {
  const { fates, sql } = await squash([
    'UPDATE Users SET Name = hex(randomblob(4))',
    "INSERT INTO Users (Name) VALUES ('a'), ('b')",
    "UPDATE Users SET Name = 'x' WHERE Name = 'z'",
    "DELETE FROM Users WHERE Name = 'b'",
  ]);
  expect(fates).toEqual(['no-effect', 'carried', 'no-effect', 'carried']);
  expect(sql).toEqual([
    `INSERT INTO "Users" ("Id", "Name") VALUES (1, 'a');`,
    expect.stringContaining("('Users', 2)"),
  ]);
});

it('keeps what is made in another database', async () => {
  const { fates } = await squash([
    "ATTACH ':memory:' AS other",
    'CREATE TABLE other.Log (a)',
    'INSERT INTO other.Log VALUES (1)',
    'UPDATE Log SET Text = Log.Text',
  ]);
  expect(fates).toEqual(['kept', 'kept', 'kept', 'no-effect']);
});

it('takes away what only the model has', async () => {
  const model = [USERS.replace('"Name" TEXT', '$&, "Extra" TEXT'), LOG, 'CREATE TABLE "Never" (a)'];
  expect(await squash([], model)).toMatchObject({
    sql: ['DROP TABLE "Never";', 'DROP TABLE "Users";', `${USERS};`],
    whole: null,
  });
});

it('makes what any run of plain statements makes, from the model', async () => {
  const kinds = [
    (n) => `ALTER TABLE Users ADD c${n} TEXT COLLATE NOCASE DEFAULT 'a,(${n}'`,
    (n) => `CREATE INDEX i${n} ON Users (lower(Name) DESC) WHERE Id > ${n}`,
    (n) => `CREATE VIEW v${n} AS SELECT * FROM Users`,
    (n) => `CREATE TABLE t${n} (a INT REFERENCES Users DEFERRABLE, b INT UNIQUE ON CONFLICT REPLACE) STRICT`,
    (n) => `CREATE TRIGGER g${n} AFTER INSERT ON Users BEGIN INSERT INTO Log VALUES ('${n};'); END`,
    (n) => `INSERT INTO Users (Name) VALUES ('it''s\n${n}'), (x'00ff'), (NULL)`,
    (n) => `DELETE FROM Users WHERE Id % 2 = ${n % 2}`,
    () => 'UPDATE Log SET Text = Text || 1',
  ];
  await fc.assert(
    fc.asyncProperty(fc.array(fc.constantFrom(...kinds), { minLength: 3, maxLength: 9 }), async (chosen) => {
      const { fates, whole } = await squash(chosen.map((kind, at) => kind(at)));
      expect([whole, fates.includes('kept')]).toEqual([null, false]);
    }),
    { seed: 12, numRuns: 12 },
  );
}, 60_000);
