// Migrations, each with rows that it fails on and rows that it takes. EF Core writes their SQL (preflight-oracle.cjs).
//
// A migration is C# that changes the model, through `u` (Users), `o` (Orders) and `m`, or `{ model, up, after }`, where
// `up` and `after` call `b`, the MigrationBuilder, before and after the differ's operations. In SQL, "names" are quoted so.
// A twin is its rows, and its findings but for locks: one list, or `all` with other lists by engine.
const sql = (text) => `b.Sql(Names(@"${text.replaceAll('"', '""')}"));`;
const raw = (...statements) => ({ up: statements.map(sql).join(' ') });
const users = (column, ...values) => ({ Users: values.map((value) => ({ [column]: value })) });
const orders = (...ids) => ({ Users: [{}], Orders: ids.map((UserId) => ({ UserId })) });

const UNIQUE = 'u.HasIndex("Email").IsUnique();';
const REQUIRED = 'u.Property<string>("Email").IsRequired();';
const NO_DEFAULT = 'foreach (var op in ops.OfType<ColumnOperation>()) op.DefaultValue = null;';
const key = (onDelete) =>
  `o.HasOne("Users").WithMany().HasForeignKey("UserId").OnDelete(DeleteBehavior.${onDelete});`;
const check = (text) =>
  `u.ToTable(t => t.HasCheckConstraint("CK", Names(@"${text.replaceAll('"', '""')}")));`;
const DEDUPE =
  'DELETE FROM "Users" WHERE "Id" NOT IN (SELECT "Id" FROM (SELECT MIN("Id") AS "Id" FROM "Users" GROUP BY "Email") AS firsts)';
const SERVERS = ['PostgreSQL', 'MySQL', 'MariaDB'];
const MYSQL = ['MySQL', 'MariaDB'];
const onMySql = (findings) => ({ MySQL: findings, MariaDB: findings });

/** One failing and one passing twin for each kind of finding. */
const KINDS = {
  'a unique index': {
    migrations: [UNIQUE],
    twins: [
      [users('Email', 'a', 'a', 'a', 'b'), ['FAILS duplicates 3']],
      [users('Email', 'a', 'b', null, null), []],
      [users('Email', 'a', 'A'), { all: [], ...onMySql(['FAILS duplicates 2']) }],
    ],
  },
  'a required column whose NULLs EF Core fills': {
    migrations: [REQUIRED + UNIQUE],
    twins: [
      [users('Email', null, 'a'), { all: ['fills-nulls 1'], MySQL: ['FAILS nulls 1'] }],
      [users('Email', null, ''), { all: ['fills-nulls 1', 'FAILS duplicates 2'], MySQL: ['FAILS nulls 1'] }],
    ],
  },
  'a required column with no default': {
    migrations: [
      {
        model: REQUIRED,
        edit: NO_DEFAULT,
      },
    ],
    twins: [
      [users('Email', null, null, 'a'), { all: ['FAILS nulls 2'], MariaDB: ['fills-nulls 2'] }],
      [users('Email', 'a'), []],
    ],
  },
  'a shorter column': {
    migrations: ['u.Property<string>("Email").HasMaxLength(3);'],
    twins: [
      [users('Email', 'abcd', 'abc'), { all: ['FAILS too-long 1'], SQLite: [] }],
      [users('Email', 'äöü', null), []],
    ],
  },
  'a smaller number': {
    migrations: ['u.Property<decimal?>("Score").HasPrecision(3, 1);'],
    twins: [
      [users('Score', 99.95), { all: ['FAILS out-of-range 1', 'changes-values 1'], SQLite: [] }],
      [users('Score', 99.94, -99.9), { all: ['changes-values 1'], SQLite: [] }],
    ],
  },
  'text that becomes a number': {
    migrations: ['u.Ignore("Code"); u.Property<int?>("Number").HasColumnName("Code");'],
    twins: [
      [
        users('Code', '12', 'x'),
        { all: ['FAILS not-convertible 1'], SQLite: [], PostgreSQL: ['FAILS not-convertible null'] },
      ],
      [users('Code', '12', null), { all: [], PostgreSQL: ['FAILS not-convertible null'] }],
    ],
  },
  'a conversion with USING': {
    on: ['PostgreSQL'],
    migrations: [raw('ALTER TABLE "Users" ALTER COLUMN "Code" TYPE integer USING "Code"::integer')],
    twins: [
      [users('Code', ' 12 ', '1.5', '', '3000000000'), ['FAILS not-convertible 2', 'FAILS out-of-range 1']],
      [users('Code', ' +12 ', null), []],
    ],
  },
  'a foreign key': {
    migrations: [key('Restrict')],
    twins: [
      [orders(1, 7, 7), ['FAILS orphans 2']],
      [orders(1, null), []],
    ],
  },
  'a check': {
    migrations: [check('"Age" >= 18')],
    twins: [
      [users('Age', 17, 18), ['FAILS check 1']],
      [users('Age', 18, null), []],
    ],
  },
  'a new required column under a unique index': {
    migrations: ['u.Property<int>("Rank"); u.HasIndex("Rank").IsUnique();'],
    twins: [
      [users('Age', 1, 2), ['FAILS duplicates 2']],
      [users('Age', 1), []],
    ],
  },
  'a seed row': {
    migrations: ['u.HasData(new { Id = 5, Name = "Root" }, new { Id = 6, Name = "O\'Neil" });'],
    twins: [
      [users('Id', 5), ['FAILS duplicates 2']],
      [users('Id', 4), []],
    ],
  },
  'a seed row that is deleted, and restricted': {
    before: key('Restrict'),
    migrations: [{ up: 'b.DeleteData("Users", "Id", 1);' }],
    twins: [
      [orders(1, 1), ['deletes-rows 1', 'FAILS restricted 2']],
      [orders(null), ['deletes-rows 1']],
    ],
  },
  'a seed row that is deleted, and cascades': {
    before: key('Cascade'),
    migrations: [{ up: 'b.DeleteData("Users", "Id", 1);' }],
    twins: [[orders(1, 1, null), ['deletes-rows 1', 'deletes-rows 2']]],
  },
  'a column that is there already': {
    migrations: ['u.Property<int?>("Rank");'],
    twins: [
      [{ sql: 'ALTER TABLE "Users" ADD "Rank" integer' }, ['FAILS already-exists null']],
      [{}, []],
    ],
  },
  'an index that is not there': {
    before: 'u.HasIndex("Age");',
    migrations: ['u.Metadata.RemoveIndex(u.Metadata.GetIndexes().Single());'],
    twins: [
      [
        { sql: { all: 'DROP INDEX "IX_Users_Age"', ...onMySql('DROP INDEX "IX_Users_Age" ON "Users"') } },
        ['FAILS missing null'],
      ],
      [{}, []],
    ],
  },
  'a column that a view uses': {
    on: ['PostgreSQL', 'SQLite'],
    migrations: ['u.Ignore("Age");'],
    twins: [
      [{ sql: 'CREATE VIEW ages AS SELECT "Age" FROM "Users"' }, ['FAILS in-use null']],
      [{ sql: 'CREATE VIEW totals AS SELECT "Total" FROM "Orders"' }, []],
    ],
  },
  'an index that a foreign key needs': {
    on: MYSQL,
    before: key('Restrict'),
    migrations: [{ up: 'b.DropIndex("IX_Orders_UserId", "Orders");' }],
    twins: [
      [{}, ['FAILS in-use null']],
      [{ sql: 'CREATE INDEX other ON "Orders" ("UserId", "Total")' }, []],
    ],
  },
  'a default that is no constant': {
    migrations: [
      'u.Property<DateTime>("At").HasColumnType(Pick("TEXT", "timestamptz", "datetime")).HasDefaultValueSql("CURRENT_TIMESTAMP");',
    ],
    twins: [
      [users('Age', 1), { all: [], SQLite: ['FAILS needs-empty-table 1'] }],
      [{}, []],
    ],
  },
  'a dropped column and table': {
    migrations: ['u.Ignore("Age"); m.Ignore("Orders");'],
    twins: [
      [{ Users: [{ Age: 1 }, {}], Orders: [{}, {}] }, ['drops-table 2', 'drops-column 1']],
      [users('Name', 'a'), []],
    ],
  },
  'a rename, and then a unique index': {
    migrations: [
      {
        model: 'u.ToTable("People"); u.Property<string>("Email").HasColumnName("Mail");',
        edit: 'if (pick == 2) ops.RemoveAll(op => op is DropPrimaryKeyOperation or AddPrimaryKeyOperation);',
      },
      UNIQUE,
    ],
    twins: [
      [users('Email', 'a', 'a'), ['FAILS duplicates 2']],
      [users('Email', 'a', 'b'), []],
    ],
  },
  'a clean-up, and then a unique index': {
    migrations: [{ ...raw(DEDUPE), model: UNIQUE }],
    twins: [[users('Email', 'a', 'a', 'b'), ['deletes-rows 1']]],
  },
  'a backfill, and then a unique index': {
    migrations: [
      'u.Property<string>("Login").HasMaxLength(50);',
      { ...raw('UPDATE "Users" SET "Login" = LOWER("Email")'), model: 'u.HasIndex("Login").IsUnique();' },
    ],
    twins: [
      [users('Email', 'a', 'A'), ['updates-rows 2', 'FAILS duplicates 2']],
      [users('Email', 'a', 'B'), ['updates-rows 2']],
    ],
  },
  'a new table with seed rows, and a required key to it': {
    migrations: [
      'm.Entity("Roles", r => { r.Property<int>("Id").ValueGeneratedNever(); r.HasData(new { Id = 1 }, new { Id = 2 }); });',
      'u.HasOne("Roles").WithMany().HasForeignKey("Age");',
    ],
    twins: [
      [users('Age', 1, 3), ['FAILS orphans 1']],
      [users('Age', 1, 2), []],
    ],
  },
  'a clean-up that cannot be followed': {
    migrations: [
      {
        model: UNIQUE,
        up: `b.Sql(Names(Pick(${[
          'WITH RECURSIVE d AS (SELECT 2 AS n) DELETE FROM "Users" WHERE "Id" IN (SELECT n FROM d)',
          'DO $$ BEGIN DELETE FROM "Users" WHERE "Id" = 2; END $$',
          'DELETE FROM "Users" ORDER BY "Id" DESC LIMIT 1',
        ].map((text) => JSON.stringify(text))})));`,
      },
    ],
    twins: [
      [users('Email', 'a', 'a'), ['unsure cannot-tell null', 'unsure duplicates 2']],
      [users('Email', 'a', 'b'), ['unsure cannot-tell null', 'unsure duplicates null']],
    ],
  },
};

/** Where engines differ, and what else migrations do. */
const EDGES = {
  'spaces at the end, in a unique index': {
    migrations: [UNIQUE],
    twins: [[users('Email', 'a', 'a '), { all: [], ...onMySql(['FAILS duplicates 2']) }]],
  },
  'spaces at the end, in a shorter column': {
    on: SERVERS,
    migrations: ['u.Property<string>("Email").HasMaxLength(3);'],
    twins: [[users('Email', 'abc  '), { all: ['FAILS too-long 1'], PostgreSQL: ['changes-values 1'] }]],
  },
  'spaces at the end, from a large text': {
    on: MYSQL,
    before: 'u.Property<string>("Bio");',
    migrations: ['u.Property<string>("Bio").HasMaxLength(3);'],
    twins: [
      [users('Bio', 'abc  '), ['changes-values 1']],
      [users('Bio', 'abcd'), ['FAILS too-long 1']],
    ],
  },
  'a filtered index': {
    on: ['SQLite', 'PostgreSQL'],
    migrations: ['u.HasIndex("Email").IsUnique().HasFilter("\\"Age\\" > 0");'],
    twins: [
      [{ Users: [{ Email: 'a', Age: 1 }, { Email: 'a', Age: 0 }, { Email: 'a' }] }, []],
      [{ Users: [{ Email: 'a', Age: 1 }, { Email: 'a', Age: 2 }, { Email: 'a' }] }, ['FAILS duplicates 2']],
    ],
  },
  'an index on two columns': {
    migrations: ['u.HasIndex("Email", "Age").IsUnique();'],
    twins: [
      [{ Users: [{ Email: 'a' }, { Email: 'a' }, { Email: 'a', Age: 1 }] }, []],
      [
        {
          Users: [
            { Email: 'a', Age: 1 },
            { Email: 'a', Age: 1 },
          ],
        },
        ['FAILS duplicates 2'],
      ],
    ],
  },
  'NULLs that are not distinct': {
    on: ['PostgreSQL'],
    migrations: [raw('CREATE UNIQUE INDEX one ON "Users" ("Email") NULLS NOT DISTINCT')],
    twins: [
      [users('Email', null, null), ['FAILS duplicates 2']],
      [users('Email', null, 'a'), []],
    ],
  },
  'an index on an expression': {
    on: ['SQLite', 'PostgreSQL', 'MySQL'],
    migrations: [raw('CREATE UNIQUE INDEX one ON "Users" ((ABS("Age")) DESC)')],
    twins: [
      [users('Age', 1, -1), ['FAILS duplicates 2']],
      [users('Age', 1, -2), []],
    ],
  },
  'an index on a prefix': {
    on: MYSQL,
    migrations: [raw('ALTER TABLE "Users" ADD UNIQUE KEY one ("Email"(2))')],
    twins: [
      [users('Email', 'abc', 'abd'), ['FAILS duplicates 2']],
      [users('Email', 'abc', 'acd'), []],
    ],
  },
  'a unique index on a large text': {
    on: MYSQL,
    before: 'u.Property<string>("Bio");',
    migrations: [raw('CREATE UNIQUE INDEX one ON "Users" ("Bio")')],
    twins: [[users('Bio', 'a'), { all: [], MySQL: ['FAILS not-allowed null'] }]],
  },
  'a collation that ignores case': {
    on: ['SQLite'],
    before: UNIQUE,
    migrations: ['u.Property<string>("Email").UseCollation("NOCASE");'],
    twins: [
      [users('Email', 'a', 'A'), ['FAILS duplicates 2']],
      [users('Email', 'a', 'b'), []],
    ],
  },
  'a collation that heeds case': {
    on: MYSQL,
    migrations: [raw('ALTER TABLE "Users" MODIFY "Email" varchar(50) COLLATE utf8mb4_bin'), UNIQUE],
    twins: [
      [users('Email', 'a', 'A'), []],
      [users('Email', 'a', 'a'), ['FAILS duplicates 2']],
    ],
  },
  'a smaller character set': {
    on: MYSQL,
    migrations: [raw('ALTER TABLE "Users" MODIFY "Email" varchar(50) CHARACTER SET ascii')],
    twins: [
      [users('Email', 'é'), ['FAILS not-convertible 1']],
      [users('Email', 'e'), []],
    ],
  },
  'a mode that is not strict': {
    on: MYSQL,
    migrations: [raw("SET sql_mode = ''", 'ALTER TABLE "Users" MODIFY "Email" varchar(2) NOT NULL')],
    twins: [[users('Email', 'abc', null), ['changes-values 1', 'fills-nulls 1']]],
  },
  'text that MySQL reads as a number': {
    on: MYSQL,
    migrations: [raw('ALTER TABLE "Users" MODIFY "Code" smallint')],
    twins: [
      [users('Code', ' 12', '1e2', '+3'), { all: [], MariaDB: ['FAILS not-convertible 1'] }],
      [users('Code', '12 '), []],
      [
        users('Code', '1.5'),
        { all: ['changes-values 1'], MariaDB: ['FAILS not-convertible 1', 'changes-values 1'] },
      ],
      [users('Code', ''), ['FAILS not-convertible 1']],
      [users('Code', '12a'), ['FAILS not-convertible 1']],
      [users('Code', '32768'), ['FAILS out-of-range 1']],
    ],
  },
  'text that becomes a date': {
    on: SERVERS,
    migrations: [
      {
        up: `b.Sql(Names(Pick("", "ALTER TABLE \\"Users\\" ALTER \\"Code\\" TYPE date USING CAST(\\"Code\\" AS date)", "ALTER TABLE \\"Users\\" MODIFY \\"Code\\" date")));`,
      },
    ],
    twins: [
      [users('Code', '2024-02-29', null), []],
      [
        users('Code', '2023-02-30'),
        { all: ['FAILS not-convertible 1'], PostgreSQL: [/^FAILS not-convertible/] },
      ],
      [users('Code', 'soon'), { all: ['FAILS not-convertible 1'], PostgreSQL: [/^FAILS not-convertible/] }],
    ],
  },
  'a smaller integer': {
    migrations: ['u.Ignore("Age"); u.Property<short?>("Years").HasColumnName("Age");'],
    twins: [
      [users('Age', 32768), { all: ['FAILS out-of-range 1'], SQLite: [] }],
      [users('Age', 32767, -32768), []],
    ],
  },
  'rounding that makes duplicates': {
    on: SERVERS,
    before: 'u.HasIndex("Score").IsUnique();',
    migrations: ['u.Property<decimal?>("Score").HasPrecision(10, 1);'],
    twins: [
      [users('Score', 1.11, 1.12), ['changes-values 2', 'FAILS duplicates 2']],
      [users('Score', 1.11, 1.15), ['changes-values 2']],
    ],
  },
  'numbers that SQLite takes for equal': {
    on: ['SQLite'],
    before: 'u.HasIndex("Code").IsUnique();',
    migrations: ['u.Property<string>("Code").HasColumnType("INTEGER");'],
    twins: [
      [users('Code', '1', '01'), ['changes-values 1', 'FAILS duplicates 2']],
      [users('Code', '1', 'x', 'y'), []],
    ],
  },
  'a check on a decimal, which SQLite keeps as text': {
    migrations: [check('"Score" > 5')],
    twins: [[users('Score', 10), { all: [], SQLite: ['FAILS check 1'] }]],
  },
  'a foreign key of two columns': {
    before: 'u.Property<int>("Org"); u.HasAlternateKey("Id", "Org"); o.Property<int?>("Org");',
    migrations: ['o.HasOne("Users").WithMany().HasForeignKey("UserId", "Org").HasPrincipalKey("Id", "Org");'],
    twins: [
      [{ Users: [{ Org: 1 }], Orders: [{ UserId: 9 }, { Org: 9 }, { UserId: 1, Org: 1 }] }, []],
      [{ Users: [{ Org: 1 }], Orders: [{ UserId: 1, Org: 2 }] }, ['FAILS orphans 1']],
    ],
  },
  'a new required column under a foreign key': {
    migrations: ['o.Property<int>("BuyerId"); o.HasOne("Users").WithMany().HasForeignKey("BuyerId");'],
    twins: [
      [orders(1), ['FAILS orphans 1']],
      [orders(), []],
    ],
  },
  'a new required column under a check': {
    migrations: ['u.Property<int>("Rank");' + check('"Rank" > 0')],
    twins: [
      [users('Age', 1), ['FAILS check 1']],
      [{}, []],
    ],
  },
  'a new required column with no default': {
    migrations: [{ model: 'u.Property<int>("Rank");', edit: NO_DEFAULT }],
    twins: [
      [users('Age', 1), { all: ['FAILS nulls 1'], ...onMySql([]) }],
      [{}, []],
    ],
  },
  'a new required date with no default': {
    on: MYSQL,
    migrations: [raw('ALTER TABLE "Users" ADD "At" datetime NOT NULL')],
    twins: [[users('Age', 1), { all: [], MySQL: ['FAILS needs-empty-table 1'] }]],
  },
  'an alternate key': {
    before: REQUIRED,
    migrations: ['u.HasAlternateKey("Email");'],
    twins: [
      [users('Email', 'a', 'a'), ['FAILS duplicates 2']],
      [users('Email', 'a', 'b'), []],
    ],
  },
  'another primary key': {
    before: 'o.Property<int>("Id").ValueGeneratedNever(); o.Property<int>("Line").ValueGeneratedNever();',
    // Pomelo's SQL for this calls procedures that only its migrator makes, and MySQL's provider writes none.
    migrations: [
      {
        model: 'o.HasKey("Line");',
        edit: `if (pick == 2) { ops.Clear(); ops.Add(new SqlOperation { Sql = "ALTER TABLE Orders DROP PRIMARY KEY, ADD PRIMARY KEY (Line)" }); }`,
      },
    ],
    twins: [
      [{ Orders: [{ Line: 1 }, { Line: 1 }] }, ['FAILS duplicates 2']],
      [{ Orders: [{ Line: 1 }, { Line: 2 }] }, []],
    ],
  },
  'orphans that a rebuild meets': {
    on: ['SQLite'],
    before: key('Restrict'),
    migrations: ['o.Ignore("Total");'],
    twins: [
      [{ sql: 'PRAGMA foreign_keys = 0; INSERT INTO "Orders" ("UserId") VALUES (9)' }, ['FAILS orphans 1']],
    ],
  },
  'a check that only the Designer has': {
    on: ['SQLite'],
    migrations: [
      {
        model: 'u.Ignore("Code");' + check('"Age" > 0'),
        edit: 'ops.RemoveAll(op => op is AddCheckConstraintOperation);',
      },
    ],
    twins: [
      [users('Age', 0), ['FAILS check 1']],
      [users('Age', 1), []],
    ],
  },
  'a table that is there already': {
    migrations: ['m.Entity("Roles").Property<int>("Id");'],
    twins: [[{ sql: 'CREATE TABLE "Roles" ("Id" integer)' }, ['FAILS already-exists null']]],
  },
  'a table that is not there': {
    migrations: ['o.Property<int?>("Rank");'],
    twins: [[{ sql: 'DROP TABLE "Orders"' }, ['FAILS missing null']]],
  },
  'a table that is pointed at': {
    before: key('Restrict'),
    migrations: [{ up: 'b.DropTable("Users");' }],
    twins: [
      [orders(1), { all: ['FAILS in-use null'], SQLite: ['drops-table 1', 'FAILS restricted 1'] }],
      [orders(), { all: ['FAILS in-use null'], SQLite: ['drops-table 1'] }],
    ],
  },
  'a seed row whose parent is not there': {
    before: key('Restrict'),
    migrations: [{ up: 'b.InsertData("Orders", ["Id", "UserId"], [9, 2]);' }],
    twins: [
      [users('Id', 1), ['FAILS orphans 1']],
      [users('Id', 2), []],
    ],
  },
  'seed rows that swap a unique value': {
    before: UNIQUE,
    migrations: [
      { up: 'b.UpdateData("Users", "Id", 1, "Email", "b"); b.UpdateData("Users", "Id", 2, "Email", "a");' },
    ],
    twins: [
      [users('Email', 'a', 'b'), ['updates-rows 1', 'FAILS duplicates 2']],
      [users('Email', 'a', 'c'), ['updates-rows 1']],
    ],
  },
  'many seed rows': {
    before: UNIQUE,
    migrations: [
      { up: 'for (var id = 10; id < 700; id++) b.InsertData("Users", ["Id", "Email"], [id, $"e{id}"]);' },
      { up: 'for (var id = 10; id < 300; id++) b.UpdateData("Users", "Id", id, "Email", $"f{id}");' },
      { up: 'for (var id = 400; id < 700; id++) b.DeleteData("Users", "Id", id);' },
    ],
    twins: [
      [users('Email', 'f77'), ['updates-rows 290', 'FAILS duplicates 2', 'deletes-rows 300']],
      [users('Email', 'g'), ['updates-rows 290', 'deletes-rows 300']],
    ],
  },
  'a delete that sets NULL, and then a required column': {
    on: ['PostgreSQL'],
    before: key('SetNull'),
    migrations: [
      raw('DELETE FROM "Users" WHERE "Id" = 2', 'ALTER TABLE "Orders" ALTER COLUMN "UserId" SET NOT NULL'),
    ],
    twins: [
      [{ Users: [{}, {}], Orders: [{ UserId: 2 }] }, ['deletes-rows 1', 'updates-rows 1', 'FAILS nulls 1']],
      [{ Users: [{}, {}], Orders: [{ UserId: 1 }] }, ['deletes-rows 1']],
    ],
  },
  'orphans that are deleted first': {
    migrations: [
      {
        ...raw(
          'DELETE FROM "Orders" WHERE NOT EXISTS (SELECT 1 FROM "Users" u WHERE u."Id" = "Orders"."UserId")',
        ),
        model: key('Restrict'),
      },
    ],
    twins: [[orders(1, 7), ['deletes-rows 1']]],
  },
  'a clean-up that leaves some': {
    migrations: [{ ...raw(`DELETE FROM "Users" WHERE "Email" = 'a'`), model: UNIQUE }],
    twins: [[users('Email', 'a', 'a', 'b', 'b', null), ['deletes-rows 2', 'FAILS duplicates 2']]],
  },
  'a clean-up with a join': {
    on: SERVERS,
    migrations: [
      {
        model: UNIQUE,
        up: `b.Sql(Names(Pick("", ${[
          'DELETE FROM "Users" a USING "Users" b WHERE a."Email" = b."Email" AND a."Id" > b."Id"',
          'DELETE a FROM "Users" a INNER JOIN "Users" b ON a."Email" = b."Email" WHERE a."Id" > b."Id"',
        ].map((text) => JSON.stringify(text))})));`,
      },
    ],
    twins: [[users('Email', 'a', 'a', 'a', 'b'), ['deletes-rows 2']]],
  },
  'a clean-up with a numbered query': {
    on: ['SQLite', 'PostgreSQL', 'MySQL'],
    migrations: [
      {
        ...raw(
          'WITH d AS (SELECT "Id", ROW_NUMBER() OVER (PARTITION BY "Email", "Age" ORDER BY "Id") AS n FROM "Users") DELETE FROM "Users" WHERE "Id" IN (SELECT d."Id" FROM d WHERE n > 1)',
        ),
        model: UNIQUE,
      },
    ],
    twins: [
      [users('Email', 'a', 'a'), ['deletes-rows 1']],
      [{ Users: [{ Email: 'a', Age: 1 }, { Email: 'a' }] }, ['FAILS duplicates 2']],
    ],
  },
  'tables that are truncated together': {
    on: ['PostgreSQL'],
    migrations: [{ ...raw('TRUNCATE "Orders", "Users"'), model: UNIQUE }],
    twins: [[users('Email', 'a', 'a'), ['unsure cannot-tell null', 'unsure duplicates 2']]],
  },
  'a backfill from another table': {
    migrations: [
      {
        model: 'o.HasIndex("Total").IsUnique();',
        up: `b.Sql(Names(Pick(${[
          ...Array(2).fill(
            'UPDATE "Orders" SET "Total" = u."Age" FROM "Users" u WHERE u."Id" = "Orders"."UserId"',
          ),
          'UPDATE "Orders" o JOIN "Users" u ON u."Id" = o."UserId" SET o."Total" = u."Age"',
        ].map((text) => JSON.stringify(text))})));`,
      },
    ],
    twins: [
      [
        { Users: [{ Age: 5 }], Orders: [{ UserId: 1, Total: 1 }, { Total: 5 }] },
        ['updates-rows 1', 'FAILS duplicates 2'],
      ],
      [{ Users: [{ Age: 6 }], Orders: [{ UserId: 1, Total: 5 }, { Total: 5 }] }, ['updates-rows 1']],
    ],
  },
  'values that are cut first': {
    on: SERVERS,
    migrations: [
      {
        ...raw('UPDATE "Users" SET "Email" = LEFT("Email", 3)'),
        model: 'u.Property<string>("Email").HasMaxLength(3);',
      },
    ],
    twins: [[users('Email', 'abcd'), ['updates-rows 1']]],
  },
  'a backfill that does not fit': {
    migrations: [raw('UPDATE "Users" SET "Code" = "Email"')],
    twins: [
      [
        users('Email', 'x'.repeat(21)),
        { all: ['updates-rows 1', 'FAILS too-long 1'], SQLite: ['updates-rows 1'] },
      ],
    ],
  },
  'rows that move to a new table': {
    migrations: [
      {
        model:
          'm.Entity("Mails", e => { e.Property<int>("Id"); e.Property<string>("Address").HasMaxLength(50).IsRequired(); e.HasIndex("Address").IsUnique(); });',
        after: sql('INSERT INTO "Mails" ("Address") SELECT "Email" FROM "Users" WHERE "Age" IS NULL'),
      },
    ],
    twins: [
      [users('Email', 'a', null), ['FAILS nulls 1']],
      [users('Email', 'a', 'a'), ['FAILS duplicates 2']],
      [users('Email', 'a', 'b'), []],
    ],
  },
  'a computed column under a unique index': {
    migrations: [
      'u.Property<int?>("Parity").HasComputedColumnSql(Names("\\"Age\\" % 2"), stored: Pick("", "y", "y") == "y"); u.HasIndex("Parity").IsUnique();',
    ],
    twins: [
      [users('Age', 1, 3), ['FAILS duplicates 2']],
      [users('Age', 1, 2), []],
    ],
  },
  'a random default under a unique index': {
    on: ['PostgreSQL'],
    migrations: [
      'u.Property<Guid>("Token").HasDefaultValueSql("gen_random_uuid()"); u.HasIndex("Token").IsUnique();',
    ],
    twins: [[users('Age', 1, 2), []]],
  },
  'a constraint that is validated later': {
    on: ['PostgreSQL'],
    migrations: [
      raw(
        'ALTER TABLE "Users" ADD CONSTRAINT adult CHECK ("Age" >= 18) NOT VALID',
        'DELETE FROM "Users" WHERE "Age" = 1',
      ),
      raw('ALTER TABLE "Users" VALIDATE CONSTRAINT ADULT'),
    ],
    twins: [
      [users('Age', 1, 2), ['deletes-rows 1', 'FAILS check 1']],
      [users('Age', 1, 20), ['deletes-rows 1']],
    ],
  },
  'a trigger that cleans up': {
    on: ['SQLite'],
    migrations: [{ ...raw('DELETE FROM "Orders"'), model: UNIQUE }],
    twins: [
      [
        {
          ...users('Email', 'a', 'a'),
          Orders: [{}],
          sql: 'CREATE TRIGGER t AFTER DELETE ON "Orders" BEGIN DELETE FROM "Users" WHERE "Id" = 2; END',
        },
        ['deletes-rows 1', 'unsure duplicates 2'],
      ],
    ],
  },
  'an enum': {
    on: ['PostgreSQL'],
    migrations: [
      raw(
        "CREATE TYPE mood AS ENUM ('up', 'down')",
        'ALTER TABLE "Users" ALTER "Code" TYPE mood USING "Code"::mood',
      ),
    ],
    twins: [
      [users('Code', 'up', 'Up'), ['FAILS not-convertible 1']],
      [users('Code', 'up', null), []],
    ],
  },
  'names that need quoting': {
    on: ['SQLite', 'PostgreSQL', 'MariaDB'],
    migrations: [
      {
        model: 'u.ToTable("a\\"b`c]; --"); u.Property<string>("Email").HasColumnName("x\\"y`z\' $1");',
        edit: 'ops.RemoveAll(op => op is DropPrimaryKeyOperation or AddPrimaryKeyOperation);',
      },
      UNIQUE,
    ],
    twins: [
      [users('Email', 'a', 'a'), ['FAILS duplicates 2']],
      [users('Email', 'a', 'b'), []],
    ],
  },
};

module.exports = { KINDS, EDGES };
