/** A database in memory that follows the schema statements of a deploy, and holds no rows. */
import type Libsql from 'libsql';
import { messageOf } from '../../../base/errors.js';
import { sqlCode } from '../../../sql/code.js';
import { quoteName, quoteText } from '../../../sql/quoting.js';
import { statementsOf } from '../../../sql/script.js';
import { mentions } from '../../../sql/tokens.js';
import { textOf } from '../../catalog.js';
import type { Row, Select } from '../../catalog.js';
import type { LiveTable, NamedSql } from './find-rebuilds.js';

const COUNTER = 'INSERT INTO sqlite_sequence VALUES';

/** Nothing else runs here: `ATTACH` and `VACUUM INTO` would write files. */
const FOLLOWED = /^\s*(CREATE|DROP|ALTER|PRAGMA\s+legacy_alter_table)\b/i;

/** An app's own collations do not exist here. Their names wait in a comment, which SQLite stores and never reads. */
function withKnownCollations(sql: string): string {
  const code = sqlCode(sql, 'Sqlite');
  return sql.replace(/\bCOLLATE\s+("[^"*]+"|\w+)/gi, (whole, name: string, at: number) =>
    /^COLLATE/i.test(code.slice(at, at + 7)) && !/^"?(BINARY|NOCASE|RTRIM)"?$/i.test(name)
      ? `COLLATE /*=${name}*/ BINARY`
      : whole,
  );
}

const withOwnCollations = (sql: string): string =>
  sql.replace(/COLLATE \/\*=([^*]+)\*\/ BINARY/g, 'COLLATE $1');

/** With a counter for each table whose highest keys were deleted, since a rebuild would hand those out again. */
export async function schemaOf(select: Select): Promise<string[]> {
  const [objects = []] = await select([
    'SELECT name, sql FROM app.sqlite_master WHERE sql IS NOT NULL ORDER BY rowid',
  ]);
  const own = objects.filter(({ name }) => !textOf(name)?.startsWith('sqlite_'));
  const counted = own.flatMap(({ name, sql }) =>
    /\bAUTOINCREMENT\b/i.test(sqlCode(textOf(sql) ?? '', 'Sqlite')) ? (textOf(name) ?? '') : [],
  );
  const ahead = await select(
    counted.map(
      (name) =>
        `SELECT name FROM app.sqlite_sequence WHERE name = ${quoteText(name)} AND seq > (SELECT ifnull(max(_rowid_), 0) FROM app.${quoteName(name)})`,
    ),
  );
  return [
    ...own.map(({ sql }) => textOf(sql) ?? ''),
    ...ahead.flat().map(({ name }) => `${COUNTER} (${quoteText(textOf(name) ?? '')}, 1)`),
  ];
}

export class Sandbox {
  private readonly failures: { readonly sql: string; readonly why: string }[] = [];

  private constructor(private readonly connection: Libsql.Database) {}

  static async with<T>(schema: readonly string[], use: (sandbox: Sandbox) => Promise<T>): Promise<T> {
    const { default: Connection } = await import('libsql');
    const connection = new Connection(':memory:');
    try {
      connection.exec('PRAGMA foreign_keys = OFF');
      const sandbox = new Sandbox(connection);
      for (const sql of schema) sandbox.run(sql);
      return await use(sandbox);
    } finally {
      connection.close();
    }
  }

  /** Gives what SQLite said of the first statement that it refused. */
  run(sql: string): string | null {
    const said = statementsOf(sql, 'Sqlite').map((statement) => {
      const why = this.attempt(statement);
      if (why !== null) this.failures.push({ sql: statement, why });
      return why;
    });
    return said.find((why) => why !== null) ?? null;
  }

  /** As `run` for one statement, whose failure then casts no doubt on its tables. */
  attempt(statement: string): string | null {
    const code = sqlCode(statement, 'Sqlite');
    if (!FOLLOWED.test(code) && !statement.startsWith(COUNTER)) return null;
    try {
      this.connection.exec(withKnownCollations(statement));
      return null;
    } catch (error) {
      return messageOf(error);
    }
  }

  /** Why a table here may not be as the real one is. */
  doubtAbout(table: string): string | null {
    const failure = this.failures.find(({ sql, why }) => mentions(sql, table) && !/already exists/.test(why));
    return failure?.why ?? null;
  }

  private rows(sql: string): Row[] {
    return this.connection.prepare(sql).all() as Row[];
  }

  /** With `renames`, as it would be after those: SQLite itself then respells its indexes, checks and triggers. */
  table(name: string, renames: readonly (readonly [from: string, to: string])[] = []): LiveTable | null {
    this.connection.exec('SAVEPOINT reading');
    try {
      // In two moves, since columns may trade names.
      const moves = [
        ...renames.map(([from], at) => [from, `efcore_${at}`]),
        ...renames.map(([, to], at) => [`efcore_${at}`, to]),
      ];
      for (const [from = '', to = ''] of moves)
        this.attempt(`ALTER TABLE ${quoteName(name)} RENAME COLUMN ${quoteName(from)} TO ${quoteName(to)}`);
      const rows = this.rows(
        `SELECT type, name, sql FROM sqlite_master WHERE tbl_name = ${quoteText(name)} COLLATE NOCASE AND sql IS NOT NULL ORDER BY rowid`,
      );
      const ofType = (type: string): NamedSql[] =>
        rows
          .filter((row) => row.type === type)
          .map((row) => ({ name: textOf(row.name) ?? '', sql: withOwnCollations(textOf(row.sql) ?? '') }));
      const [table] = ofType('table');
      return table ? { sql: table.sql, indexes: ofType('index'), triggers: ofType('trigger') } : null;
    } finally {
      this.connection.exec('ROLLBACK TO reading; RELEASE reading');
    }
  }

  hasCounter(table: string): boolean {
    return (
      this.table('sqlite_sequence') !== null &&
      this.rows(`SELECT 1 FROM sqlite_sequence WHERE name = ${quoteText(table)} COLLATE NOCASE`).length > 0
    );
  }

  /** The other tables whose rows are deleted or changed along with this one's. */
  followersOf(table: string): string[] {
    return this.rows(
      `SELECT DISTINCT t.name FROM sqlite_master t, pragma_foreign_key_list(t.name) k
       WHERE t.type = 'table' AND t.rootpage > 0 AND k."table" = ${quoteText(table)} COLLATE NOCASE
         AND t.name <> k."table" COLLATE NOCASE AND k.on_delete IN ('CASCADE', 'SET NULL', 'SET DEFAULT')`,
    ).map(({ name }) => textOf(name) ?? '');
  }
}
