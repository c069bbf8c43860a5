/**
 * The place that a migration of several transactions has reached. It is kept in the database, in a table that is
 * there only meanwhile, so that it commits with the work, goes into backups, and is seen from any machine.
 */
import { createHash } from 'node:crypto';
import { EfcoreError } from '../../base/errors.js';
import { compareText } from '../../base/text.js';
import { textOf } from '../../database/catalog.js';
import type { SqlStep } from '../../dotnet/host-protocol.js';
import { nameIn, tableIn, textIn } from '../../sql/names.js';
import type { TableName } from '../../sql/names.js';
import { dialectOf } from '../../sql/providers.js';
import type { Provider } from '../../sql/providers.js';
import type { ContextDatabase } from '../context-database.js';

export interface Bookmark {
  readonly migration: string;
  readonly down: boolean;
  /** How many statements were committed, and how many after those may have been. */
  readonly done: number;
  readonly doubtful: number;
  /** Of all those statements. Empty where it is not known which they were. */
  readonly digest: string;
  /** A digest of the schema as a failure left it. Empty after a kill. */
  readonly schema: string;
}

/** In the place of a migration: EF Core was running some, and any whose digest follows may be half done. */
export const AMONG = 'among:';

const VERSION = '1';

export const shortDigest = (text: string): string =>
  createHash('sha256').update(text).digest('hex').slice(0, 8);

/** Line ends and the last semicolon differ from one machine and one script to the next. */
export const digestOfSteps = (steps: readonly SqlStep[]): string =>
  shortDigest(JSON.stringify(steps.map(({ sql }) => sql.replace(/\s+/g, ' ').replace(/^ |[ ;]+$/g, ''))));

export function bookmarkAt(
  { id, down, steps }: { id: string; down: boolean; steps: readonly SqlStep[] },
  done: number,
  doubtful = 0,
): Bookmark {
  return {
    migration: id,
    down,
    done,
    doubtful,
    digest: digestOfSteps(steps.slice(0, done + doubtful)),
    schema: '',
  };
}

/** For a migration that is run by something which does not say how far it has come. */
export function somewhereIn(migration: string, down: boolean): Bookmark {
  return { migration, down, done: 0, doubtful: 0, digest: '', schema: '' };
}

/** As the query of a URL, which has no quote, backslash or letter that a database could change. */
export function writeBookmark({ migration, down, done, doubtful, digest, schema }: Bookmark): string {
  const fields = Object.entries({ formatVersion: VERSION, migration, down, done, doubtful, digest, schema });
  return new URLSearchParams(
    fields.map(([name, value]): [string, string] => [name, String(value)]),
  ).toString();
}

export function parseBookmark(text: string, table: string): Bookmark {
  const fields = new URLSearchParams(text);
  const field = (name: string): string => fields.get(name) ?? '';
  if (field('formatVersion') !== VERSION || !/^\d+ \d+$/.test(`${field('done')} ${field('doubtful')}`))
    throw new EfcoreError(
      'unfinished-change',
      `Table ${table} says that a migration is half done, but its row is damaged, or was written by a newer efcore.`,
      'Update efcore. If that does not help, finish or undo that migration by hand, and drop the table.',
    );
  return {
    migration: field('migration'),
    down: field('down') === 'true',
    done: Number(field('done')),
    doubtful: Number(field('doubtful')),
    digest: field('digest'),
    schema: field('schema'),
  };
}

/** The statements that keep a bookmark beside a history table. */
export class BookmarkTable {
  readonly name: string;
  readonly count: string;
  readonly select: string;
  readonly create: string;
  readonly clear: string;
  readonly drop: string;
  private readonly table: string;

  constructor(
    private readonly provider: Provider,
    history: TableName,
  ) {
    // PostgreSQL's names have at most 63 bytes.
    const stem = Buffer.byteLength(history.name) > 52 ? `__${shortDigest(history.name)}` : history.name;
    const own = { schema: history.schema, name: (this.name = `${stem}_Unfinished`) };
    const table = (this.table = tableIn(provider, own));
    const [id, place] = [nameIn(provider, 'Id'), nameIn(provider, 'Place')];
    this.count = dialectOf(provider).live.countTables(own);
    this.select = `SELECT ${place} FROM ${table}`;
    this.create = `CREATE TABLE ${table} (${id} int NOT NULL PRIMARY KEY, ${place} varchar(4000) NOT NULL)`;
    this.clear = `DELETE FROM ${table} WHERE ${id} = 1`;
    this.drop = `DROP TABLE ${table}`;
  }

  static of({ context: { provider }, historyTable }: ContextDatabase): BookmarkTable | null {
    return provider === null || historyTable === null ? null : new BookmarkTable(provider, historyTable);
  }

  /** To be run in one transaction. */
  write(bookmark: Bookmark): string[] {
    return [
      this.clear,
      `INSERT INTO ${this.table} VALUES (1, ${textIn(this.provider, writeBookmark(bookmark))})`,
    ];
  }

  /** `value` gives the first value of a query. */
  async read(
    value: (sql: string) => Promise<string | null>,
  ): Promise<{ exists: boolean; bookmark: Bookmark | null }> {
    const exists = Number(await value(this.count)) > 0;
    const text = exists ? await value(this.select) : null;
    return { exists, bookmark: text === null ? null : parseBookmark(text, this.name) };
  }
}

export const firstValueIn =
  ({ access }: ContextDatabase) =>
  async (sql: string): Promise<string | null> =>
    textOf(Object.values((await access.select([sql]))[0]?.[0] ?? {})[0]);

/** Tells later whether somebody has changed the schema by hand. Empty where it cannot be read. */
export async function digestOfSchema(db: ContextDatabase): Promise<string> {
  const objects = await db.access.readSchema().catch(() => null);
  const own = BookmarkTable.of(db)?.name;
  const texts = objects?.filter(({ table }) => table !== own).map((object) => JSON.stringify(object));
  return texts ? shortDigest(texts.sort(compareText).join()) : '';
}

/** For when no migration is running. With null, the table goes. */
export async function leaveBookmark(db: ContextDatabase, bookmark: Bookmark | null): Promise<void> {
  const table = BookmarkTable.of(db);
  if (!table) return;
  const exists = Number(await firstValueIn(db)(table.count)) > 0;
  const statements = bookmark
    ? [...(exists ? [] : [table.create]), ...table.write(bookmark)]
    : exists
      ? [table.drop]
      : [];
  if (statements.length > 0) await db.access.runBatches(statements, true);
}
