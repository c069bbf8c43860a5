/** INSERT: seed rows, and the copy that rebuilds a table. */
import { dialectOf } from '../../sql/providers.js';
import { attempt, Cursor } from '../../sql/syntax/cursor.js';
import { readAliased } from '../../sql/syntax/read-row-changes.js';
import type { Insert } from '../../sql/syntax/statement.js';
import { columnIn, isLiteral, keysOf, splitWords } from '../../sql/syntax/words.js';
import type { Words } from '../../sql/syntax/words.js';
import { fillByDefault, madeUpNumbers } from './add-column.js';
import { needParentKey } from './change-constraints.js';
import { follow, recompute } from './expressions.js';
import type { Followed } from './expressions.js';
import { CannotFollow } from './forecast.js';
import type { Forecast } from './forecast.js';
import { isSurelyEmpty, namesIn, namesOfConstraint, signatureOf } from './table.js';
import type { Column, Table } from './table.js';
import { fireTriggers } from './unread.js';
import { askNulls, askViolations, storeIn } from './violations.js';

/** Every row of one table, with a value for each column. */
interface Copy {
  readonly from: Table;
  readonly values: readonly Words[];
}

function copyIn(forecast: Forecast, select: Words): Copy | null {
  return attempt(() => {
    const sql = new Cursor(select);
    sql.need('SELECT');
    const list = sql.until(/^FROM /);
    sql.need('FROM');
    const from = forecast.find(readAliased(sql).table) ?? sql.fail();
    sql.end();
    if (/^(DISTINCT|TOP)\b|\b(COUNT|SUM|MIN|MAX|AVG|SELECT)\b/.test(keysOf(list))) sql.fail();
    const all = from.columns.map(({ name }) => [{ text: '', key: '"', name, gap: '' as const }]);
    return { from, values: keysOf(list) === '*' ? all : splitWords(list) };
  });
}

function queryOf(forecast: Forecast, { rows, select }: Insert, width: number): Followed {
  if (select) return follow(forecast, select, null);
  if (rows.some((row) => row.length !== width || row.some((value) => keysOf(value) === 'DEFAULT')))
    throw new CannotFollow('its values do not match its columns one by one');
  const followed = rows.map((row) => row.map((value) => follow(forecast, value, null)));
  const lists = followed.map((row) => row.map(({ sql }) => sql).join(', '));
  return {
    sql: forecast.rules.listsValues
      ? `VALUES (${lists.join('), (')})`
      : `SELECT ${lists.join(' UNION ALL SELECT ')}`,
    doubt: followed.flat().find(({ doubt }) => doubt !== null)?.doubt ?? null,
  };
}

/** The column of the copied table that a value is, or is with its NULLs filled. */
function sourceOf(
  forecast: Forecast,
  { from }: Copy,
  value: Words,
): { column: Column; isFilled: boolean } | null {
  const isFilled = /^(IFNULL|COALESCE) \( \S+ , /.test(keysOf(value));
  const column = forecast.columnOf(from, columnIn(isFilled ? value.slice(2, 3) : value) ?? '');
  return column ? { column, isFilled } : null;
}

/** SQLite's key of one integer column takes only whole numbers. */
function askWholeNumbers(forecast: Forecast, added: Table, column: Column, rows: string): void {
  const what = `have no whole number for the key ${column.name}`;
  const question = {
    check: 'not-convertible',
    columns: [column.name],
    what,
    fails: true,
    doubt: added.rowsDoubt ?? column.doubt,
  } as const;
  forecast.ask(added, question, {
    from: `${rows} WHERE ${column.value} <> CAST(${column.value} AS INTEGER)`,
  });
}

/** The rows of an INSERT, as a table of their own. */
interface Added {
  readonly added: Table;
  /** The names of the columns that can have no NULL, and of those that are copied as they are. */
  readonly whole: Set<string>;
  readonly same: Set<string>;
}

function takeCopied(
  forecast: Forecast,
  { added, whole, same }: Added,
  column: Column,
  copy: Copy,
  value: Words,
): void {
  const source = sourceOf(forecast, copy, value);
  const from = source?.column ?? null;
  const name = forecast.quote(column.name);
  column.doubt = forecast.doubtOf({ ...copy.from, rowsDoubt: null }, namesIn(value), {
    onlyDiffering: from !== null,
  });
  column.isGuessed = from?.isGuessed ?? false;
  column.origin ??= from?.origin ?? null;
  const doubt = added.rowsDoubt ?? column.doubt;
  column.value = storeIn(forecast, added, column, {
    value: name,
    from,
    by: 'write',
    rows: `FROM ${added.source}`,
    doubt,
  }).value;
  if (source?.isFilled || from?.isRequired || from?.isIdentity) whole.add(column.name);
  if (!source?.isFilled && column.value === name && from?.name === column.name) same.add(column.name);
  if (source?.isFilled && from?.origin) {
    const what = `get the default for the NULL in ${column.name}`;
    const nulls = forecast.rowsWhere(copy.from, `${forecast.quote(from.name)} IS NULL`);
    forecast.ask(copy.from, { check: 'fills-nulls', columns: [column.name], what, doubt }, nulls);
  }
}

/** `values` are empty where a query gives them. */
function takeGiven(
  forecast: Forecast,
  { added, whole }: Added,
  column: Column,
  values: readonly Words[],
): void {
  const arrival = {
    value: forecast.quote(column.name),
    from: null,
    by: 'write',
    rows: `FROM ${added.source}`,
    doubt: added.rowsDoubt,
  } as const;
  column.value = storeIn(forecast, added, column, arrival).value;
  const isNumbered = (value: Words): boolean =>
    column.isIdentity && forecast.rules.numbersZero === true && keysOf(value) === '0';
  if (values.length > 0 && values.every((value) => isLiteral(value) && !isNumbered(value)))
    whole.add(column.name);
}

/** SQLite and MySQL number a row that has NULL in a column that counts up, and MySQL one that has 0. */
function numberRows(forecast: Forecast, { added, whole, same }: Added, column: Column): void {
  const { numbersIntegerKeys, numbersZero } = forecast.rules;
  if (numbersIntegerKeys && !same.has(column.name))
    askWholeNumbers(forecast, added, column, `FROM ${added.source}`);
  if (whole.has(column.name) || !(numbersIntegerKeys ?? numbersZero)) return;
  const number = numbersZero ? `NULLIF(${column.value}, 0)` : column.value;
  Object.assign(column, { value: `COALESCE(${number}, ${madeUpNumbers(forecast)})`, isGuessed: true });
  whole.add(column.name);
}

function rowsToAdd(
  forecast: Forecast,
  table: Table,
  insert: Insert,
  given: readonly Column[],
  copy: Copy | null,
): Added {
  const query = queryOf(forecast, insert, given.length);
  const added: Table = {
    ...table,
    columns: table.columns.map((column) => ({ ...column, doubt: null, isGuessed: false })),
    source: forecast.stages.add(
      query.sql,
      given.map(({ name }) => forecast.quote(name)),
    ),
    isPlain: false,
    isEmpty: copy?.from.isEmpty ?? false,
    rowsDoubt: copy ? copy.from.rowsDoubt : query.doubt,
  };
  const rows: Added = { added, whole: new Set(), same: new Set() };
  for (const column of added.columns) {
    const at = given.findIndex(({ name }) => name === column.name);
    if (at >= 0) {
      if (copy) takeCopied(forecast, rows, column, copy, copy.values[at] ?? []);
      else
        takeGiven(
          forecast,
          rows,
          column,
          insert.rows.map((row) => row[at] ?? []),
        );
      if (column.isIdentity) numberRows(forecast, rows, column);
    } else if (!column.computed) {
      // MySQL's ENUM starts at its first label.
      const blank =
        column.isRequired && column.type.startsWith('enum') ? forecast.rules.blank?.(column) : null;
      fillByDefault(forecast, added, column, `FROM ${added.source}`, blank ?? null);
      if (column.isIdentity || column.default) rows.whole.add(column.name);
    }
  }
  added.isPlain =
    given.length === added.columns.length &&
    added.columns.every(({ name, value }, at) => value === forecast.quote(name) && given[at]?.name === name);
  return rows;
}

function append(forecast: Forecast, table: Table, added: Table): void {
  const names = table.columns.map(({ name }) => forecast.quote(name));
  // A NULL of no type takes the type of the rows before it.
  const values = added.columns.map(({ value, computed }, at) =>
    value === 'NULL' && !computed ? value : names[at],
  );
  recompute(forecast, added);
  const rows = forecast.rowsOf(added);
  const source = table.isEmpty
    ? rows
    : forecast.stages.add(
        `SELECT ${names.join(', ')} FROM ${forecast.rowsOf(table)} UNION ALL SELECT ${values.join(', ')} FROM ${rows}`,
      );
  forecast.setRows(table, source);
  table.isEmpty &&= added.isEmpty;
  table.rowsDoubt ??= added.rowsDoubt;
  table.columns.forEach((column, at) => {
    column.doubt ??= added.columns[at]?.doubt ?? null;
    column.isGuessed ||= added.columns[at]?.isGuessed ?? false;
    column.origin ??= added.columns[at]?.origin ?? null;
  });
}

export function insertRows(forecast: Forecast, table: Table, insert: Insert): void {
  const given =
    insert.columns?.map((name) => forecast.needColumn(table, name)) ??
    table.columns.filter(({ computed }) => !computed);
  if (forecast.stages.isTooDeep(table.source))
    throw new CannotFollow('too many earlier steps change the same rows');
  if (dialectOf(forecast.provider).rebuildsTables && forecast.checksForeignKeys)
    for (const key of table.constraints) if (key.kind === 'foreign-key') needParentKey(forecast, table, key);
  const found = insert.select && isSurelyEmpty(table) ? copyIn(forecast, insert.select) : null;
  const copy = found?.values.length === given.length ? found : null;
  for (const [name] of copy?.values.map((value) =>
    value.length === 1 && value[0]?.key === '"' ? namesIn(value) : [],
  ) ?? [])
    if (copy && name !== undefined) forecast.needColumn(copy.from, name);

  const { added, whole, same } = rowsToAdd(forecast, table, insert, given, copy);
  table.met = new Set();
  append(forecast, table, added);
  added.rowsDoubt ??= fireTriggers(forecast, table, 'INSERT');
  if (copy) {
    const { from } = copy;
    from.copy = { into: table, columns: new Set(forecast.columnsAmong(from, copy.values.flatMap(namesIn))) };
    table.origin ??= from.origin;
    const kept = from.constraints.filter((constraint) =>
      forecast.columnsAmong(from, namesOfConstraint(constraint)).every(({ name }) => same.has(name)),
    );
    table.met = new Set(kept.flatMap((constraint) => signatureOf(constraint) ?? []));
  }
  const unless = table.shapeDoubt ?? (forecast.isStrict ? null : 'the server may not be in strict mode');
  for (const column of added.columns)
    if (column.isRequired && !whole.has(column.name)) askNulls(forecast, added, column, unless);
  for (const constraint of table.constraints)
    askViolations(forecast, table, constraint, { written: added, areFew: insert.select === null });
}
