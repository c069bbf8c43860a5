/** The tables of a live database, in the order in which they are filled. */
import { groupBy } from '../../base/collections.js';
import { compareText } from '../../base/text.js';
import { readRows, readSchema } from '../../database/inspect.js';
import type { Inspected } from '../../database/inspect.js';
import type { Filling, ForeignKeyShape, TableShape } from '../../database/table-shape.js';
import { tableKeyOf } from '../../model/database-schema.js';
import type { TableName } from '../../sql/names.js';
import type { Values } from './search.js';

export interface Table extends TableShape {
  /** The rows that it had. */
  readonly seeded: readonly Values[];
  /** A number for each column, which only columns that a foreign key joins have in common. */
  readonly numbers: ReadonlyMap<string, number>;
}

export const keyOf = ({ schema, name }: TableName): string => JSON.stringify([schema, name]);

export const labelOf = ({ schema, name }: TableName): string =>
  schema === null ? name : `${schema}.${name}`;

export const isOptional = ({ columns }: TableShape, key: ForeignKeyShape): boolean =>
  columns.some(({ name, isNullable }) => isNullable && key.columns.includes(name));

const sorted = <T>(items: readonly T[], textOf: (item: T) => string): T[] =>
  items.toSorted((a, b) => compareText(textOf(a), textOf(b)));

/** Parents first. A cycle is cut at optional foreign keys, where it has any. */
function parentsFirst<T extends TableShape>(tables: readonly T[]): T[] {
  const left = new Map(tables.map((table) => [keyOf(table), table]));
  const awaited = (table: T): ForeignKeyShape[] =>
    table.foreignKeys.filter(({ parent }) => left.has(keyOf(parent)) && keyOf(parent) !== keyOf(table));
  const required = (table: T): ForeignKeyShape[] => awaited(table).filter((key) => !isOptional(table, key));
  const inCycle = (table: T, seen = new Set<T>()): T =>
    seen.has(table)
      ? table
      : inCycle(left.get(keyOf(required(table)[0]?.parent ?? table)) ?? table, seen.add(table));
  const order: T[] = [];
  for (const first of tables)
    while (left.has(keyOf(first))) {
      const rest = [...left.values()];
      const next =
        rest.find((table) => awaited(table).length === 0) ??
        rest.find((table) => required(table).length === 0) ??
        inCycle(first);
      order.push(next);
      left.delete(keyOf(next));
    }
  return order;
}

/** Two parents that share a column of a child's, such as a tenant's id, must have the same values in it. */
function columnNumbers(tables: readonly TableShape[]): (table: TableName, column: string) => number {
  const idOf = (table: TableName, column: string): string => keyOf(table) + column;
  const ids = tables.flatMap((table) => table.columns.map(({ name }) => idOf(table, name)));
  const numbers = new Map(ids.map((id, at) => [id, at]));
  const joined = ids.map((_, at) => at);
  const rootOf = (at: number): number => (joined[at] === at ? at : rootOf(joined[at] ?? 0));
  const numberOf = (table: TableName, column: string): number =>
    rootOf(numbers.get(idOf(table, column)) ?? 0);
  for (const table of tables)
    for (const { columns, parent, parentColumns } of table.foreignKeys)
      for (const [at, column] of columns.entries())
        joined[numberOf(table, column)] = numberOf(parent, parentColumns[at] ?? '');
  return numberOf;
}

/** Nothing in the result depends on the order in which tables, columns or constraints were made. */
export async function readTables(db: Inspected, filling: Filling): Promise<Table[]> {
  const [objects, all] = await Promise.all([readSchema(db), filling.shapes(db.driver.select)]);
  const objectsOf = groupBy(objects, tableKeyOf);
  const shapes = sorted(all, keyOf)
    .filter((table) => objectsOf.has(keyOf(table)))
    .map((table) => {
      const checks = (objectsOf.get(keyOf(table)) ?? [])
        .filter(
          ({ subject, definition }) =>
            subject === 'check-constraint' || /\bCHECK\b|^EXCLUDE/.test(definition),
        )
        // SQLite names a check that has no name by its condition.
        .map(({ subject, name, definition }) => ({
          name: (subject === 'column' ? definition : (name ?? ''))
            .replace(/^.*?\bCHECK\s*\((.*)\)$/is, '$1')
            .trim(),
          sql: definition,
        }));
      return {
        ...table,
        columns: sorted(table.columns, ({ name }) => name),
        foreignKeys: sorted(table.foreignKeys, ({ columns, parent }) => columns.join() + keyOf(parent)),
        rules: sorted([...table.rules, ...checks], ({ sql }) => sql),
      };
    });
  const rows = await readRows(db, objects);
  const numberOf = columnNumbers(shapes);
  return parentsFirst(shapes).map((table) => ({
    ...table,
    seeded: sorted(rows.get(keyOf(table)) ?? [], (row) => table.columns.map(({ name }) => row[name]).join()),
    numbers: new Map(table.columns.map(({ name }) => [name, numberOf(table, name)])),
  }));
}
