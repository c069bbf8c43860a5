/** Every value in a database, and what differs between two. */
import { best, groupBy, sameItems, unique } from '../../base/collections.js';
import { compareText, plural } from '../../base/text.js';
import { readRows, readSchema } from '../../database/inspect.js';
import type { Inspected } from '../../database/inspect.js';
import { tableKeyOf } from '../../model/database-schema.js';
import type { Rows } from '../../model/database-schema.js';
import type { Values } from './search.js';
import { labelOf } from './tables.js';
import { NULL } from './values.js';

/** Rows by the name of their table. Computed columns and EF Core's own tables are left out. */
export type Contents = ReadonlyMap<string, Rows>;

export async function readContents(db: Inspected): Promise<Contents> {
  const objects = await readSchema(db);
  const rows = await readRows(db, objects);
  return new Map(
    objects
      .filter(({ subject }) => subject === 'table')
      .map((object) => [
        labelOf({ schema: object.schema, name: object.table ?? '' }),
        rows.get(tableKeyOf(object)) ?? [],
      ]),
  );
}

const shown = (value = NULL): string => (value.length > 60 ? `${value.slice(0, 57)}...` : value);

const valuesIn = (rows: Rows, column: string): string[] =>
  rows.map((row) => row[column] ?? NULL).sort(compareText);

/** What EF Core puts in a new required column: empty text or bytes, an empty GUID, or the first date. */
const BLANK = /^(x?''|'0{8}(-0{4}){3}-0{12}'|'0001-01-01.*'|'-infinity')$/i;

const vague = (value: string): string => (value === NULL || BLANK.test(value) ? value : 'a generated value');

/** The rows of `rows` that `others` lacks, counting repeats. */
function without(rows: Rows, others: Rows): Values[] {
  const left = groupBy(others, (row) => JSON.stringify(row));
  return rows.filter((row) => !left.get(JSON.stringify(row))?.pop());
}

function diffTable(table: string, expected: Rows, actual: Rows, again: Rows): string[] {
  const [old = [], now = []] = [expected, actual].map((rows) => Object.keys(rows[0] ?? {}).sort(compareText));
  const hasBoth = old.length > 0 && now.length > 0;
  const columns = hasBoth ? old.filter((column) => now.includes(column)) : [...old, ...now];
  const unsteady = columns.filter(
    (column) => !sameItems(valuesIn(expected, column), valuesIn(again, column)),
  );
  const [wanted = [], found = []] = [expected, actual].map((rows) =>
    rows.map((row) =>
      Object.fromEntries(
        columns.map((column) => [
          column,
          unsteady.includes(column) ? vague(row[column] ?? NULL) : (row[column] ?? NULL),
        ]),
      ),
    ),
  );
  const [missing, extra] = [without(wanted, found), without(found, wanted)];
  const likeness = (a: Values, b: Values): number =>
    columns.filter((column) => a[column] === b[column]).length;
  // The side with fewer rows chooses, so that the rows left over are the ones that have no twin.
  const [few, many] = missing.length <= extra.length ? [missing, [...extra]] : [extra, [...missing]];
  const pairs = few.map((row) => {
    const [twin = row] = many.splice(many.indexOf(best(many, (other) => likeness(row, other)) ?? row), 1);
    return few === missing ? { was: row, is: twin } : { was: twin, is: row };
  });
  const example = (row: Values = {}): string =>
    columns
      .slice(0, 4)
      .map((column) => `${column} = ${shown(row[column])}`)
      .join(', ');
  return [
    ...old
      .filter((column) => !columns.includes(column))
      .map(
        (column) =>
          `${table}.${column} is missing, with values such as ${shown(expected.find((row) => row[column] !== NULL)?.[column])}`,
      ),
    ...now
      .filter((column) => !columns.includes(column))
      .map((column) => `${table}.${column} should not be there`),
    ...columns.flatMap((column) => {
      const changed = pairs.filter(({ was, is }) => was[column] !== is[column]);
      return changed
        .slice(0, 1)
        .map(
          ({ was, is }) =>
            `${table}.${column} differs in ${plural(changed.length, 'row')}: ${shown(is[column])} in place of ${shown(was[column])}`,
        );
    }),
    ...(many.length > 0
      ? [
          `${table} ${few === missing ? 'has' : 'lacks'} ${plural(many.length, few === missing ? 'extra row' : 'row')}, such as ${example(many[0])}`,
        ]
      : []),
  ];
}

/**
 * A line for each difference in values. The order of rows and columns is none, and nor is an empty table.
 * `again` is a second run of what gave `expected`: a column that differs between the two holds times or random values,
 * so only its NULLs and blanks are compared. Make it after `actual`, so that a clock that ticked shows in it too.
 */
export function diffContents(expected: Contents, actual: Contents, again: Contents = expected): string[] {
  return unique([...expected.keys(), ...actual.keys()])
    .sort(compareText)
    .flatMap((table) =>
      diffTable(table, expected.get(table) ?? [], actual.get(table) ?? [], again.get(table) ?? []),
    );
}
