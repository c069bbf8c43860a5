/** What differs from one new database to the next, such as a random key or the time. It must not become a constant. */
import { groupBy, unique } from '../../base/collections.js';
import { pathOfObject, tableKeyOf } from '../../model/database-schema.js';
import type { Rows, SchemaObject } from '../../model/database-schema.js';
import type { Dump, DumpEntry } from '../../model/dump.js';
import { mentions } from '../../sql/tokens.js';
import { sameName } from '../account/step.js';
import type { OldStatement } from './old-statements.js';

/** A database: its dump, its objects, and its rows by table key. */
export interface Contents extends Dump {
  readonly objects: readonly SchemaObject[];
  readonly rows: ReadonlyMap<string, Rows>;
}

/** What one statement was seen to do. */
export interface Effect {
  /** The entries of the dump that it made, changed or removed. */
  readonly entries: readonly string[];
  /** The keys of the tables whose rows it changed. */
  readonly tables: readonly string[];
}

/** Two runs, a second apart, show most such values. These can come out the same in both. */
const CHANCE_OR_TIME =
  /\b(\w*random\w*|rand|\w*uuid\w*|new(sequential)?id|now|cur(date|time)|get(utc)?date|sys(utc)?date\w*|utc_\w+|unix_?(epoch|timestamp)|\w+_timestamp|timeofday|gen_salt)\s*\(|\b(current_(date|time|timestamp)|localtime(stamp)?|utc_(date|time\w*))\b|'(now|today|tomorrow|yesterday)'|\b(date|time|datetime|julianday)\s*\(\s*\)|strftime\s*\(\s*'[^']*'\s*\)/i;
const OF_SERVER =
  /\b(current_(user|role|database|catalog|schema|setting)|(session|system)_user|pg_(roles|user|authid|auth_members|database|settings|has_role|available_extension\w*)|to_regrole|inet_\w+_(addr|port)|sys\.(server_\w+|database\w*)|serverproperty|suser_\w+|mysql\.\w+)\b|\b(version|sqlite_version|database|user|db_name|host_name)\s*\(\s*\)|@@(?!rowcount|identity|error)\w/i;

/** Whether SQL asks which server, database or account it runs with. */
export const asksServer = (sql: string): boolean => OF_SERVER.test(sql);

export const mayVary = (sql: string): boolean => CHANCE_OR_TIME.test(sql) || asksServer(sql);

const rowKey = (row: Rows[number]): string => JSON.stringify(Object.entries(row).sort());

/** The rows of `wanted` that `present` lacks, counting repeats. */
export function rowsMissing(wanted: Rows, present: Rows): Rows {
  const left = groupBy(present, rowKey);
  return wanted.filter((row) => left.get(rowKey(row))?.pop() === undefined);
}

export const sameRows = (a: Rows = [], b: Rows = []): boolean =>
  a.length === b.length && rowsMissing(a, b).length === 0;

export const tablesIn = ({ objects }: Pick<Contents, 'objects'>): SchemaObject[] =>
  objects.filter(({ subject }) => subject === 'table');

const withoutNumbers = (text: string): string => text.replace(/\d+/g, '0').replace(/'\\x[\da-f]*'/g, '');

/** Two runs of the old migrations, and how to compare a third database with them. */
export class Variation {
  /** The keys of the tables whose rows are not to be written as constants. */
  readonly tables = new Set<string>();
  /** The statements that take a value from chance, the clock or the server. */
  readonly sources = new Set<OldStatement>();
  private readonly shapes: ReadonlySet<string>;

  constructor(
    private readonly one: Contents,
    private readonly other: Contents,
  ) {
    const texts = new Set(other.entries.map(({ what, text }) => what + text));
    this.shapes = new Set(
      one.entries.filter(({ what, text }) => !texts.has(what + text)).map(({ what }) => withoutNumbers(what)),
    );
    for (const [key, rows] of one.rows) if (!sameRows(rows, other.rows.get(key))) this.tables.add(key);
    for (const column of one.objects)
      if (mayVary(column.defaultValue ?? '') && one.rows.get(tableKeyOf(column))?.length)
        this.tables.add(tableKeyOf(column));
  }

  /** Adds what the text of the statements tells. `live` are the migrations whose C# computes values as it runs. */
  follow(
    statements: readonly OldStatement[],
    tablesOf: (statement: OldStatement) => readonly string[],
    live: ReadonlySet<string>,
  ): void {
    const varying = statements.filter(({ reach }) => mayVary(reach));
    const isVarying = (table: string): boolean =>
      tablesIn(this.one).some((own) => sameName(own.table, table) && this.tables.has(tableKeyOf(own)));
    for (const statement of statements.filter((each) => tablesOf(each).length > 0)) {
      const { migration, reach, steps } = statement;
      // A value may come through a variable, a temporary table, a view, a trigger or another table.
      const isFed = varying.some(
        (other) =>
          statements.indexOf(other) < statements.indexOf(statement) &&
          other.steps.some(({ kind, table, name }) =>
            kind === 'create-trigger' || kind === 'create-view'
              ? mentions(reach, table ?? name ?? '')
              : other.migration === migration &&
                other.place !== null &&
                (table === null
                  ? other.nature === 'passing'
                  : mentions(reach, table) && !tablesIn(this.one).some((own) => sameName(own.table, table))),
          ),
      );
      const reads = steps.flatMap((step) => step.reads.map(({ table }) => table));
      if (!live.has(migration) && !varying.includes(statement) && !isFed && !reads.some(isVarying)) continue;
      this.sources.add(statement);
      for (const key of tablesOf(statement)) this.tables.add(key);
    }
  }

  /** Whether a dump gives this entry differently each time, as it does the start of a schedule. */
  varies({ what }: Pick<DumpEntry, 'what'>): boolean {
    return this.shapes.has(withoutNumbers(what));
  }

  /** The entry as far as it is the same in each run. */
  settled(entry: DumpEntry): DumpEntry {
    return this.varies(entry)
      ? { ...entry, what: withoutNumbers(entry.what), text: withoutNumbers(entry.text) }
      : entry;
  }

  /** The tables whose rows differ from the old ones. A value that varies need only be there; `loosely`, its row. */
  tablesUnlike({ rows }: Pick<Contents, 'rows'>, loosely: boolean): string[] {
    return tablesIn(this.one)
      .filter((table) => {
        const key = tableKeyOf(table);
        const [old = [], second = [], fresh = []] = [this.one.rows, this.other.rows, rows].map((all) =>
          all.get(key),
        );
        if (!this.tables.has(key)) return !sameRows(old, fresh);
        if (loosely) return old.length !== fresh.length;
        const cellsOf = (list: Rows): string[] =>
          list.flatMap((row) => Object.entries(row).map((cell) => JSON.stringify(cell)));
        const again = new Set(cellsOf(second));
        const stable = new Set(cellsOf(old).filter((cell) => again.has(cell)));
        const columns = unique(
          old.flatMap((row) =>
            Object.entries(row)
              .filter((cell) => !stable.has(JSON.stringify(cell)))
              .map(([column]) => column),
          ),
        );
        const masked = (list: Rows): Rows =>
          list.map((row) =>
            Object.fromEntries(
              Object.entries(row).map(([column, value]) => [
                column,
                columns.includes(column) && value !== 'NULL' && !stable.has(JSON.stringify([column, value]))
                  ? '?'
                  : value,
              ]),
            ),
          );
        return !sameRows(masked(old), masked(fresh));
      })
      .map(pathOfObject);
  }
}
