/** The SQL that gives a database made by the squash the rows that the old migrations gave theirs. */
import { groupBy } from '../../base/collections.js';
import { pathOfObject, tableKeyOf } from '../../model/database-schema.js';
import type { Rows, SchemaObject } from '../../model/database-schema.js';
import { nameIn, tableIn } from '../../sql/names.js';
import { dialectOf } from '../../sql/providers.js';
import type { Provider } from '../../sql/providers.js';
import { mentions } from '../../sql/tokens.js';
import { rowsMissing, tablesIn } from './varying.js';
import type { Contents } from './varying.js';

export interface Carried {
  /** What it makes, in words. Null for a statement that is kept as written. */
  readonly what: string | null;
  readonly sql: string;
  /** Its part of `Down()`. */
  readonly undo: string | null;
  readonly outsideTransaction?: boolean;
}

/** Each item after those that it uses. */
function inOrderOfUse<T>(items: readonly T[], uses: (user: T, used: T) => boolean): T[] {
  const ordered = new Set<T>();
  const seen = new Set<T>();
  const visit = (item: T): void => {
    if (seen.has(item)) return;
    seen.add(item);
    for (const other of items) if (other !== item && uses(item, other)) visit(other);
    ordered.add(item);
  };
  items.forEach(visit);
  return [...ordered];
}

/** A literal with no line end in it, which a checkout or a script's indentation would change. */
function onOneLine(literal: string, provider: Provider): string {
  return /[\r\n]/.test(literal) ? dialectOf(provider).onOneLine(literal) : literal;
}

function rowChanges(table: SchemaObject, old: Contents, present: Rows, provider: Provider): Carried[] {
  const wanted = old.rows.get(tableKeyOf(table)) ?? [];
  const [missing, surplus] = [rowsMissing(wanted, present), new Set(rowsMissing(present, wanted))];
  const own = old.objects.filter((object) => tableKeyOf(object) === tableKeyOf(table));
  const primary =
    own.find(({ subject, definition }) => subject === 'key' && definition.startsWith('PRIMARY'))
      ?.definition ?? '';
  const name = tableIn(provider, { schema: table.schema, name: table.table ?? '' });
  const value = (row: Rows[number], column: string): string => onOneLine(row[column] ?? 'NULL', provider);
  const equal = (row: Rows[number], columns: readonly string[]): string[] =>
    columns.map((column) => `${nameIn(provider, column)} = ${value(row, column)}`);
  const keyOf = (row: Rows[number]): string =>
    equal(
      row,
      Object.keys(row)
        .filter((column) => mentions(primary.replace('PRIMARY KEY', ''), column))
        .sort(),
    ).join(' AND ');
  const hasIdentity = own.some(
    ({ subject, definition }) => subject === 'column' && /IDENTITY/.test(definition),
  );

  const twins = new Map([...surplus].map((row) => [keyOf(row), row]));
  const statements = missing.map((row) => {
    const twin = keyOf(row) === '' ? undefined : twins.get(keyOf(row));
    const columns = Object.keys(row);
    if (twin && surplus.delete(twin))
      return `UPDATE ${name} SET ${equal(
        row,
        columns.filter((column) => row[column] !== twin[column]),
      ).join(', ')} WHERE ${keyOf(row)};`;
    const names = columns.map((column) => nameIn(provider, column)).join(', ');
    const values = columns.map((column) => value(row, column)).join(', ');
    const { insertIdentity } = dialectOf(provider);
    return hasIdentity && insertIdentity
      ? insertIdentity(name, names, values)
      : `INSERT INTO ${name} (${names}) VALUES (${values});`;
  });
  const deletes = [...surplus]
    .filter((row) => keyOf(row) !== '')
    .map((row) => `DELETE FROM ${name} WHERE ${keyOf(row)};`);
  const sql = [...deletes, ...statements].join('\n');
  return sql === '' ? [] : [{ what: `rows of ${pathOfObject(table)}`, sql, undo: null }];
}

/** A table's come after those that it points at. `varying` are the keys of the tables to leave alone. */
export function rowsToCarry(
  old: Contents,
  present: Contents['rows'],
  varying: ReadonlySet<string>,
  provider: Provider,
): Carried[] {
  const keysOf = groupBy(
    old.objects.filter(({ subject }) => subject === 'foreign-key'),
    tableKeyOf,
  );
  return inOrderOfUse(
    tablesIn(old).filter((table) => !varying.has(tableKeyOf(table))),
    (user, used) =>
      keysOf.get(tableKeyOf(user))?.some(({ definition }) => mentions(definition, used.table ?? '')) ?? false,
  ).flatMap((table) => rowChanges(table, old, present.get(tableKeyOf(table)) ?? [], provider));
}
