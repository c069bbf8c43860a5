import { add, alter, create, drop, migrationText, modelText, rename, sql } from '../../../test/csharp';
import { readMigrationSource } from '../../model/migration/source';
import { readModel } from '../../model/snapshot/read-model';
import { describeOperation } from '../definitions';
import { describeObstacles } from './carry-over';
import { editsOf } from './edits';
import { withOwnNames } from './own-names';
import { versionsOf } from './versions';

const BASE = { Users: ['Name', 'Code'] };
const users = (...columns) => ({ Users: columns });
const REQUIRED = 'Property<string>("Nick").IsRequired().HasColumnType("text")';
const FILL = sql('UPDATE Users SET Nick = Name');

const operationsIn = (lines) =>
  lines.filter((line) => line.startsWith('mb.')).map((line) => line.replace('mb.', 'migrationBuilder.'));
const notSql = (lines) => lines.filter((line) => !line.startsWith('mb.Sql'));

/** An old migration. What EF Core generated for it is by default its calls, without the SQL. */
async function edited(
  { up, down = [], generated = notSql(up), undone = notSql(down), members, text, parts },
  name,
  fresh,
) {
  const source = await readMigrationSource(
    text ?? migrationText(up, down, name, members),
    `${name}.cs`,
    parts,
  );
  const sides = (real, own) => ({ real: operationsIn(real), generated: operationsIn(own) });
  return editsOf(source, { up: sides(up, generated), down: sides(down, undone) }, fresh);
}

/** `fresh` and `latest` are `[up, down]`. `was` and `now` are the models before and after the latest changes. */
async function versions({
  old,
  was,
  fresh,
  latest = [[]],
  now,
  start = BASE,
  joined = was,
  provider = 'PostgreSQL',
}) {
  const source = ([up, down = []]) => readMigrationSource(migrationText(up, down, 'Fresh'), 'Fresh.cs');
  const model = (tables) => readModel(modelText(tables));
  const whole = await source(fresh);
  const found = versionsOf({
    old: await Promise.all(old.map((one, at) => edited(one, `Old${at}`, whole.up))),
    before: { from: await model(BASE), to: await model(was) },
    now: { from: await model(start), to: await model(now) },
    joined: await model(joined),
    stops: [await model(joined)],
    latest: await source(latest),
    fresh: whole,
    downAsSql: null,
    provider,
  });
  const steps = (operations) =>
    operations.map((operation) =>
      describeOperation(operation)
        .replace(/^Sql.*/, 'Sql')
        .replace('Column Users.', ' '),
    );
  const all = await Promise.all(
    found.versions.map(async ({ text, parts, method, carried, doubts }) => {
      const { up, down, className } = await readMigrationSource(text, 'New.cs', parts);
      expect(className).toBe('Fresh');
      const doubt = describeObstacles(doubts);
      return { text, parts, method, up: steps(up), down: steps(down), carried: carried.length, doubt };
    }),
  );
  return { ...all[0], all, obstacles: describeObstacles(found.obstacles) };
}

const NICK = { was: users('Name', 'Code', 'Nick') };
const AGE = {
  ...NICK,
  fresh: [
    [add('Age'), add('Nick')],
    [drop('Age'), drop('Nick')],
  ],
  latest: [[add('Age')], [drop('Age')]],
  now: users('Name', 'Code', 'Nick', 'Age'),
};
const FILLED = { ...NICK, old: [{ up: [add('Nick'), FILL] }] };
const RENAMED = {
  old: [
    {
      up: [rename('Name', 'Title')],
      down: [rename('Title', 'Name')],
      generated: [drop('Name'), add('Title')],
      undone: [drop('Title'), add('Name')],
    },
  ],
  was: users('Title', 'Code'),
};

describe('hand edits', () => {
  const kindsOf = async (up, generated, fresh = []) =>
    (await edited({ up, generated } as never, 'Old', fresh)).edits.map(
      ({ kind, operation }) => `${kind} ${operation.kind}`,
    );

  it('are the operations that were added, changed, moved or removed', async () => {
    const generated = [drop('Code'), add('Age'), add('Nick'), add('Mood'), create('Posts')];
    const up = [add('Age', 'nullable: false'), add('Nick'), add('Mood'), FILL, drop('Code')];
    expect(await kindsOf(up, generated)).toEqual([
      'changed AddColumn',
      'added Sql',
      'moved DropColumn',
      'removed CreateTable',
    ]);
  });

  it("include the order of a table's columns, where it is not that of the code", async () => {
    const [ab, ba] = [create('Posts', ['A', 'B']), create('Posts', ['B', 'A'])];
    const { up } = await readMigrationSource(migrationText([ba]), 'Fresh.cs');
    expect([await kindsOf([ba], [ab], up), await kindsOf([ab], [ab], up)]).toEqual([
      [],
      ['changed CreateTable'],
    ]);
  });

  it('lose no statement of any mix of the four', async () => {
    let seed = 12;
    const random = (below) => (seed = (seed * 48271) % 2147483647) % below;
    for (let round = 0; round < 40; round++) {
      const names = ['A', 'B', 'C', 'D'];
      const up = names.flatMap(
        (name) =>
          [[add(name)], [add(name, 'nullable: false')], [], [add(name), sql(`SELECT ${name}`)]][random(4)],
      );
      if (random(2)) up.reverse();
      const later = names[random(5)];
      const wider = (name) => (name === later ? `Property<string>("${name}").HasColumnType("citext")` : name);
      const change = (name) => add(name).replace('"text"', name === later ? '"citext"' : '"text"');
      const { all } = await versions({
        old: [{ up, generated: names.map((name) => add(name)) }],
        was: users('Name', 'Code', ...names),
        fresh: [[...names.map(change), add('Z')]],
        latest: [[...(later ? [alter('citext', 'text', undefined, later)] : []), add('Z')]],
        now: users('Name', 'Code', ...names.map(wider), 'Z'),
      });
      expect(all.at(-1).method).toBe('appended');
      for (const version of all) {
        for (const line of operationsIn(up).filter((one) => !one.includes('nullable: true')))
          expect(version.text).toContain(line);
        for (const name of names)
          expect(version.up.includes(`Add ${name}`)).toBe(
            up.some((line) => line.includes(`name: "${name}"`)),
          );
      }
    }
  });
});

describe('with no hand edit', () => {
  it('is what EF Core generates, with the comments', async () => {
    const result = await versions({ ...AGE, old: [{ up: ['// Why.', add('Nick')], down: [drop('Nick')] }] });
    expect(result.all).toMatchObject([
      { method: 'regenerated', up: ['Add Age', 'Add Nick'], down: ['Drop Age', 'Drop Nick'], carried: 0 },
    ]);
    expect(result.text).toMatch(/Why\.\s+migrationBuilder.AddColumn<string>\(name: "Nick"/);
  });

  it('appends where EF Core would take an old column and a new one for a rename', async () => {
    const result = await versions({
      ...NICK,
      old: [{ up: [add('Nick')] }],
      fresh: [[rename('Code', 'Nick')]],
      latest: [[drop('Code')]],
      now: users('Name', 'Nick'),
    });
    expect(result.all).toMatchObject([{ method: 'appended', up: ['Add Nick', 'Drop Code'] }]);
    expect(result.obstacles).toContain('values of Users.Code in Users.Nick');
  });

  it('leaves out a column that the new starting point already has', async () => {
    const now = users('Name', 'Code', 'Nick', 'Age');
    const given = {
      old: [{ up: [add('Nick'), add('Age')] }],
      was: now,
      now,
      start: NICK.was,
      fresh: [[add('Age')]],
    };
    expect((await versions(given)).all).toMatchObject([{ method: 'regenerated', up: ['Add Age'] }]);
  });
});

describe('combining', () => {
  it('keeps SQL in its place, and drops what it reads only after it', async () => {
    const result = await versions({
      ...NICK,
      old: [
        {
          up: [add('Nick'), '// Start from the name.', FILL],
          down: [sql('UPDATE Users SET Name = Nick'), drop('Nick')],
        },
      ],
      fresh: [
        [drop('Name'), add('Nick')],
        [drop('Nick'), add('Name')],
      ],
      latest: [[drop('Name')], [add('Name')]],
      now: users('Code', 'Nick'),
    });
    expect(result.all).toMatchObject([
      { up: ['Add Nick', 'Sql', 'Drop Name'], down: ['Add Name', 'Sql', 'Drop Nick'], carried: 1 },
    ]);
    expect(result.text).toContain('        // Start from the name.\n        migrationBuilder.Sql(');
  });

  it('keeps a rename in place of a drop and an add, and leaves it out once the target has made it', async () => {
    const now = users('Title', 'Code', 'Age');
    const fresh = [
      [drop('Name'), add('Age'), add('Title')],
      [drop('Age'), drop('Title'), add('Name')],
    ];
    expect((await versions({ ...RENAMED, fresh, latest: AGE.latest, now })).all).toMatchObject([
      { up: ['Rename Name to Title', 'Add Age'], down: ['Drop Age', 'Rename Title to Name'] },
    ]);
    const start = RENAMED.was;
    expect(
      (await versions({ ...RENAMED, start, fresh: AGE.latest, latest: AGE.latest, now })).all,
    ).toMatchObject([{ method: 'combined', up: ['Add Age'], down: ['Drop Age'] }]);
  });

  it('puts a new table before the changed one that points at it, and keeps what was written into that', async () => {
    const key = 'table.ForeignKey(name: "FK", column: x => x.TagId, principalTable: "Tags");';
    const check = 'table.CheckConstraint("CK", "Id > 0, or; so");';
    const result = await versions({
      old: [
        {
          up: [create('Posts', [], check), sql('CREATE VIEW v AS SELECT Id FROM Posts')],
          generated: [create('Posts')],
        },
      ],
      was: { ...BASE, Posts: [] },
      fresh: [[create('Tags'), create('Posts', ['TagId'], key)]],
      now: { ...BASE, Posts: ['TagId'], Tags: [] },
    });
    expect(result).toMatchObject({
      method: 'combined',
      up: ['CreateTable Tags', 'CreateTable Posts', 'Sql'],
    });
    expect(result.text).toContain(operationsIn([create('Posts', ['TagId'], `${check} ${key}`)])[0]);
  });

  it('folds migrations that undo each other, unless SQL stands between them', async () => {
    const now = users('Name', 'Code', 'Age');
    const folded = (up) =>
      versions({ was: now, now, fresh: [[add('Age')]], old: [{ up }, { up: [drop('Nick'), add('Age')] }] });
    expect((await folded([add('Nick'), sql('SELECT 1')])).up).toEqual(['Sql', 'Add Age']);
    expect((await folded([add('Nick'), FILL])).up).toEqual(['Add Nick', 'Sql', 'Drop Nick', 'Add Age']);
  });
});

describe('appending', () => {
  const required = [[add('Nick', 'nullable: false, defaultValue: ""')]];

  it.each([
    [
      'SQL that uses a column which is gone',
      { ...FILLED, fresh: [[]], latest: [[drop('Nick')]], now: BASE },
      ['Add Nick', 'Sql', 'Drop Nick'],
    ],
    [
      'SQL that fills a column which is now required',
      {
        ...FILLED,
        fresh: required,
        latest: [[alter('text', 'text', 'nullable: false', 'Nick')]],
        now: users('Name', 'Code', REQUIRED),
      },
      ['Add Nick', 'Sql', 'Alter Nick'],
    ],
    [
      'a rename whose column has changed since',
      {
        ...RENAMED,
        fresh: [[drop('Name'), add('Title')]],
        latest: [[alter('citext', 'text', undefined, 'Title')]],
        now: users('Property<string>("Title").HasColumnType("citext")', 'Code'),
      },
      ['Rename Name to Title', 'Alter Title'],
    ],
    [
      'a table that was taken out, and has changed since',
      {
        old: [{ up: [], generated: [create('Posts')] }],
        was: { ...BASE, Posts: [] },
        fresh: [[create('Posts', ['Title'])]],
        latest: [[add('Title', undefined, 'Posts')]],
        now: { ...BASE, Posts: ['Title'] },
      },
      ['AddColumn Posts.Title'],
    ],
  ])('is the only way for %s', async (_, given, up) => {
    expect((await versions(given)).all).toMatchObject([{ method: 'appended', up }]);
  });

  it('is no way when the SQL reads a column that the target dropped', async () => {
    const now = users('Code', 'Nick');
    expect(
      await versions({ ...FILLED, start: users('Code'), fresh: [[add('Nick')]], now, joined: now }),
    ).toMatchObject({
      all: [],
      obstacles: expect.stringMatching(/Old0\.cs:8: It names Users.Name, which is gone.*\n.*UPDATE Users/),
    });
  });

  it('names the types of rows whose column is gone at the end', async () => {
    const insert = 'mb.InsertData(table: "Users", column: "Nick", value: "a");';
    const { text } = await versions({
      ...NICK,
      old: [{ up: [add('Nick'), insert], generated: [add('Nick')] }],
      fresh: [[add('Alias')]],
      latest: [[rename('Nick', 'Alias')]],
      now: users('Name', 'Code', 'Alias'),
    }).then(({ all }) => all.at(-1));
    expect(text).toContain(
      'columns: new[] { "Nick" }, columnTypes: new[] { "text" }, values: new object[,] { { "a" } }',
    );
  });

  describe('where tables are rebuilt', () => {
    const last = async (given) =>
      (await versions({ provider: 'Sqlite', was: BASE, now: BASE, fresh: [[]], ...given })).all.at(-1);

    it('doubts SQL that followed a rebuild', async () => {
      const old = [{ up: [alter('TEXT', 'BLOB')] }, { up: [sql('CREATE INDEX i ON Users (Name)')] }];
      expect((await last({ old })).doubt).toMatch(/after SQLite has rebuilt Users/);
    });

    it('fills a required column before the SQL that followed', async () => {
      const up = [alter('TEXT', 'TEXT', 'nullable: false, defaultValue: "x", oldNullable: true')];
      const result = await last({ old: [{ up }, { up: [sql('UPDATE Users SET Code = Name')] }] });
      expect(result.text).toMatch(
        /AlterColumn[^]*keyValues: new object\[,\] \{ \{ null[^]*\{ "x" \}[^]*UPDATE Users/,
      );
    });

    it('puts the column of a foreign key into a new table, and rebuilds none that is dropped', async () => {
      const key = 'mb.AddForeignKey(name: "FK", table: "Posts", column: "UserId", principalTable: "Users");';
      const result = await last({
        old: [{ up: [create('Posts'), sql('SELECT 1')], down: ['mb.DropTable(name: "Posts");'] }],
        was: { ...BASE, Posts: [] },
        fresh: [[create('Posts', ['UserId'])]],
        latest: [[add('UserId', undefined, 'Posts'), key], [drop('UserId', 'Posts')]],
        now: { ...BASE, Posts: ['UserId'] },
      });
      expect(result).toMatchObject({
        up: ['CreateTable Posts', 'Sql', expect.stringContaining('AddForeignKey')],
        down: ['DropTable Posts'],
        text: expect.stringContaining('UserId = table.Column<string>(type: "text", nullable: true) }'),
      });
    });
  });
});

describe('code around the statements', () => {
  const appended = async (...old) => (await versions({ ...AGE, old })).all.at(-1);
  const helper = (name) => `\n    static void ${name}(MigrationBuilder b) => b.Sql("${name}");`;

  it('keeps the helpers of two migrations, the second in a file of its own', async () => {
    const result = await appended(
      { up: [add('Nick'), 'var a = "x";', 'Grant(migrationBuilder);'], members: helper('Grant') },
      { up: ['Revoke(migrationBuilder);'], members: helper('Revoke') },
    );
    expect(result).toMatchObject({
      up: ['Add Nick', 'Sql', 'Sql', 'Add Age'],
      parts: [{ file: 'Old1.cs', wasOwn: true }],
    });
    for (const piece of ['var a = "x";', helper('Grant')]) expect(result.text).toContain(piece);
    expect(result.parts[0].text).toMatch(/partial class Fresh[^]*Revoke.*\s*\}$/);
  });

  it.each([
    ['an early return', [{ up: [add('Nick'), 'if (skip) return;', FILL] }]],
    ['a directive', [{ up: [add('Nick'), '\n#pragma warning disable X\n', FILL] }]],
    ['two variables of one name', [{ up: ['var a = 1;', add('Nick')] }, { up: ['var a = 2;', FILL] }]],
    [
      'a method with no braces, and another name for its builder',
      [
        {
          up: [add('Nick')],
          text: migrationText([], [], 'Old0').replace(
            /Up\(.*\s+\{\s+\}/,
            () => `Up(MigrationBuilder mb) => ${add('Nick')}`,
          ),
        },
      ],
    ],
  ])('keeps a method whole for %s', async (_, old) => {
    const { text, up } = await appended(...old);
    expect([up[0], up.at(-1)]).toEqual(['Add Nick', 'Add Age']);
    expect(text).toMatch(/UpAsWritten\(migrationBuilder\);[^]*"Age"[^]*private void UpAsWritten\(/);
  });

  it('numbers the members that two migrations both have, unless they have the same ones', async () => {
    const members = (table) =>
      `\n    const string Name = "${table}";\n    static void Clear(MigrationBuilder b) => b.Sql($"DELETE FROM {Name} -- Name");`;
    const sources = await Promise.all(
      ['A', 'B', 'A'].map((table, at) =>
        readMigrationSource(
          migrationText(['Clear(migrationBuilder);', create('T', ['Name'])], [], `Old${at}`, members(table)),
          `Old${at}.cs`,
        ),
      ),
    );
    const [first, second, third] = await withOwnNames(sources);
    expect([first, third]).toEqual([sources[0], sources[2]]);
    expect(second.text).toBe(sources[1].text.replace(/Clear|Name(?= = "|\})/g, '$&2'));
  });

  it('keeps the line ends of the old file, which its literals have too', async () => {
    const text = migrationText([add('Nick'), 'mb.Sql(@"a\nb");'], [], 'Old0').replaceAll('\n', '\r\n');
    expect((await appended({ up: [add('Nick'), sql('a\nb')], text })).text).toMatch(
      /^(.*\r\n)*.*@"a\r\nb"(.*\r\n)*\}$/,
    );
  });

  it('appends in the file that has Up(), and lets a missing Down() throw as before', async () => {
    const part = migrationText([add('Nick'), FILL], null, 'Old0').replace(' : Migration', '');
    const text = 'namespace Old.Place;\n[Migration("1_Old0")]\npublic partial class Old0 : Migration\n{\n}';
    const result = await appended({
      up: [add('Nick'), FILL],
      text,
      parts: [{ file: 'Steps.cs', text: part }],
    });
    expect(result.up).toEqual(['Add Nick', 'Sql', 'Add Age']);
    expect(result.text).toMatch(
      /namespace Shop.Migrations;\npublic partial class Fresh[^]*"Age"[^]*base\.Down\(migrationBuilder\);/,
    );
  });
});
