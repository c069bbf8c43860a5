import { readMigrationSource } from '../../model/migration/source';
import { oldCodeOf } from './hand-code';
import { forOtherProviders } from './other-providers';
import { writeSquash } from './write-squash';

const classOf = (up: string, members = '') =>
  `using Shop.Tools;\nclass M : Migration\n{\n    protected override void Up(MigrationBuilder migrationBuilder)\n    {\n${up}\n    }\n    protected override void Down(MigrationBuilder migrationBuilder) { }\n${members}}`;

async function codeOf(up: string, members = '', helper = '') {
  const text = classOf(up, members);
  return oldCodeOf(
    '1_M',
    await readMigrationSource(text, 'M.cs'),
    [{ file: 'M.cs', text }],
    [{ file: 'H.cs', text: helper }],
  );
}

const extension = (body: string) =>
  `static class H { public static void Seed(this MigrationBuilder b) { ${body} } }`;
const ELSEWHERE = (sql: string) => `if (migrationBuilder.IsSqlServer()) migrationBuilder.Sql("${sql}");`;
const RENAME = 'migrationBuilder.RenameColumn("Name", "Users", "FullName");';

it.each([
  ['migrationBuilder.Sql("SELECT Guid.NewGuid(), x.Now");', '', '', false, false],
  ['foreach (var t in new[] { "a" }) migrationBuilder.Sql($"ANALYZE {t}");', '', '', false, false],
  ['migrationBuilder.CreateTable("T", table => new { Random = table.Column<int>() });', '', '', false, false],
  ['migrationBuilder.Seed();', '', extension('b.Sql("SELECT 1");'), false, false],
  ['migrationBuilder.Sql($"SELECT {DateTime.UtcNow:O}");', '', '', true, false],
  [
    'migrationBuilder.InsertData("T", "Id", Key);',
    'static readonly Guid Key = Guid.NewGuid();',
    '',
    true,
    false,
  ],
  ['if (Settings.IsCloud) migrationBuilder.Sql("SELECT 1");', '', '', true, false],
  ['Telemetry.Note("migrated");', '', '', true, false],
  ['migrationBuilder.Seed();', '', extension('b.Sql(Environment.GetEnvironmentVariable("A"));'), true, false],
  [ELSEWHERE('SELECT 1'), '', '', false, true],
  ['switch (ActiveProvider) { case "a": migrationBuilder.Sql("SELECT 1"); break; }', '', '', false, true],
  ['migrationBuilder.Seed();', '', extension('if (b.ActiveProvider == "a") b.Sql("SELECT 1");'), false, true],
])(
  'tells whether one run of the SQL can stand for %s %s %s',
  async (up, members, helper, isLive, asksProvider) => {
    const code = await codeOf(up, members, helper);
    expect(code).toMatchObject({ isLive, asksProvider });
    if (isLive) expect(code.passages[0].isByHand).toBe(true);
  },
);

it('keeps code for another provider with the members and usings that it needs', async () => {
  const code = await codeOf(
    `${RENAME}\nif (migrationBuilder.IsSqlServer()) migrationBuilder.Sql(Text);`,
    'const string Text = "CREATE VIEW v AS SELECT 1";',
  );
  const { kept } = forOtherProviders([code], [], 'Sqlite');
  const draft = await readMigrationSource(classOf('').replace('Shop.Tools', 'System'), 'draft');
  const text = writeSquash(draft, {
    model: '',
    up: ['model'],
    others: { provider: 'Own', up: ['model', ...kept] },
    undo: [[], []],
  });
  expect(text).toMatch(
    /^using Shop\.Tools;.*ActiveProvider != "Own".*class Kept1M.*const string Text.*Sql\(Text\)/s,
  );
  expect(text).not.toContain('RenameColumn');
  expect((await readMigrationSource(text, 'squash')).up).toHaveLength(1);
});

it('leaves out a repair for another provider that names what is gone, and refuses anything else that does', async () => {
  const repair = await codeOf(ELSEWHERE("UPDATE Users SET Name = 'a'") + RENAME);
  expect([...forOtherProviders([repair], [], 'Sqlite').verdicts.values()]).toMatchObject([
    { fate: 'no-effect' },
  ]);
  const view = await codeOf(ELSEWHERE('CREATE VIEW v AS SELECT Name FROM Users') + RENAME);
  expect(() => forOtherProviders([view], [], 'Sqlite')).toThrow(/M\.cs:6.*names Users\.Name/);
});
