/** What each row of a table is offered. */
import { uniqueBy } from '../../base/collections.js';
import type { ColumnShape, ForeignKeyShape } from '../../database/table-shape.js';
import { mentions } from '../../sql/tokens.js';
import type { Slot, Values } from './search.js';
import { isOptional, keyOf } from './tables.js';
import type { Table } from './tables.js';
import { NULL, otherValues, valueAt, valuesAmong } from './values.js';
import type { Spelling } from './values.js';

export interface Recipe extends Spelling {
  /** Each gets a row of its own, after the plain ones. */
  readonly texts: readonly string[];
}

/** Two with every value, one with every NULL, and two with every other one. */
export const PLAIN_ROWS = 5;
/** The numbers that each column has for its values. It is a prime, so that short lists of samples start apart. */
const STRIDE = 31;
export const MOST_TEXTS = STRIDE - PLAIN_ROWS;

const isLeftNull = (row: number, place: number): boolean =>
  row === 2 || (row > 2 && row < PLAIN_ROWS && (row + place) % 2 === 0);

function valuesFor(recipe: Recipe, table: Table, column: ColumnShape, row: number): string[] {
  const place = table.columns.indexOf(column);
  const n = (table.numbers.get(column.name) ?? 0) * STRIDE + row;
  const rules = table.rules.filter(({ sql }) => mentions(sql, column.name));
  // The SQL that a text came from may insert it, so a unique column must not have it yet.
  const hinted =
    row < PLAIN_ROWS || table.uniques.some((columns) => columns.includes(column.name))
      ? []
      : valuesAmong(recipe, column, [recipe.texts[(row + place) % recipe.texts.length] ?? '']);
  return [
    ...(column.isNullable && isLeftNull(row, place) ? [NULL] : []),
    ...hinted,
    valueAt(recipe, column, n),
    ...otherValues(recipe, column, n, rules),
  ];
}

/** The values that point at each of `parents` and agree with `taken`, starting at parent number `start`. */
export function linksTo(
  key: ForeignKeyShape,
  parents: readonly Values[],
  taken: Values,
  start: number,
): Values[] {
  const at = start % parents.length;
  return [...parents.slice(at), ...parents.slice(0, at)]
    .map((parent) =>
      Object.fromEntries(
        key.columns.map((name, place) => [name, parent[key.parentColumns[place] ?? ''] ?? NULL]),
      ),
    )
    .filter((link) =>
      Object.entries(link).every(([name, value]) => value !== NULL && (taken[name] ?? value) === value),
    );
}

/** Whether this row leaves an optional foreign key empty. */
export const isUnlinked = (table: Table, key: ForeignKeyShape, row: number): boolean =>
  isOptional(table, key) && isLeftNull(row, table.foreignKeys.indexOf(key));

/** `parentsOf` gives the rows that a foreign key can point at so far. */
export function slotsOf(
  recipe: Recipe,
  table: Table,
  row: number,
  parentsOf: (key: ForeignKeyShape) => readonly Values[],
): Slot[] {
  const linked = new Set(table.foreignKeys.flatMap(({ columns }) => columns));
  const plain = table.columns.map((column) => ({
    columns: [column.name],
    choices: uniqueBy(valuesFor(recipe, table, column, row), String).map((value) => ({
      [column.name]: value,
    })),
  }));
  const own = plain.reduce<Values>((all, { choices }) => ({ ...all, ...choices[0] }), {});
  const links: Slot[] = [];
  let taken: Values = {};
  const keys = table.foreignKeys.toSorted(
    (a, b) => Number(isOptional(table, a)) - Number(isOptional(table, b)),
  );
  for (const key of keys) {
    const isToSelf = keyOf(key.parent) === keyOf(table);
    const empty = table.columns
      .filter(({ name, isNullable }) => isNullable && key.columns.includes(name) && !(name in taken))
      .map(({ name }) => ({ [name]: NULL }));
    const none = empty.length > 0 ? [empty.reduce((all, one) => ({ ...all, ...one }))] : [];
    // Two keys to one parent point at different rows of it.
    const twins = keys
      .slice(0, keys.indexOf(key))
      .filter(({ parent }) => keyOf(parent) === keyOf(key.parent));
    const found = linksTo(key, parentsOf(key), taken, Math.max(0, row + twins.length - Number(isToSelf)));
    const choices = [
      ...(isUnlinked(table, key, row) ? none : []),
      ...found,
      ...none,
      ...(isToSelf ? linksTo(key, [{ ...own, ...taken }], taken, 0) : []),
    ];
    taken = { ...taken, ...choices[0] };
    links.push({ columns: key.columns, choices });
  }
  return [
    ...plain.map((slot) =>
      linked.has(slot.columns[0] ?? '') ? { ...slot, choices: slot.choices.slice(0, 1) } : slot,
    ),
    ...links,
  ];
}
