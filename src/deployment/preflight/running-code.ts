/** What code with an older model would break on, once the pending migrations have run. */
import { partsOfType } from '../../database/enforcement.js';
import type { Model, Table as MappedTable } from '../../model/model.js';
import type { Forecast } from './forecast.js';
import type { Column, Table } from './table.js';

/** What breaks, by table and column. */
type Breaks = Map<
  string,
  { readonly table: MappedTable; readonly column: string | null; readonly what: string }
>;

/** Text that may be longer is read and written as before. */
function isCompatible(old: Column, now: Column): boolean {
  const [from, to] = [partsOfType(old.type), partsOfType(now.type)];
  const isText = [from, to].every(({ base }) => /char|text/.test(base));
  return isText
    ? to.size === null || (from.size !== null && from.size <= to.size)
    : spelt(old.type) === spelt(now.type);
}

/** A catalog and a migration spell one type in different ways. */
const spelt = (type: string): string =>
  type
    .replace(/\s/g, '')
    .replace(/int(eger|4)?(\(\d+\))?|serial4?/, 'int')
    .replace(/^(bigserial|serial8|int8)$/, 'bigint')
    .replace('decimal', 'numeric');

/** Watches a forecast for what the model that is running needs of it. */
export class RunningCode {
  private readonly before: Map<MappedTable, Table>;
  /** With the migration since which each has been broken. */
  private readonly since = new Map<string, string>();
  private breaks: Breaks = new Map();

  constructor(
    private readonly forecast: Forecast,
    model: Model,
    private readonly ref: string,
  ) {
    this.before = new Map(
      model.tables.flatMap((mapped) => {
        const table = forecast.find(this.nameOf(mapped));
        return table
          ? [[mapped, { ...table, columns: table.columns.map((column) => ({ ...column })) }] as const]
          : [];
      }),
    );
  }

  /** After each migration. What a later one puts back, as a rebuild does, is no break. */
  look(): void {
    this.breaks = new Map();
    for (const [mapped, old] of this.before) this.compare(mapped, old);
    for (const key of this.since.keys()) if (!this.breaks.has(key)) this.since.delete(key);
    for (const key of this.breaks.keys())
      if (!this.since.has(key)) this.since.set(key, this.forecast.migration);
  }

  /** After the last. */
  report(): void {
    for (const [key, { table, column, what }] of this.breaks) {
      this.forecast.migration = this.since.get(key) ?? '';
      this.forecast.note(table, { check: 'breaks-running', columns: column === null ? [] : [column], what });
    }
  }

  /** Where tables have no schemas, EF Core leaves the model's out. */
  private nameOf({ schema, name }: MappedTable): { schema: string | null; name: string } {
    return { schema: this.forecast.place({ schema, name }).schema === null ? null : schema, name };
  }

  private compare(mapped: MappedTable, old: Table): void {
    const { forecast } = this;
    const code = `the code at ${this.ref}`;
    const add = (column: string | null, what: string): void =>
      void this.breaks.set(JSON.stringify([mapped.schema, mapped.name, column]), {
        table: mapped,
        column,
        what,
      });
    const label = forecast.labelOf(old);
    const table = forecast.find(this.nameOf(mapped));
    if (!table) {
      const renamed = [...forecast.tables].find(({ origin }) => origin !== null && origin === old.origin);
      const isViewed = forecast.dependants.some(
        ({ kind, name }) => kind === 'view' && forecast.isSame(name, mapped.name),
      );
      if (!isViewed)
        add(
          null,
          `${renamed ? `rename table ${label} to ${forecast.labelOf(renamed)}` : `drop table ${label}`}, and ${code} reads and writes it`,
        );
      return;
    }
    const isFilled = (column: Column): boolean =>
      !column.isRequired || column.isIdentity || Boolean(column.default ?? column.computed);
    for (const { name, nullable } of mapped.columns) {
      const [was, now, path] = [
        forecast.columnOf(old, name),
        forecast.columnOf(table, name),
        `${label}.${name}`,
      ];
      const renamed = table.columns.find(({ origin }) => origin !== null && origin === was?.origin);
      if (!was) continue;
      if (!now)
        add(
          name,
          `${renamed ? `rename ${path} to ${renamed.name}` : `drop ${path}`}, and ${code} reads and writes it`,
        );
      else if (!isCompatible(was, now))
        add(
          name,
          `change ${path} from ${was.type} to ${now.type}, and ${code} reads and writes it as before`,
        );
      else if (nullable && now.isRequired && !was.isRequired)
        add(name, `make ${path} required, and ${code} may write NULL to it`);
      else if (now.computed && !was.computed) add(name, `make ${path} computed, and ${code} writes it`);
    }
    for (const column of table.columns) {
      const isMapped = (other: Column | undefined): boolean =>
        mapped.columns.some(({ name }) => forecast.isSame(name, other?.name ?? null));
      const was = old.columns.find(({ origin }) => origin !== null && origin === column.origin);
      if (!isFilled(column) && !isMapped(column) && !isMapped(was) && (!was || isFilled(was)))
        add(
          column.name,
          `make ${label}.${column.name} required with no default, and ${code} inserts rows without it`,
        );
    }
  }
}
