// A history with all that a squash has to account for, in one chain for each provider.
const { withSql } = require('../../test/models/chain.cjs');

const set =
  (entity, name, property = {}) =>
  (model) =>
    void (model[entity].properties[name] = property);
const table = (name, entity) => (model) => void (model[name] = entity);

/** An `edit` that puts C# at the end of Up(). */
const withCode = (statements) => (code) =>
  withSql('?')(code).replace('migrationBuilder.Sql("?");', () => statements);

const TRIGGERS = {
  SQLite: [
    'CREATE TRIGGER "Greet" AFTER INSERT ON "Users" BEGIN INSERT INTO "Log" ("Text") VALUES (NEW."Title"); END',
  ],
  PostgreSQL: [
    'CREATE FUNCTION greet() RETURNS trigger AS $$\nBEGIN INSERT INTO "Log" ("Text") VALUES (NEW."Title"); RETURN NEW; END $$ LANGUAGE plpgsql',
    'CREATE TRIGGER "Greet" AFTER INSERT ON "Users" FOR EACH ROW EXECUTE FUNCTION greet()',
  ],
  MariaDB: [
    'CREATE TRIGGER "Greet" AFTER INSERT ON "Users" FOR EACH ROW BEGIN INSERT INTO "Log" ("Text") VALUES (NEW."Title"); END',
  ],
};

TRIGGERS.MySQL = TRIGGERS.MariaDB;

const RANDOM = {
  MySQL: 'hex(random_bytes(16))',
  SQLite: 'hex(randomblob(16))',
  PostgreSQL: 'md5(random()::text)',
  MariaDB: 'md5(rand())',
};

/** Each with what becomes of it. The table Notes is renamed to Memos afterwards. */
const KINDS = {
  SQLite: {
    'PRAGMA user_version = 7': 'kept',
    'ALTER TABLE "Orders" ADD "Lower" TEXT COLLATE NOCASE AS (lower("Field0"))': 'carried',
    'CREATE TABLE "Tags" ("Tag" TEXT PRIMARY KEY ON CONFLICT IGNORE) WITHOUT ROWID': 'carried',
    'CREATE VIRTUAL TABLE "Search" USING fts5("Text")': 'carried',
    'ANALYZE "Orders"': 'no-effect',
  },
  PostgreSQL: {
    "DO $$ BEGIN IF NOT EXISTS (SELECT FROM pg_roles WHERE rolname = 'efcore_reader') THEN CREATE ROLE efcore_reader; END IF; END $$":
      'kept',
    "ALTER ROLE efcore_reader PASSWORD 'Lion1988'": 'kept',
    'CREATE SCHEMA reports': 'carried',
    'GRANT USAGE ON SCHEMA reports TO efcore_reader': 'carried',
    'GRANT SELECT ON ALL TABLES IN SCHEMA public TO efcore_reader': 'carried',
    'GRANT UPDATE ("Text") ON "Notes" TO efcore_reader': 'carried',
    'GRANT SELECT ON "Users" TO CURRENT_USER': 'kept',
    'ALTER DEFAULT PRIVILEGES IN SCHEMA reports GRANT SELECT ON TABLES TO efcore_reader': 'carried',
    'CREATE PUBLICATION feed FOR TABLE "Notes"': 'carried',
    'ALTER TABLE "Notes" REPLICA IDENTITY FULL': 'carried',
    'ALTER TABLE "Notes" ENABLE ROW LEVEL SECURITY': 'carried',
    'CREATE POLICY mine ON "Notes" TO efcore_reader USING ("Text" = current_user)': 'carried',
    'COMMENT ON COLUMN "Notes"."Text" IS \'It\'\'s a note\'': 'carried',
    'CREATE DOMAIN positive AS integer CHECK (VALUE > 0)': 'carried',
    "CREATE TYPE mood AS ENUM ('sad', 'ok')": 'carried',
    'ALTER TABLE "Notes" ADD "Stars" positive DEFAULT 3': 'carried',
    'CREATE RULE keep AS ON DELETE TO "Notes" DO INSTEAD NOTHING': 'carried',
    'CREATE STATISTICS pairs ON "Id", "Text" FROM "Notes"': 'carried',
    'ALTER TABLE "Notes" SET (fillfactor = 70), ALTER "Text" SET STATISTICS 500': 'carried',
    'CREATE EXTENSION pg_trgm': 'carried',
    'CREATE INDEX similar_notes ON "Notes" USING gin ("Text" gin_trgm_ops)': 'carried',
    'CREATE SEQUENCE tickets': 'carried',
    "SELECT setval('tickets', 4000)": 'carried',
    'ALTER TABLE "Orders" ALTER "Id" RESTART WITH 500': 'carried',
    'CREATE MATERIALIZED VIEW reports.labels AS SELECT "Label" FROM "Roles"': 'carried',
    'CREATE UNIQUE INDEX by_label ON reports.labels ("Label")': 'carried',
    'ALTER MATERIALIZED VIEW reports.labels OWNER TO efcore_reader': 'carried',
    'CREATE UNLOGGED TABLE reports.cache (id serial PRIMARY KEY)': 'carried',
    'CREATE TABLE reports.events (at date) PARTITION BY RANGE (at)': 'carried',
    'CREATE TABLE reports.others PARTITION OF reports.events DEFAULT': 'carried',
    'CREATE AGGREGATE product (integer) (sfunc = int4mul, stype = integer)': 'carried',
    'CREATE OPERATOR === (leftarg = integer, rightarg = integer, function = int4eq)': 'carried',
    'CREATE TEXT SEARCH CONFIGURATION plain (COPY = simple)': 'carried',
    'ALTER TEXT SEARCH CONFIGURATION dutch DROP MAPPING FOR email': 'kept',
    "SELECT lo_from_bytea(0, 'logo')": 'kept',
    'DROP POLICY IF EXISTS never ON "Notes"': 'no-effect',
    'ANALYZE "Notes"': 'no-effect',
  },
  MariaDB: {
    "CREATE USER IF NOT EXISTS efcore_reader IDENTIFIED BY 'Lion1988'": 'kept',
    'CREATE SEQUENCE tickets START WITH 4001': 'carried',
    'CREATE EVENT tidy ON SCHEDULE EVERY 1 DAY DO DELETE FROM "Log" WHERE "Id" < 0': 'kept',
    'CREATE FUNCTION twice(n int) RETURNS int DETERMINISTIC RETURN 2 * n': 'carried',
    'ALTER TABLE "Notes" ROW_FORMAT = COMPACT, COMMENT \'Notes\'': 'carried',
    'ALTER TABLE "Orders" AUTO_INCREMENT = 500': 'carried',
  },
  MySQL: {
    "CREATE USER IF NOT EXISTS efcore_reader IDENTIFIED BY 'Lion1988'": 'kept',
    'CREATE FUNCTION twice(n int) RETURNS int DETERMINISTIC RETURN 2 * n': 'carried',
    'ALTER TABLE "Notes" ADD CONSTRAINT polite CHECK ("Text" <> \'it\'\'s no café\')': 'carried',
    'ALTER TABLE "Orders" ADD "Next" int AS (length("Field0") + 1) STORED': 'carried',
    'CREATE INDEX by_lower ON "Roles" ((lower("Label")))': 'carried',
    'ALTER TABLE "Orders" AUTO_INCREMENT = 500': 'carried',
  },
};

const FOR_ANOTHER_PROVIDER = `const string label = "elsewhere";
            if (migrationBuilder.ActiveProvider == "Another.Provider")
                migrationBuilder.Sql($"UPDATE Roles SET Label = '{label}' WHERE Id = 2");`;

const sqlFor = (name, text) => (/^M/.test(name) ? text.replaceAll('"', '`') : text);

/** With a rename and then a drop, HasData, operations that the model lacks, a data fix, and raw SQL of many kinds. */
function stepsFor(name) {
  const sql = (...statements) => withSql(...statements.map((text) => sqlFor(name, text)));
  const filler = (from, to) =>
    Array.from({ length: to - from }, (_, at) => ({
      name: `Add${from + at}`,
      change: set('Orders', `Field${from + at}`),
    }));
  return [
    {
      name: 'Initial',
      change: (model) =>
        Object.assign(model, {
          Users: { properties: { Name: {}, Fax: { length: 20 } } },
          Orders: { properties: {} },
          Notes: { properties: { Text: {} } },
          Keys: { properties: { Value: {} } },
        }),
    },
    {
      name: 'Roles',
      change: table('Roles', { seed: [1, 2], properties: { Label: { seeded: 'seeded', length: 20 } } }),
    },
    {
      name: 'Buyer',
      change: set('Orders', 'UserId', { references: 'Users' }),
      edit: (code) =>
        withCode('migrationBuilder.CreateIndex("ByLabel", "Roles", "Label");')(code).replace(
          'principalColumn: "Id"',
          '$&, onDelete: ReferentialAction.Cascade',
        ),
    },
    ...filler(0, 5),
    { name: 'RenameFax', change: set('Users', 'Fax', { length: 20, column: 'OldFax' }) },
    { name: 'Required', change: set('Users', 'Code', { required: true, length: 9 }) },
    { name: 'DropFax', change: (model) => delete model.Users.properties.Fax },
    { name: 'Title', change: set('Users', 'Title'), edit: sql('UPDATE "Users" SET "Title" = upper("Name")') },
    { name: 'Log', change: table('Log', { properties: { Text: {} } }) },
    { name: 'View', edit: sql('CREATE VIEW "Names" AS SELECT "Name" FROM "Users";') },
    { name: 'Trigger', edit: sql(...TRIGGERS[name]) },
    {
      name: 'Guest',
      edit: sql(
        `INSERT INTO "Users" ("Name", "Title", "Code") VALUES ('guest', 'It''s\n\nme', 'g')`,
        `UPDATE "Roles" SET "Label" = 'first' WHERE "Id" = 1`,
      ),
    },
    {
      name: 'BetterView',
      edit: sql('DROP VIEW "Names"', 'CREATE VIEW "Names" AS SELECT "Name", "Title" FROM "Users"'),
    },
    { name: 'Kinds', edit: sql(...Object.keys(KINDS[name])) },
    {
      name: 'Memos',
      change: (model) => (model.Notes.table = 'Memos'),
      edit: (code) =>
        code.replace(
          /(?<=void Up\(.*\s+\{)[^]*?(?=\n {8}\})/,
          'migrationBuilder.RenameTable("Notes", newName: "Memos");',
        ),
    },
    {
      name: 'NewKey',
      edit: withCode(
        name === 'PostgreSQL'
          ? 'migrationBuilder.InsertData("Keys", ["Id", "Value"], new object[] { 8, Guid.NewGuid().ToString("N") });'
          : 'migrationBuilder.Sql($"INSERT INTO `Keys` VALUES (8, \'{Guid.NewGuid():N}\')");',
      ),
    },
    { name: 'RandomKey', edit: sql(`INSERT INTO "Keys" ("Id", "Value") VALUES (9, ${RANDOM[name]})`) },
    ...(name === 'SQLite' ? [{ name: 'Elsewhere', edit: withCode(FOR_ANOTHER_PROVIDER) }] : []),
    ...filler(8, 9),
  ];
}

module.exports = { KINDS, sqlFor, stepsFor, withCode };
