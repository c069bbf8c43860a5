import { operationsIn } from './leaving.js';
import { judgeDown, refuseRepeats } from './not-undone.js';
import { reconcile } from './reconcile.js';

const call = (text: string) => `migrationBuilder.${text};`;
const add = (name: string, type = 'string', more = '') =>
  call(`AddColumn<${type}>(name: "${name}", table: "Users", nullable: true${more})`);
const dropColumn = (name: string) => call(`DropColumn(name: "${name}", table: "Users")`);
const alter = (length: number) =>
  call(`AlterColumn<string>(name: "Name", table: "Users", maxLength: ${length}, oldClrType: typeof(string))`);
const rename = (from: string, to: string) =>
  call(`RenameColumn(name: "${from}", table: "Users", newName: "${to}")`);
const index = (column: string) => call(`CreateIndex(name: "IX", table: "Users", column: "${column}")`);
const dropIndex = call('DropIndex(name: "IX", table: "Users")');
const create = (name: string, key = 'int', more = '') =>
  call(
    `CreateTable(name: "${name}", columns: table => new { Id = table.Column<${key}>(nullable: false)${more} }, constraints: table => { table.PrimaryKey("PK", x => x.Id); })`,
  );
const dropTable = (name: string) => call(`DropTable(name: "${name}")`);
const sql = (text: string) => call(`Sql(${JSON.stringify(text)})`);
const CENTS = sql('UPDATE Products SET Price = Price * 100');
const EUROS = sql('UPDATE Products SET Price = Price / 100');
const FILL = sql("UPDATE Users SET City = 'a, b = c' WHERE Id = 1");

type Written = [up: string[], down?: string[] | null];

/** The statements that run. */
async function run(leaving: Written[], coming: Written[]) {
  const read = (all: Written[], first: number) =>
    Promise.all(
      all.map(async ([up, down = []], at) => ({
        id: `2026010110000${first + at}_M`,
        up: await operationsIn(up),
        down: down && (await operationsIn(down)),
      })),
    );
  const [old, now] = [await read(leaving, 1), await read(coming, 5)];
  const reconciled = reconcile(old, now, 'PostgreSQL');
  const { skipped, kept, notUndone } = reconciled;
  return {
    repeats: () => refuseRepeats(reconciled),
    down: leaving.flatMap(([, down], at) =>
      (down ?? []).filter((_, place) => !skipped.has(old[at].down[place])),
    ),
    up: coming.flatMap(([up], at) => up.filter((_, place) => !skipped.has(now[at].up[place]))),
    kept: kept.map(({ table, column, from, to }) => `${column ?? table} ${from.slice(-3)} ${to.slice(-3)}`),
    said: () =>
      old.flatMap(
        (one) =>
          judgeDown({ ...one, source: 'branch a', build: null, failure: 'No.', previous: null }, notUndone) ??
          [],
      ),
  };
}

it('runs all of two migrations that have nothing in common', async () => {
  expect(await run([[[add('A')], [dropColumn('A')]]], [[[add('B')]]])).toMatchObject({
    down: [dropColumn('A')],
    up: [add('B')],
    kept: [],
  });
});

it('needs no Down() for a migration that is there under another id, however its SQL is spaced', async () => {
  const result = await run(
    [[[add('A'), CENTS], null]],
    [[[add('A'), add('B'), sql('update Products\n set Price = Price*100;')]]],
  );
  expect([result.down, result.up, result.said()]).toEqual([[], [add('B')], []]);
});

it('undoes only what the recreated migration has given up', async () => {
  expect(
    await run(
      [
        [
          [add('A'), add('B'), CENTS],
          [EUROS, dropColumn('A'), dropColumn('B')],
        ],
      ],
      [
        [
          [add('A'), CENTS],
          [EUROS, dropColumn('A')],
        ],
      ],
    ),
  ).toMatchObject({ down: [dropColumn('B')], up: [] });
});

it('does not run shared SQL again when other SQL on that table is undone', async () => {
  const [mark, unmark] = [sql('UPDATE Products SET Old = 1'), sql('UPDATE Products SET Old = 0')];
  expect(
    await run(
      [
        [
          [CENTS, mark],
          [unmark, EUROS],
        ],
      ],
      [[[CENTS], [EUROS]]],
    ),
  ).toMatchObject({ down: [unmark], up: [] });
});

it('keeps a column or a table that both make, also through a rename and a later migration', async () => {
  expect(
    await run(
      [
        [
          [add('Town'), create('Tags')],
          [dropColumn('Town'), dropTable('Tags')],
        ],
        [[rename('Town', 'City')], [rename('City', 'Town')]],
      ],
      [
        [
          [
            add('City', 'string', ', maxLength: 9'),
            create('Tags', 'long', ', Label = table.Column<string>()'),
          ],
        ],
      ],
    ),
  ).toMatchObject({ down: [], up: [], kept: ['City 2_M 5_M', 'Tags 1_M 5_M'] });
});

it('makes anew what has only the name in common, with its index and the SQL that fills it', async () => {
  const up = [add('City'), index('City'), FILL, create('Tags', 'Guid')];
  const down = [dropIndex, dropColumn('City'), dropTable('Tags')];
  expect(
    await run([[[add('City', 'int'), index('City'), FILL, create('Tags')], down]], [[up]]),
  ).toMatchObject({ down, up, kept: [] });
});

it('keeps the SQL that fills a column which stays', async () => {
  expect(
    await run(
      [[[add('City'), FILL], [dropColumn('City')]]],
      [[[add('City', 'string', ', maxLength: 9'), FILL]]],
    ),
  ).toMatchObject({ down: [], up: [] });
});

it('undoes and repeats a change that an earlier pending migration would overwrite, or needs undone', async () => {
  expect(await run([[[alter(200)], [alter(1)]]], [[[alter(100)]], [[alter(200)]]])).toMatchObject({
    down: [alter(1)],
    up: [alter(100), alter(200)],
  });
  expect(
    await run(
      [[[rename('Name', 'Title'), CENTS], [rename('Title', 'Name')]]],
      [[[index('Name')]], [[rename('Name', 'Title'), CENTS]]],
    ),
  ).toMatchObject({ down: [rename('Title', 'Name')], up: [index('Name'), rename('Name', 'Title')] });
});

it('brings back a column that the rest of Down() writes to', async () => {
  const down = [add('Name'), sql('UPDATE Users SET Name = Whole'), dropColumn('Whole')];
  expect(
    await run(
      [[[add('Whole'), sql('UPDATE Users SET Whole = Name'), dropColumn('Name')], down]],
      [[[dropColumn('Name')]]],
    ),
  ).toMatchObject({ down, up: [dropColumn('Name')] });
});

it('says what Down() leaves, and not what goes with a dropped column', async () => {
  expect((await run([[[add('City'), FILL], [dropColumn('City')]]], [])).said()).toEqual([]);
  expect((await run([[[CENTS]]], [])).said()).toEqual([
    expect.stringMatching(/is empty, and does not undo: UPDATE Products/),
  ]);
  const both = sql('UPDATE Users SET Age = Age + 1 WHERE City IS NULL');
  expect((await run([[[add('City'), both], [dropColumn('City')]]], [])).said()).toEqual([
    expect.stringContaining('SET Age'),
  ]);
});

it('refuses a Down() that throws, or is empty after a change of the schema', async () => {
  expect((await run([[[CENTS], null]], [])).said).toThrow('missing or throws: No.');
  expect((await run([[[add('A')]]], [])).said).toThrow('its Down() is empty');
});

it('refuses edited SQL that would add to what its first version did, unless that is undone', async () => {
  const edited = sql('UPDATE Products SET Sold = 0, Price = round(Price * 100) WHERE Price > 0');
  expect((await run([[[CENTS]]], [[[edited]]])).repeats).toThrow('would change rows a second time');
  expect((await run([[[CENTS], [EUROS]]], [[[edited]]])).repeats).not.toThrow();
  expect((await run([[[CENTS]]], [[[sql('UPDATE Products SET Price = 1')]]])).repeats).not.toThrow();
});

it('keeps no value that would have to point at a new, empty table', async () => {
  const key = (table: string) =>
    call(
      `AddForeignKey(name: "FK_${table}", table: "Users", column: "RoleId", principalTable: "${table}", principalColumn: "Id")`,
    );
  const down = [
    call('DropForeignKey(name: "FK_Roles", table: "Users")'),
    dropTable('Roles'),
    dropColumn('RoleId'),
  ];
  const up = [add('RoleId', 'int'), create('Groups'), key('Groups')];
  expect(await run([[[add('RoleId', 'int'), create('Roles'), key('Roles')], down]], [[up]])).toMatchObject({
    down,
    up,
  });
});

it('quotes what Down() does not undo without its password', async () => {
  const { said } = await run(
    [[[add('A'), sql("CREATE ROLE reader PASSWORD 'hunter2'")], [dropColumn('A')]]],
    [],
  );
  expect(said()).toEqual([expect.stringContaining("does not undo: CREATE ROLE reader PASSWORD '***'.")]);
});
