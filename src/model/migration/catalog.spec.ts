import { readHeader } from '../header';
import { catalogOf, filesOfMigrations } from './catalog';
import { readMigration } from './read-migration';

const ID = '20240101000000_AddNick';
const part = (members = '', name = 'AddNick', space = 'App.Migrations') =>
  `namespace ${space} {\n public partial class ${name} {\n${members}\n} }`;
const DESIGNER = {
  [`Migrations/${ID}.Designer.cs`]: `namespace App.Migrations { [DbContext(typeof(Db))] [Migration("${ID}")] partial class AddNick { } }`,
};
const CODE = { [`Migrations/${ID}.cs`]: part() };

const catalog = (texts: Record<string, string>) =>
  catalogOf(
    Object.keys(texts).map((path) => ({ path })),
    { name: 'Db', folder: 'Migrations' },
    ({ path }) => readHeader(texts[path]),
  );

it.each([
  [`Migrations/${ID}.Steps.cs`, part()],
  [`Migrations/${ID}_Data.cs`, part()],
  ['Migrations/Steps/anything.CS', part()],
  ['Migrations/FileScoped.cs', '\uFEFFnamespace App.Migrations;\r\npartial /* of */ class AddNick { }'],
  [
    'Migrations/Nested.cs',
    'namespace App { namespace Migrations { class A { } partial class AddNick { } } }',
  ],
])('takes %s for a part', async (path, text) => {
  const found = await catalog({ ...DESIGNER, ...CODE, [path]: text });
  expect(found).toMatchObject([{ id: ID, code: { path: `Migrations/${ID}.cs` }, parts: [{ path }] }]);
  expect(filesOfMigrations(found)).toHaveLength(3);
});

it.each([
  part('', 'AddNick', 'App.Other'),
  part('', 'AddNickname'),
  part('partial class AddNick { }', 'Outer'),
  part('// partial class AddNick { }', 'Other'),
])('leaves out another class: %s', async (text) => {
  expect(await catalog({ ...DESIGNER, ...CODE, 'Migrations/Other.cs': text })).toMatchObject([{ parts: [] }]);
});

it("takes a part for the code where no file has the Designer's name", async () => {
  expect(await catalog({ ...DESIGNER, 'Migrations/Steps.cs': part() })).toMatchObject([
    { id: ID, code: { path: 'Migrations/Steps.cs' }, parts: [] },
  ]);
});

it('reads the steps in whichever part they are, and says where', async () => {
  const { up, down } = await readMigration(
    part(
      'protected override void Down(MigrationBuilder m) { Undo(m); }\npartial void Undo(MigrationBuilder m);',
    ),
    {
      parts: [
        { file: 'Up.cs', text: part('protected override void Up(MigrationBuilder m) { m.DropTable(Old); }') },
        {
          file: 'Rest.cs',
          text: part('const string Old = "A"; partial void Undo(MigrationBuilder b) { b.DropTable("B"); }'),
        },
      ],
    },
  );
  expect(up).toMatchObject([{ kind: 'DropTable', table: 'A', location: { file: 'Up.cs', line: 3 } }]);
  expect(down).toMatchObject([{ kind: 'DropTable', table: 'B' }]);
  expect(down[0].location.file).toBeUndefined();
});
