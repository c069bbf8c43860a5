// EF Core and the databases through test/models/oracle, which shares no code with the product.
const { execFileSync, spawn } = require('node:child_process');
const { randomBytes } = require('node:crypto');
const { cpSync } = require('node:fs');
const { join } = require('node:path');
const { createInterface } = require('node:readline');

/** EF Core, the compiler or the database refused. */
class Rejected extends Error {}

const SQLITE_TABLES = "sqlite_master t, %s WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite%'";
const inSqlite = (pragmas) => SQLITE_TABLES.replace('%s', pragmas);

/** Each gives a `table`, a `name` and the rest of what there is to know. The first gives the columns. */
const CATALOG = {
  SQLite: [
    `SELECT t.name AS "table", c.name, c.type, c."notnull", c.pk, c.dflt_value AS "default" FROM ${inSqlite('pragma_table_info(t.name) c')}`,
    `SELECT t.name AS "table", 'reference from ' || k."from" AS name, k."table" AS parent, k.on_delete FROM ${inSqlite('pragma_foreign_key_list(t.name) k')}`,
    `SELECT tbl_name AS "table", type || ' ' || name AS name, sql FROM sqlite_master WHERE type <> 'table' AND sql IS NOT NULL`,
    `SELECT name AS "table", 'checks' AS name, sql AS checks FROM sqlite_master WHERE type = 'table' AND sql LIKE '%CHECK%'`,
  ],
  PostgreSQL: [
    `SELECT table_name AS table, column_name AS name, data_type, character_maximum_length, is_nullable, is_identity, column_default AS default,
      col_description(quote_ident(table_name)::regclass, ordinal_position) AS comment
    FROM information_schema.columns WHERE table_schema = 'public' AND table_name IN (SELECT tablename FROM pg_tables)`,
    `SELECT conrelid::regclass::text AS table, 'constraint ' || conname AS name, pg_get_constraintdef(oid) AS sql FROM pg_constraint
    WHERE connamespace = 'public'::regnamespace AND contype <> 'n'`,
    `SELECT tablename AS table, 'index ' || indexname AS name, indexdef FROM pg_indexes WHERE schemaname = 'public'`,
    `SELECT viewname AS table, 'view' AS name, definition FROM pg_views WHERE schemaname = 'public'`,
    `SELECT tgrelid::regclass::text AS table, 'trigger ' || tgname AS name, pg_get_triggerdef(oid) AS sql, pg_get_functiondef(tgfoid) AS runs
    FROM pg_trigger WHERE NOT tgisinternal`,
  ],
};

/** EF Core leaves one on a column that it adds as required, and takes it away at a whim. */
const BLANK_DEFAULT = /^(''(::[a-z ]+)?|0)$/;

class Database {
  constructor(oracle, provider, connection) {
    Object.assign(this, { provider, connection });
    this.ask = (ask, more) => oracle.ask(ask, provider, { connection, ...more });
  }

  /** With no `id`, to the last. */
  migrate(assembly, id) {
    return this.ask('migrate', { assembly, id });
  }

  query(...sql) {
    return this.ask('query', { sql });
  }

  drop() {
    return this.ask('drop');
  }

  /** All that it holds, as texts by their place: `schema Users.Name`, `value Users[3].Name`, `history <id>`. */
  async facts() {
    const catalog = await this.query(...CATALOG[this.provider]);
    const facts = new Map();
    for (const { table, name, default: value, ...rest } of catalog.flat()) {
      if (table.includes('__EF')) continue;
      if (value && !BLANK_DEFAULT.test(value)) facts.set(`schema ${table}.default of ${name}`, value);
      if (rest.checks) rest.checks = rest.checks.match(/CHECK \(.*\)/g)?.sort();
      facts.set(`schema ${table.replaceAll('"', '')}.${name}`, JSON.stringify(rest));
    }
    const tables = [...new Set(catalog[0].map(({ table }) => table))];
    const contents = await this.query(...tables.map((table) => `SELECT * FROM "${table}"`));
    for (const [at, table] of tables.entries())
      for (const row of contents[at])
        if (row.MigrationId) facts.set(`history ${row.MigrationId}`, 'applied');
        else
          for (const [column, value] of Object.entries(row))
            facts.set(`value ${table}[${row.Id}].${column}`, JSON.stringify(value));
    return facts;
  }
}

/** A line for each fact that differs, among those whose place matches `only`. */
function differences(expected, actual, only = /./) {
  return [...new Set([...expected.keys(), ...actual.keys()])]
    .filter((place) => only.test(place) && expected.get(place) !== actual.get(place))
    .map(
      (place) =>
        `${place} is ${actual.get(place) ?? 'missing'}, and should be ${expected.get(place) ?? 'absent'}`,
    );
}

class Oracle {
  #waiting = [];

  /** Builds it in `folder`, where its SQLite databases go too. `server` is a connection to PostgreSQL with no database. */
  constructor(folder, server, env) {
    Object.assign(this, { folder, server });
    for (const path of ['oracle', 'Directory.Build.props', '.config'])
      cpSync(join(__dirname, '..', 'models', path), join(folder, path), { recursive: true });
    const dotnet = (...args) => execFileSync('dotnet', args, { cwd: folder, env, encoding: 'utf8' });
    dotnet('build', 'oracle', '--output', 'built');
    this.child = spawn('dotnet', [join(folder, 'built', 'Oracle.dll')], {
      env,
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    createInterface({ input: this.child.stdout }).on('line', (line) => {
      const [{ result, error }, { resolve, reject }] = [JSON.parse(line), this.#waiting.shift()];
      if (error === undefined) resolve(result);
      else reject(new Rejected(error));
    });
    this.closed = new Promise((done) => this.child.on('close', done)).then(() => {
      for (const { reject } of this.#waiting) reject(new Error('The oracle ended.'));
    });
  }

  ask(ask, provider, more) {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ resolve, reject });
      this.child.stdin.write(`${JSON.stringify({ ask, sqlite: provider === 'SQLite', ...more })}\n`);
    });
  }

  /** One that its first migration will create. */
  newDatabase(provider) {
    const name = `efcore_test_${randomBytes(6).toString('hex')}`;
    const place =
      provider === 'SQLite' ? `Data Source=${join(this.folder, name)}` : `${this.server};Database=${name}`;
    return new Database(this, provider, `${place};Pooling=false`);
  }

  async stop() {
    this.child.stdin.end();
    await this.closed;
  }
}

module.exports = { differences, Oracle, Rejected };
