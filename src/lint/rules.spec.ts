import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { add, alter, create, drop, migrationText, modelText, rename, sql } from '../../test/csharp';
import { readMigration } from '../model/migration/read-migration';
import { readModel } from '../model/snapshot/read-model';
import { RULES } from './rules';
import { runRules } from './run-rules';

const ID = '20260102120000_core_v1.0.0_002_AddThings';
const FIRST = '20260101120000_core_v1.0.0_001_Initial';
const USERS = { Users: ['Name', 'Code', 'HasIndex("Code")'] };

function entryOf({ id = ID, up = [add('Extra')], down, model = USERS, name, ...rest }) {
  const text = migrationText(up, down, name ?? id.slice(15).replaceAll('.', ''));
  const [codePath, designerPath] = [`${id}.cs`, `${id}.Designer.cs`];
  const code = async () => ({ path: codePath, text, migration: await readMigration(text) });
  return {
    id,
    codePath,
    designerPath,
    isDeclared: true,
    code,
    designer: () => readModel(modelText(model)),
    ...rest,
  };
}

/** A published migration that creates Users, then the one under check. A case gives what differs from that. */
function lint(given, levels = {}) {
  const {
    first = {},
    between = [],
    snapshot,
    context,
    branch,
    input,
    provider = 'PostgreSQL',
    ...own
  } = Array.isArray(given) || typeof given === 'string' ? { up: given } : given;
  const entries = [{ id: FIRST, up: [create('Users', ['Name', 'Code'])], ...first }, ...between, own].map(
    entryOf,
  );
  const all = {
    ...{
      entries,
      checked: entries.slice(-1),
      snapshotPath: 'Snapshot.cs',
      isSnapshotChanged: true,
      unstaged: [],
    },
    snapshot: snapshot ? () => readModel(modelText(snapshot)) : entries.at(-1).designer,
    markers: async () => new Map(),
    context: {
      name: 'ShopContext',
      type: 'core',
      provider,
      schema: null,
      historyTable: { schema: null, name: 'History' },
      sources: [],
      neighbours: [],
      namePattern: '{context}_v{version}_{sequence}_{Description}',
      ...context,
    },
    branch: {
      name: 'feature/a',
      target: 'develop',
      own: [entries.at(-1).id],
      written: async () => [],
      newestOfTarget: FIRST,
      rewritten: [],
      ...branch,
    },
    ...input,
  };
  return runRules(RULES, all, levels);
}

const index = (more = '', column = 'Name', table = 'Users') =>
  `mb.CreateIndex(name: "IX_${table}_${column}", table: "${table}", column: "${column}"${more});`;
const dropIndex = 'mb.DropIndex(name: "IX_Users_Code", table: "Users");';
const foreignKey = (table = 'Users', more = '') =>
  `mb.AddForeignKey(name: "FK_Users_Roles_RoleId", table: "${table}", column: "RoleId", principalTable: "Roles"${more});`;
const dropForeignKey = 'mb.DropForeignKey(name: "FK_Users_Roles_RoleId", table: "Users");';
const dropKey = 'mb.DropPrimaryKey(name: "PK_Users", table: "Users");';
const required = alter('text', 'text', 'nullable: false, oldNullable: true');
const trigger = {
  first: {
    up: [
      create('Users', ['Name', 'Code']),
      sql('CREATE TRIGGER audit AFTER UPDATE ON "Users" BEGIN SELECT 1; END'),
    ],
  },
  provider: 'Sqlite',
};
const source = (text) => ({
  context: { sources: [{ path: 'ShopContext.cs', text }] },
  snapshot: { Users: ['HasData(new { Id = 1 })'] },
});
const neighbour = (more) => ({
  context: {
    neighbours: [
      {
        name: 'Other',
        schema: 'other',
        historyTable: null,
        snapshot: () => readModel(modelText({ Roles: [] })),
        ...more,
      },
    ],
  },
});
const seeded = (date) =>
  `mb.InsertData(table: "Users", column: "At", value: new DateTime(${date}, DateTimeKind.Utc).AddTicks(5));`;
const colleague = {
  between: [{ id: '20260101130000_Email', up: [add('Email')], model: { Users: ['Name', 'Code', 'Email'] } }],
  snapshot: { Users: ['Name', 'Code', 'Email'] },
};
const edited = (up) => ({ branch: { rewritten: [entryOf({ id: FIRST, up, down: null })] } });

/** By rule: the cases at each level, and the near misses under NONE. */
const CASES = {
  'drop-table': {
    CRITICAL: ['mb.DropTable(name: "Users");', sql('drop table "Users"'), 'mb.DropSchema(name: "old");'],
    NONE: [
      [create('Scratch'), 'mb.DropTable(name: "Scratch");'],
      { down: 'mb.DropTable(name: "Users");' },
      sql('-- DROP TABLE "Users"'),
    ],
  },
  'drop-column': {
    CRITICAL: [drop('Name'), sql('ALTER TABLE "Users" DROP "Name"'), `if (old) { ${drop('Name')} }`],
    NONE: [
      [add('Scratch'), drop('Scratch')],
      sql('ALTER TABLE "Users" ALTER "Name" DROP DEFAULT'),
      `// ${drop('Name')}`,
    ],
  },
  'delete-data': {
    CRITICAL: [
      'mb.DeleteData(table: "Users", keyColumn: "Id", keyValue: 1);',
      sql('DELETE FROM "Users"'),
      sql('TRUNCATE "Users"'),
    ],
    NONE: [
      sql('UPDATE "Users" SET "Name" = \'DELETE FROM x\''),
      sql('ALTER TABLE a ADD FOREIGN KEY (b) REFERENCES c ON DELETE CASCADE'),
    ],
  },
  'drop-foreign-key': {
    HIGH: [dropForeignKey, sql('ALTER TABLE "Users" DROP CONSTRAINT "FK_Users_Roles"')],
    LOW: [
      [dropForeignKey, foreignKey()],
      [dropForeignKey, drop('RoleId')],
    ],
    NONE: [sql('ALTER TABLE "Users" DROP CONSTRAINT "CK_Users"')],
  },
  'drop-key': {
    HIGH: [dropKey],
    LOW: [[dropKey, 'mb.AddPrimaryKey(name: "PK_New", table: "Users", column: "Code");']],
    NONE: [dropIndex],
  },
  'drop-index': {
    MEDIUM: [{ up: [dropIndex], model: { Users: ['Name', 'Code'] } }, { up: sql('DROP INDEX "IX_Other"') }],
    LOW: [
      [dropIndex, index(', unique: true', 'Code')],
      { up: [dropIndex], model: { Users: ['Name', 'Code', 'HasIndex("Code", "Name")'] } },
    ],
    NONE: [[index(), 'mb.DropIndex(name: "IX_Users_Name", table: "Users");']],
  },
  'unknown-step': {
    MEDIUM: ['mb.Sql(File.ReadAllText("a.sql"));', 'Scripts.Run(migrationBuilder);'],
    NONE: [['const string a = "SELECT 1";', 'mb.Sql(a);'], 'Console.WriteLine("a");'],
  },
  'likely-rename': {
    HIGH: [
      [drop('Name'), add('Title')],
      ['mb.DropTable(name: "Users");', create('People', ['Name', 'Code'])],
    ],
    NONE: [
      [drop('Name'), add('Title').replace('string', 'int')],
      [drop('Name'), add('Title', undefined, 'Orders')],
      [add('Title'), sql('UPDATE "Users" SET "Title" = "Name"'), drop('Name')],
    ],
  },
  'narrowed-type': {
    HIGH: [
      alter('character varying(20)', 'text'),
      alter('integer', 'bigint'),
      alter('numeric(10,4)', 'numeric(10,2)'),
      alter('date', 'timestamp'),
    ],
    NONE: [
      alter('text', 'character varying(20)'),
      alter('numeric(12,2)', 'integer'),
      { up: alter('varchar(5)', 'TEXT'), provider: 'Sqlite' },
      alter('varchar(21)', 'text', undefined, 'Discriminator'),
    ],
  },
  'nullable-to-required': {
    HIGH: [required, sql('ALTER TABLE "Users" ALTER "Name" SET NOT NULL')],
    NONE: [[sql('UPDATE "Users" SET "Name" = \'?\''), required], alter('text', 'text', 'nullable: true')],
  },
  'sqlite-rebuild-triggers': {
    HIGH: [{ ...trigger, up: required }],
    NONE: [
      trigger,
      { ...trigger, up: [sql('DROP TRIGGER audit'), required] },
      { ...trigger, up: required, provider: 'PostgreSQL' },
    ],
  },
  'breaking-rename': {
    MEDIUM: [rename('Name', 'Title'), 'mb.RenameTable(name: "Users", newName: "People");'],
    NONE: [
      'mb.RenameIndex(name: "a", newName: "b", table: "Users");',
      { up: 'mb.RenameTable(name: "Users", schema: "a", newName: "Users");', provider: 'Sqlite' },
    ],
  },
  'required-without-default': {
    HIGH: [add('Role', 'nullable: false'), sql('ALTER TABLE "Users" ADD "Role" text NOT NULL')],
    MEDIUM: [{ up: add('Role', 'nullable: false'), provider: 'MySql' }],
    NONE: [
      add('Role', 'nullable: false, defaultValue: ""'),
      [create('New'), add('Role', 'nullable: false', 'New')],
    ],
  },
  'unique-on-existing': {
    MEDIUM: [
      index(', unique: true'),
      sql('CREATE UNIQUE INDEX a ON "Users" ("Name")'),
      [add('Email'), sql('UPDATE "Users" SET "Email" = "Name"'), index(', unique: true', 'Email')],
    ],
    NONE: [index(), [add('Email'), index(', unique: true', 'Email')], index(', unique: true', 'Id')],
  },
  'postgres-index-lock': {
    MEDIUM: [index(), sql('CREATE INDEX a ON "Users" ("Name")')],
    NONE: [
      index().replace(';', '.Annotation("Npgsql:CreatedConcurrently", true);'),
      sql('CREATE INDEX CONCURRENTLY a ON "Users" (b)'),
      [create('New', ['Name']), index('', 'Name', 'New')],
      { up: index(), provider: 'MySql' },
    ],
  },
  'postgres-constraint-lock': {
    MEDIUM: [foreignKey(), sql('ALTER TABLE "Users" ADD CONSTRAINT c CHECK (true)')],
    NONE: [sql('ALTER TABLE "Users" ADD CONSTRAINT c CHECK (true) NOT VALID')],
  },
  'postgres-table-rewrite': {
    MEDIUM: [alter('bigint', 'integer'), add('Key', 'nullable: false, defaultValueSql: "gen_random_uuid()"')],
    NONE: [
      alter('character varying(80)', 'character varying(20)'),
      add('At', 'nullable: false, defaultValueSql: "now()"'),
    ],
  },
  'missing-file': {
    HIGH: [{ designerPath: null, isDeclared: false }, { codePath: null }, { input: { snapshotPath: null } }],
    NONE: [{ designerPath: null, input: { snapshotPath: null } }],
  },
  'conflict-markers': {
    CRITICAL: [{ input: { markers: async () => new Map([['Snapshot.cs', 7]]) } }],
    NONE: [sql('SELECT 1 -- =======')],
  },
  'duplicate-migration': {
    HIGH: [
      { id: FIRST, name: 'Other' },
      { first: { id: '20260101120000_v1.10.0_A' }, id: '20260102120000_v11.0.0_A' },
    ],
    NONE: [{ id: '20260101120000_Other' }, { id: FIRST.replace('01120', '02120'), name: 'Renamed' }],
  },
  'snapshot-mismatch': {
    HIGH: [{ snapshot: { Users: ['Name'] } }],
    NONE: [{ snapshot: { Users: ['HasIndex("Code")', 'Code', 'Name'] } }],
  },
  'empty-up': { LOW: [[]], NONE: [sql('SELECT 1')] },
  'missing-down': {
    MEDIUM: [{ down: null }, { down: '' }],
    NONE: [{ up: sql('UPDATE "Users" SET "Name" = 1'), down: '' }],
  },
  'unstable-seed': {
    HIGH: [
      source('b.HasData(new User { At = DateTime.UtcNow });'),
      source('b.HasData(new { Id = Guid.NewGuid() });'),
      seeded('2026, 1, 2, 13, 59, 58, 120'),
    ],
    NONE: [
      source('b.HasData(new User { Note = "DateTime.Now" }); var a = DateTime.Now;'),
      seeded('2020, 1, 2, 12, 0, 0, 120'),
    ],
  },
  'stale-designer': {
    HIGH: [
      colleague,
      {
        between: [{ id: '20260101130000_NoCode', up: [drop('Code')], model: { Users: ['Name'] } }],
        snapshot: { Users: ['Name'] },
      },
    ],
    MEDIUM: [{ ...colleague, up: [create('Orders')], model: { ...USERS, Orders: [] } }],
    NONE: [
      { ...colleague, model: colleague.snapshot },
      { ...colleague, up: [sql('ALTER TABLE "Users" DROP "Email"')], snapshot: USERS },
      { between: [{ id: '20260101130000_ByHand', up: [index()] }] },
    ],
  },
  'out-of-order': {
    MEDIUM: [{ branch: { newestOfTarget: '20260103000000_Later' } }],
    NONE: [{}, { branch: { newestOfTarget: '20260103000000_Later', own: [] } }],
  },
  'published-changed': {
    HIGH: [edited([create('Users')]), { branch: { rewritten: [entryOf({ id: '20250101000000_Gone' })] } }],
    NONE: [edited(['// A comment.', create('Users', ['Name', 'Code'])])],
  },
  'multiple-migrations': {
    MEDIUM: [{ branch: { own: [FIRST, ID], written: async () => [FIRST, ID] } }],
    NONE: [{ branch: { own: [FIRST, ID], written: async () => [ID] } }],
  },
  'name-pattern': {
    LOW: [{ id: '20260102120000_AddThings' }, { context: { type: 'extensions' } }],
    NONE: [{}, { id: '20260102120000_AddThings', branch: { own: [] } }],
  },
  'meaningless-name': {
    MEDIUM: [{ id: '20260102120000_Migration1' }, { id: ID.replace('AddThings', 'Fix') }],
    NONE: [{ id: ID.replace('AddThings', 'FixTax') }],
  },
  'cross-context': {
    HIGH: [
      { ...neighbour({}), up: add('A', 'schema: "other", nullable: true') },
      { ...neighbour({}), up: sql('UPDATE "Roles" SET a = 1') },
      { ...neighbour({}), up: foreignKey() },
    ],
    NONE: [neighbour({}), { ...neighbour({}), up: foreignKey('Users', ', principalSchema: "mine"') }],
  },
  'shared-history-table': {
    MEDIUM: [neighbour({ historyTable: { schema: null, name: 'history' } })],
    NONE: [neighbour({ historyTable: { schema: 'other', name: 'History' } })],
  },
  'migrate-in-constructor': {
    HIGH: [source('class ShopContext { public ShopContext(Options o) : base(o) { Database.Migrate(); } }')],
    NONE: [
      source(
        'class ShopContext { public ShopContext() { /* Database.Migrate(); */ } void Start() => Database.Migrate(); }',
      ),
    ],
  },
};

describe.each(RULES.map((rule) => [rule.id, rule]))('%s', (id, rule) => {
  it('has a case that fires, a near miss and an entry in the docs', () => {
    expect(Object.keys(CASES[id])).toEqual(expect.arrayContaining([rule.level, 'NONE']));
    expect(readFileSync(join(__dirname, '../../docs/lint.md'), 'utf8')).toContain(
      `| \`${id}\` | ${rule.level} |`,
    );
  });

  const cases = Object.entries(CASES[id] ?? {}).flatMap(([level, list]: [string, unknown[]]) =>
    list.map((given, at) => [level, at + 1, given]),
  );
  it.each(cases)('gives %s in case %d', async (level, _, given) => {
    const levels = (await lint(given)).findings
      .filter((finding) => finding.rule === id)
      .map((finding) => finding.level);
    expect(levels).toEqual(level === 'NONE' ? [] : [level]);
  });
});

it('finds nothing in a plain migration', async () => {
  expect((await lint({})).findings).toEqual([]);
});

it('gives the file, the line, the reason and the fix', async () => {
  expect((await lint([add('Age').replace('string', 'int'), drop('Name')])).findings).toEqual([
    {
      rule: 'drop-column',
      level: 'CRITICAL',
      context: 'ShopContext',
      migration: ID,
      file: `${ID}.cs`,
      line: 8,
      message: 'Drops Users.Name and the data in it.',
      why: expect.stringContaining('gone for good'),
      fix: expect.stringContaining('Release'),
    },
  ]);
});

describe('a comment', () => {
  const left = async (...up) =>
    (await lint(up)).findings.map(({ message }) => /Users\.(\w+)/.exec(message)[1]);

  it('accepts the one finding below it or on its line', async () => {
    expect(
      await left(
        '// efcore-accept drop-column: unused since 1.2',
        '// More words.',
        drop('Name'),
        drop('Code'),
      ),
    ).toEqual(['Code']);
    expect(await left(drop('Name'), `${drop('Code')} // EFCore-Accept drop-column - moved`)).toEqual([
      'Name',
    ]);
    expect(
      await left('// efcore-accept drop-column: unused', sql('ALTER TABLE Users DROP Name, DROP Code')),
    ).toEqual(['Code']);
    expect((await lint(['/* efcore-accept drop-column: unused */', drop('Name')])).accepted).toMatchObject([
      { reason: 'unused' },
    ]);
  });

  it.each(['drop-column', 'drop-column:', 'drop-column: <reason>', 'drop-table: unused'])(
    'with "%s" accepts nothing',
    async (words) => {
      expect(await left(`// efcore-accept ${words}`, drop('Name'))).toEqual(['Name']);
    },
  );
});

it('takes levels from the config, and keeps a milder case below them', async () => {
  const levelsOf = async (up, levels) => (await lint(up, levels)).findings.map(({ level }) => level);
  expect(await levelsOf(drop('Name'), { 'drop-column': 'LOW' })).toEqual(['LOW']);
  expect(await levelsOf(drop('Name'), { 'drop-column': 'NONE' })).toEqual([]);
  expect(
    await levelsOf([dropForeignKey, foreignKey()], {
      'drop-foreign-key': 'CRITICAL',
      'postgres-constraint-lock': 'NONE',
    }),
  ).toEqual(['LOW']);
});
