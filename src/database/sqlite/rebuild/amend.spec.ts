import fc from 'fast-check';
import Database from 'libsql';
import { accountOf } from '../../../analysis/account/account';
import { sqliteAmending } from './amend';

const KEY = '"Id" INTEGER NOT NULL CONSTRAINT "PK_T" PRIMARY KEY AUTOINCREMENT';
const q = (name) => `"${name.replaceAll('"', '""')}"`;
const text = (name) => `${q(name)} TEXT NULL`;
const step = (sql, suppressTransaction = false) => ({ sql, suppressTransaction });
const op = (kind, name, more = {}) => {
  const column = { name, clrType: 'string', type: 'TEXT', nullable: true, facets: {} };
  return { kind, schema: null, table: 'T', name, column, old: column, columns: [], ...more };
};

/** The commands of a rebuild, in the form that e2e/hazards.spec.ts gets from EF Core. */
function rebuild(columns, { clauses = columns.map(text), from = columns, indexes = [] } = {}) {
  const list = (names) => ['Id', ...names].map(q).join(', ');
  return [
    step(`CREATE TABLE "ef_temp_T" (\n    ${[KEY, ...clauses].join(',\n    ')}\n);\n`),
    step(`INSERT INTO "ef_temp_T" (${list(columns)})\nSELECT ${list(from)}\nFROM "T";\n`),
    step('PRAGMA foreign_keys = 0;\n', true),
    step('DROP TABLE "T";\n'),
    step('ALTER TABLE "ef_temp_T" RENAME TO "T";\n'),
    step('PRAGMA foreign_keys = 1;\n', true),
    ...indexes.map((sql) => step(sql)),
  ];
}

const migration = (steps, operations, more = {}) => ({
  steps,
  account: operations && accountOf(operations, 'Sqlite').steps,
  expected: async () => [],
  isOvertaken: false,
  asWritten: false,
  ...more,
});

/** Runs the amended migrations on a database that `start` makes. */
async function deploy(start, ...migrations) {
  const database = new Database(':memory:');
  database.exec(`PRAGMA foreign_keys = ON; ${start}`);
  const rows = (sql) =>
    database
      .prepare(sql)
      .all()
      .map((row: object) => ({ ...row }));
  const schema = await sqliteAmending.schemaOf(async (queries) =>
    queries.map((sql) => rows(sql.replaceAll('app.', ''))),
  );
  const amended = await sqliteAmending.amend(schema, migrations);
  for (const { sql, suppressTransaction } of amended.flatMap(({ steps }) => steps))
    database.exec(suppressTransaction ? sql : `BEGIN; ${sql}; COMMIT`);
  return {
    amended,
    rows,
    run: (sql) => database.exec(sql),
    lost: amended.flatMap(({ unnamed }) => unnamed.flatMap(({ isKept, name }) => (isKept ? [] : name))),
    objects: rows(
      "SELECT name FROM sqlite_master WHERE type IN ('index', 'trigger') AND sql IS NOT NULL ORDER BY 1",
    ).map(({ name }) => name),
  };
}

const table = (...clauses) => `CREATE TABLE "T" (${[KEY, ...clauses].join(', ')});`;
const AB = `${table(text('A'), text('B'))} INSERT INTO T VALUES (1, 'a', 'b');`;
const dropB = (more = {}) => migration(rebuild(['A']), [op('DropColumn', 'B')], more);

it('leaves the SQL alone when the Designer knows all that the table has', async () => {
  const { amended, rows } = await deploy(
    `${AB} ALTER TABLE T ADD "N" INTEGER NOT NULL DEFAULT 0;`,
    migration(
      rebuild(['A', 'N'], { clauses: [text('A'), '"N" INTEGER NOT NULL'] }),
      [op('DropColumn', 'B')],
      { isOvertaken: true },
    ),
  );
  expect(amended[0]).toMatchObject({
    unnamed: [],
    steps: rebuild(['A', 'N'], { clauses: [text('A'), '"N" INTEGER NOT NULL'] }),
  });
  expect(rows('SELECT * FROM T')).toEqual([{ Id: 1, A: 'a', N: 0 }]);
});

it('keeps the value of every column that no operation names, whatever its name', async () => {
  const name = fc.stringMatching(/^[a-z][a-z ,()'"\-/*;é]{0,6}x$/);
  const columns = fc.uniqueArray(
    fc.record({
      name,
      fate: fc.constantFrom('known', 'dropped', 'unnamed', 'foreign'),
      isIndexed: fc.boolean(),
    }),
    { selector: (one) => one.name, maxLength: 6 },
  );
  await fc.assert(
    fc.asyncProperty(columns, fc.boolean(), async (all, isOvertaken) => {
      const named = (...fates) => all.filter(({ fate }) => fates.includes(fate)).map((one) => one.name);
      const real = named('known', 'dropped', 'unnamed');
      const indexed = all.filter(({ fate, isIndexed }) => isIndexed && fate !== 'foreign');
      const start = [
        table(...real.map(text)),
        `INSERT INTO T VALUES (${[1, ...real.map((_, at) => `'v${at}'`)].join()});`,
        ...indexed.map((one, at) => `CREATE UNIQUE INDEX I${at} ON T (${q(one.name)});`),
      ];
      const operations = named('dropped').map((one) => op('DropColumn', one));
      const { rows, objects } = await deploy(
        start.join('\n'),
        migration(rebuild(named('known', 'foreign')), operations, { isOvertaken }),
      );
      const staying = named('known', 'unnamed').map((one) => [one, `v${real.indexOf(one)}`]);
      expect(rows('SELECT * FROM T')).toEqual([{ Id: 1, ...Object.fromEntries(staying) }]);
      expect(objects).toEqual(indexed.flatMap(({ fate }, at) => (fate === 'dropped' ? [] : `I${at}`)));
    }),
    { seed: 13, numRuns: 120 },
  );
});

it('follows a column that a newer migration renamed, altered or no longer indexes', async () => {
  const { rows, objects, run } = await deploy(
    `${table('"Name" TEXT NULL', text('B'), '"C" TEXT NULL')} INSERT INTO T VALUES (1, 'a', 'b', NULL), (2, 'a', 'b', NULL);`,
    migration(
      rebuild(['A', 'C'], {
        clauses: [text('A'), '"C" TEXT NOT NULL', 'CONSTRAINT "CK" CHECK ("A" <> \'\')'],
        indexes: ['CREATE UNIQUE INDEX "IX" ON "T" ("A");\n'],
      }),
      [op('DropColumn', 'B')],
      { isOvertaken: true },
    ),
  );
  run(`INSERT INTO T (Name) VALUES ('')`);
  expect([rows('SELECT * FROM T WHERE Id = 2'), objects]).toEqual([[{ Id: 2, Name: 'a', C: null }], []]);
});

it('does not keep an index that the Designer has under another name', async () => {
  const steps = rebuild(['A'], { indexes: ['CREATE INDEX "New" ON "T" ("A");\n'] });
  const start = `${AB} CREATE INDEX Old ON T (a); CREATE UNIQUE INDEX Strict ON T (A);`;
  expect((await deploy(start, migration(steps, [op('DropColumn', 'B')]))).objects).toEqual(['New', 'Strict']);
});

it('respells what it keeps when the rebuild renames a column', async () => {
  const { rows, objects, run } = await deploy(
    `${AB} ALTER TABLE T ADD Loud AS (upper(A)); CREATE INDEX ByA ON T (A); CREATE TRIGGER Trim AFTER INSERT ON T BEGIN UPDATE T SET A = trim(NEW.A) WHERE Id = NEW.Id; END;`,
    migration(rebuild(['Z'], { from: ['A'] }), [
      op('DropColumn', 'B'),
      op('RenameColumn', 'A', { newName: 'Z' }),
    ]),
  );
  run(`INSERT INTO T (Z) VALUES (' z ')`);
  expect([rows('SELECT Z, Loud FROM T'), objects]).toEqual([
    [
      { Z: 'a', Loud: 'A' },
      { Z: 'z', Loud: 'Z' },
    ],
    ['ByA', 'Trim'],
  ]);
});

it('keeps constraints, and lets a required column that the model lacks be left out of inserts', async () => {
  const { rows, run } = await deploy(
    `${table("A TEXT CHECK (A <> 'x')", text('B'), 'Old TEXT NOT NULL -- a note\n', 'UNIQUE (A)')} INSERT INTO T VALUES (1, 'a', 'b', 'old');`,
    dropB(),
  );
  run(`INSERT INTO T (A) VALUES ('new')`);
  expect(rows('SELECT Old FROM T ORDER BY Id')).toEqual([{ Old: 'old' }, { Old: null }]);
  expect(() => run(`INSERT INTO T (A) VALUES ('a')`)).toThrow(/UNIQUE/);
  expect(() => run(`INSERT INTO T (A) VALUES ('x')`)).toThrow(/CHECK/);
});

it.each([
  ['an index on a dropped column', 'CREATE INDEX X ON T (A, B)', []],
  ['a trigger on a dropped column', 'CREATE TRIGGER X AFTER INSERT ON T BEGIN SELECT NEW.B; END', []],
  ['a column that is added again with another type', 'ALTER TABLE T ADD X', ['ALTER TABLE T ADD X INTEGER']],
  [
    'a column in the way of a rename',
    'ALTER TABLE T ADD X',
    ['CREATE VIEW V AS SELECT 1', 'ALTER TABLE T RENAME A TO X'],
  ],
  ['an index that is made again', 'CREATE INDEX X ON T (A)', ['CREATE INDEX X ON T (Id)']],
  ['an index that may be made again', 'CREATE INDEX X ON T (A)', ['CREATE INDEX IF NOT EXISTS X ON T (Id)']],
])('says that it cannot keep %s', async (_, extra, later) => {
  const { lost, rows } = await deploy(
    `${AB} ${extra}; ALTER TABLE T ADD Y DEFAULT 'y';`,
    dropB(),
    migration(
      later.map((sql) => step(sql)),
      [],
    ),
  );
  expect([lost, rows('SELECT Y FROM T')]).toEqual([['X'], [{ Y: 'y' }]]);
});

it('keeps the values of a column that a later migration adds again', async () => {
  const again = migration([step('ALTER TABLE "T" ADD "X" TEXT NULL;\n')], [op('AddColumn', 'X')]);
  const { rows } = await deploy(
    `${AB} ALTER TABLE T ADD COLUMN X text; UPDATE T SET X = 'x';`,
    dropB(),
    again,
  );
  expect(rows('SELECT * FROM T')).toEqual([{ Id: 1, A: 'a', X: 'x' }]);
});

it('tells what SQL with no operations means to drop by the database that it was written for', async () => {
  const expected = async () => [table(text('A'), text('B')), 'CREATE INDEX "ByA" ON "T" ("A")'];
  const { rows, objects } = await deploy(
    `${AB} CREATE INDEX "ByA" ON "T" ("A"); ALTER TABLE T ADD City DEFAULT 'Oslo'; CREATE INDEX ByCity ON T (City);`,
    migration(rebuild(['A']), null, { expected, isOvertaken: true }),
  );
  expect([rows('SELECT * FROM T'), objects]).toEqual([[{ Id: 1, A: 'a', City: 'Oslo' }], ['ByCity']]);
});

it("keeps the rows that hang on a table which a person's SQL copies and drops", async () => {
  const sql =
    'CREATE TABLE N (Id INTEGER PRIMARY KEY, A); INSERT INTO N SELECT Id, A FROM T; DROP TABLE T; ALTER TABLE N RENAME TO T';
  const start = `${AB} CREATE TABLE C (T REFERENCES T (Id) ON DELETE CASCADE); INSERT INTO C VALUES (1);`;
  const raw = (statements) => migration([step(statements)], [{ kind: 'Sql', sql: statements }]);
  expect((await deploy(start, raw(`PRAGMA foreign_keys = 0; ${sql}`))).rows('SELECT * FROM C')).toEqual([
    { T: 1 },
  ]);
  expect((await deploy(start, raw('DROP TABLE T'))).amended[0].unnamed).toMatchObject([
    { kind: 'rows', table: 'C', isKept: false },
  ]);
});

it("carries an app's own collation, and says where it could not look", async () => {
  const [kept] = await sqliteAmending.amend(
    [table(text('A'), text('B'), 'X TEXT COLLATE "Danish"')],
    [dropB()],
  );
  expect(kept.steps[0].sql).toContain('X TEXT COLLATE "Danish"');
  const [unsure] = await sqliteAmending.amend([table(text('A'), text('B'), 'X CHECK (own(X))')], [dropB()]);
  expect(unsure.unsure).toEqual([{ table: 'T', why: expect.stringContaining('own') }]);
});

it('names a changed column that the table lacks, and changes nothing when told to run as written', async () => {
  const altering = migration(rebuild(['A', 'Gone']), [op('AlterColumn', 'Gone')]);
  expect((await sqliteAmending.amend([table(text('A'))], [altering]))[0].missing).toEqual([
    { table: 'T', column: 'Gone' },
  ]);
  const { amended, lost } = await deploy(`${AB} ALTER TABLE T ADD X;`, dropB({ asWritten: true }));
  expect([amended[0].steps, lost]).toEqual([rebuild(['A']), ['X']]);
});
