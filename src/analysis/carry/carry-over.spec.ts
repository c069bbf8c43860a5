import { add, alter, create, drop, migrationText, modelText, rename, sql } from '../../../test/csharp';
import { readMigrationSource } from '../../model/migration/source';
import { readModel } from '../../model/snapshot/read-model';
import { describeOperation } from '../definitions';
import { carryOver, describeObstacles } from './carry-over';

const BASE = { Users: ['Name', 'Code'] };
const users = (...columns) => ({ Users: columns });
const REQUIRED = 'Property<string>("Nick").IsRequired().HasColumnType("text")';
const FILL = sql('UPDATE Users SET Nick = Name');

/** `old` and `fresh` are `[up, down, members]`. `was` and `now` are the models after them. */
async function carry({ old, was, fresh, now, start = BASE, provider = 'PostgreSQL' }) {
  const source = ([up, down = [], members], name) =>
    readMigrationSource(migrationText(up, down, name, members), `${name}.cs`);
  const model = (tables) => readModel(modelText(tables));
  const { text, carried, obstacles } = await carryOver({
    old: await Promise.all(old.map((files, at) => source(files, `Old${at}`))),
    before: { from: await model(BASE), to: await model(was) },
    fresh: await source(fresh, 'Fresh'),
    now: { from: await model(start), to: await model(now) },
    provider,
  });
  const result = await readMigrationSource(text, 'New.cs');
  const steps = (operations) =>
    operations.map((operation) =>
      describeOperation(operation)
        .replace(/^Sql.*/, 'Sql')
        .replace('Column Users.', ' '),
    );
  return {
    text,
    className: result.className,
    up: steps(result.up),
    down: steps(result.down),
    carried: carried.length,
    obstacles: describeObstacles(obstacles),
  };
}

it("takes EF Core's own order when nothing was written by hand", async () => {
  expect(
    await carry({
      old: [[[add('Nick')], [drop('Nick')]]],
      was: users('Name', 'Code', 'Nick'),
      fresh: [
        [add('Age'), add('Nick')],
        [drop('Age'), drop('Nick')],
      ],
      now: users('Name', 'Code', 'Nick', 'Age'),
    }),
  ).toMatchObject({
    up: ['Add Age', 'Add Nick'],
    down: ['Drop Age', 'Drop Nick'],
    carried: 0,
    obstacles: '',
    className: 'Fresh',
  });
});

it('keeps SQL in its place, and drops what it reads only after it', async () => {
  const result = await carry({
    old: [
      [
        [add('Nick'), '// Start from the name.', FILL],
        [sql('UPDATE Users SET Name = Nick'), drop('Nick')],
      ],
    ],
    was: users('Name', 'Code', 'Nick'),
    fresh: [
      [drop('Name'), add('Nick')],
      [drop('Nick'), add('Name')],
    ],
    now: users('Code', 'Nick'),
  });
  expect(result).toMatchObject({
    up: ['Add Nick', 'Sql', 'Drop Name'],
    down: ['Add Name', 'Sql', 'Drop Nick'],
    carried: 1,
    obstacles: '',
  });
  expect(result.text).toContain('        // Start from the name.\n        migrationBuilder.Sql(');
});

const RENAMED = {
  old: [[[rename('Name', 'Title')], [rename('Title', 'Name')]]],
  was: users('Title', 'Code'),
};

it('keeps a rename in place of a drop and an add', async () => {
  expect(
    await carry({
      ...RENAMED,
      fresh: [
        [drop('Name'), add('Age'), add('Title')],
        [drop('Age'), drop('Title'), add('Name')],
      ],
      now: users('Title', 'Code', 'Age'),
    }),
  ).toMatchObject({
    up: ['Rename Name to Title', 'Add Age'],
    down: ['Drop Age', 'Rename Title to Name'],
    obstacles: '',
  });
});

it('keeps edits, deletions, helpers and variables', async () => {
  const helper = '\n    static void Grant(MigrationBuilder b) => b.Sql("GRANT");';
  const result = await carry({
    old: [
      [
        [add('Nick', 'nullable: false, defaultValue: "guest"'), 'var a = "x";', 'Grant(migrationBuilder);'],
        [],
        helper,
      ],
    ],
    was: users('Name', REQUIRED),
    fresh: [[drop('Code'), add('Age'), add('Nick', 'nullable: false, defaultValue: ""')]],
    now: users('Name', REQUIRED, 'Age'),
  });
  expect(result).toMatchObject({ up: ['Add Nick', 'Sql', 'Add Age'], obstacles: '', className: 'Fresh' });
  for (const piece of ['"guest"', 'var a = "x";', helper]) expect(result.text).toContain(piece);
});

it('puts a new table before the changed one that points at it', async () => {
  const key = 'table.ForeignKey(name: "FK", column: x => x.TagId, principalTable: "Tags");';
  expect(
    await carry({
      old: [[[create('Posts'), sql('CREATE VIEW v AS SELECT Id FROM Posts')]]],
      was: { ...BASE, Posts: [] },
      fresh: [[create('Tags'), create('Posts', ['TagId'], key)]],
      now: { ...BASE, Posts: ['TagId'], Tags: [] },
    }),
  ).toMatchObject({ up: ['CreateTable Tags', 'CreateTable Posts', 'Sql'], obstacles: '' });
});

it('folds migrations that undo each other, unless SQL stands between them', async () => {
  const rest = {
    was: users('Name', 'Code', 'Age'),
    fresh: [[add('Age')]],
    now: users('Name', 'Code', 'Age'),
  };
  expect((await carry({ ...rest, old: [[[add('Nick')]], [[drop('Nick'), add('Age')]]] })).up).toEqual([
    'Add Age',
  ]);
  expect(await carry({ ...rest, old: [[[add('Nick'), FILL]], [[drop('Nick'), add('Age')]]] })).toMatchObject({
    up: ['Add Nick', 'Sql', 'Drop Nick', 'Add Age'],
    obstacles: '',
  });
});

it('leaves out a column that the new starting point already has', async () => {
  const start = users('Name', 'Code', 'Nick');
  expect(
    await carry({
      old: [[[add('Nick'), add('Age')]]],
      was: users('Name', 'Code', 'Nick', 'Age'),
      start,
      fresh: [[add('Age')]],
      now: users('Name', 'Code', 'Nick', 'Age'),
    }),
  ).toMatchObject({ up: ['Add Age'], obstacles: '' });
});

const FILLED = { old: [[[add('Nick'), FILL]]], was: users('Name', 'Code', 'Nick') };

it.each([
  [
    'SQL that uses a column which is gone',
    { ...FILLED, fresh: [[]], now: BASE },
    /Old0\.cs:8: It was written before Users.Nick changed.\n.*UPDATE Users/,
  ],
  [
    'SQL that fills a column which is now required',
    {
      ...FILLED,
      fresh: [[add('Nick', 'nullable: false, defaultValue: ""')]],
      now: users('Name', 'Code', REQUIRED),
    },
    /before Users.Nick changed/,
  ],
  [
    'SQL that reads a column which the target dropped',
    { ...FILLED, start: users('Code'), fresh: [[add('Nick')]], now: users('Code', 'Nick') },
    /names Users.Name, which is gone/,
  ],
  [
    'a rename whose column has changed since',
    {
      ...RENAMED,
      fresh: [[drop('Name'), add('Title')]],
      now: users('Property<string>("Title").HasColumnType("citext")', 'Code'),
    },
    /would drop Users.Name and its data.*\n.*RenameColumn/,
  ],
  [
    'an edited default of a changed column',
    {
      old: [[[add('Nick', 'nullable: false, defaultValue: "guest"')]]],
      was: users('Name', 'Code', REQUIRED),
      fresh: [[add('Nick')]],
      now: FILLED.was,
    },
    /edited by hand/,
  ],
  [
    'a rename that EF Core guessed between an old column and the new one',
    { ...FILLED, fresh: [[rename('Code', 'Nick')]], now: users('Name', 'Nick') },
    /Users.Nick is added although/,
  ],
  [
    'an early return',
    { ...FILLED, old: [[[add('Nick'), 'if (skip) return;', FILL]]], fresh: [[add('Nick')]], now: FILLED.was },
    /returns early/,
  ],
  [
    'SQL after a rebuild on SQLite',
    {
      old: [[[alter('TEXT', 'BLOB')]], [[sql('CREATE INDEX i ON Users (Name)')]]],
      was: BASE,
      fresh: [[]],
      now: BASE,
      provider: 'Sqlite',
    },
    /after SQLite has rebuilt Users/,
  ],
])('stops at %s', async (_, given, words) => {
  expect((await carry(given)).obstacles).toMatch(words);
});
