import { fixture } from '../../../test/fixtures';
import { readMigration } from './read-migration';

const upOf = async (body, members = '') =>
  (
    await readMigration(
      `class M : Migration {\n${members} protected override void Up(MigrationBuilder m) {\n${body} } }`,
    )
  ).up;

it('types every operation that EF Core wrote', async () => {
  const { className, up, down } = await readMigration(fixture('mappings/PostgresInitial.cs'));
  expect(className).toBe('Initial');
  expect([...new Set([...up, ...down].map(({ kind }) => kind))].sort()).toEqual([
    'CreateIndex',
    'CreateSequence',
    'CreateTable',
    'DropSequence',
    'DropTable',
    'EnsureSchema',
    'InsertData',
  ]);
  expect(
    up.find((operation) => operation.kind === 'InsertData' && operation.table === 'Posts'),
  ).toMatchObject({
    schema: 'blog',
    columns: ['Id', 'ParentId', 'Title'],
    rows: [
      ['1', 'null', '"First"'],
      ['2', 'null', expect.any(String)],
    ],
  });
});

it.each([
  [
    'm.RenameTable("A", "s", "B", "t");',
    { kind: 'RenameTable', table: 'A', schema: 's', newName: 'B', newSchema: 't' },
  ],
  ['m.RenameTable(name: "A", newSchema: "t");', { table: 'A', schema: null, newName: 'A', newSchema: 't' }],
  [
    'm.RenameColumn("A", "T", "B", "s");',
    { kind: 'RenameColumn', name: 'A', table: 'T', newName: 'B', schema: 's' },
  ],
  [
    'm.RenameIndex("A", "B", "T", "s");',
    { kind: 'RenameIndex', name: 'A', newName: 'B', table: 'T', schema: 's' },
  ],
  ['m.DropColumn(table: "T", name: nameof(User.Email));', { kind: 'DropColumn', name: 'Email', table: 'T' }],
  [
    'm.CreateIndex("I", "T", ["A", "B"], unique: true).Annotation("X", 1);',
    { columns: ['A', 'B'], unique: true, annotations: { X: '1' } },
  ],
  [
    'm.AddForeignKey("F", "T", "A", "P", principalColumn: "Id", onDelete: ReferentialAction.SetNull);',
    { columns: ['A'], principalTable: 'P', principalColumns: ['Id'], onDelete: 'SetNull' },
  ],
  [
    'm.AlterColumn<string>("A", "T", "text", maxLength: 5, oldClrType: typeof(int), oldMaxLength: 9, oldNullable: true).OldAnnotation("X", 1);',
    {
      column: { clrType: 'string', type: 'text', nullable: false, facets: { maxLength: '5' } },
      old: { clrType: 'int', nullable: true, facets: { maxLength: '9', X: '1' } },
    },
  ],
  ['m.DeleteData("T", "Id", new object[] { 1, 2 });', { keyColumns: ['Id'], keys: [['1'], ['2']] }],
  [
    'm.UpdateData("T", "Id", 1, new[] { "A", "B" }, new object[] { null, -2L });',
    { keys: [['1']], columns: ['A', 'B'], rows: [['null', '-2']] },
  ],
  [
    'm.Sql(@"say ""a""" + "\\tb", suppressTransaction: true);',
    { kind: 'Sql', sql: 'say "a"\tb', suppressTransaction: true },
  ],
  ['m.Sql("""\n    one\n      two\n    """);', { sql: 'one\n  two' }],
  ['var t = "T"; m.Sql($"DELETE FROM \\"{t}\\" {{x}}");', { sql: 'DELETE FROM "T" {x}' }],
  [
    'm.Sql(File.ReadAllText("a.sql"));',
    { kind: 'Sql', sql: null, text: 'migrationBuilder.Sql(File.ReadAllText("a.sql"))' },
  ],
  ['m.DropTable(Names.Old);', { kind: 'Unknown', text: 'migrationBuilder.DropTable(Names.Old);' }],
  [
    'm.CreateView( "V" /* new */ );',
    { kind: 'Unknown', text: 'migrationBuilder.CreateView("V");', location: { line: 3 } },
  ],
])('reads %s', async (code, operation) => {
  expect(await upOf(code)).toMatchObject([operation]);
});

it('keeps the conditions around an operation', async () => {
  const up = await upOf(
    'if (m.IsNpgsql()) m.DropTable("A"); else { foreach (var x in all) m.DropTable(x); }',
  );
  expect(up).toMatchObject([
    { kind: 'DropTable', conditions: ['m.IsNpgsql()'] },
    { kind: 'Unknown', conditions: ['!(m.IsNpgsql())', expect.stringContaining('foreach')] },
  ]);
});

it('follows constants and helper methods, and stops at recursion', async () => {
  const members =
    'const string Table = Prefix + "Users"; const string Prefix = "Old"; void Drop(MigrationBuilder b, string c) { b.DropColumn(c, Table); Drop(b, c); }';
  expect(await upOf('this.Drop(m, "A");', members)).toMatchObject([
    { kind: 'DropColumn', table: 'OldUsers', name: 'A', location: { line: 3 } },
    { kind: 'Unknown' },
  ]);
});

it('does not trust a variable that is assigned again', async () => {
  expect((await upOf('var sql = "a"; sql += "b"; m.Sql(sql);')).at(-1)).toMatchObject({
    kind: 'Sql',
    sql: null,
  });
});

it('tells a missing Down from an empty one, and an inherited Up from none', async () => {
  expect(await readMigration('class M : Migration { void Up(B b) { } }')).toMatchObject({
    up: [],
    down: null,
  });
  expect(await readMigration('class M : ScriptMigration { }')).toMatchObject({ up: [{ kind: 'Unknown' }] });
  await expect(readMigration('class M : Migration { }', { file: 'M.cs' })).rejects.toThrow(
    'M.cs: it has no Up method',
  );
});
