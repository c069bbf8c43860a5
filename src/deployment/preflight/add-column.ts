/** A new column, and the value that it has in rows that name none. */
import { dialectOf } from '../../sql/providers.js';
import type { AddColumn, ColumnSpec } from '../../sql/syntax/statement.js';
import { keysOf } from '../../sql/syntax/words.js';
import { refuseTakenName } from './change-columns.js';
import { followValue, recompute } from './expressions.js';
import type { Forecast } from './forecast.js';
import { isUnique } from './table.js';
import type { Column, Table } from './table.js';
import { askNulls, storeIn } from './violations.js';

export function newColumn(forecast: Forecast, table: Table, spec: ColumnSpec): Column {
  const column = {
    ...spec,
    ...forecast.textOf(spec, table),
    isRequired: spec.isRequired && !forecast.rules.isGenerated?.(table, spec),
    value: 'NULL',
    origin: null,
    doubt: null,
    isGuessed: false,
  };
  column.value = forecast.rules.store({
    value: 'NULL',
    from: null,
    to: column,
    by: 'write',
    enums: forecast.enums,
  }).value;
  return column;
}

/** Numbers that differ from each other and from any that a table has. */
export const madeUpNumbers = ({ stages }: Forecast): string =>
  `(-${stages.count + 1}0000000000 + CAST(ROW_NUMBER() OVER (ORDER BY (SELECT NULL)) AS DECIMAL(19)))`;

/** Gives a column what it has in rows that name no value for it. `rows` starts at FROM. */
export function fillByDefault(
  forecast: Forecast,
  table: Table,
  column: Column,
  rows: string,
  blank: string | null,
): void {
  if (column.isIdentity) {
    Object.assign(column, { value: madeUpNumbers(forecast), isGuessed: true });
    return;
  }
  const { sql, doubt } = column.default
    ? followValue(forecast, column.default, null, `the default of ${column.name}`)
    : { sql: blank ?? 'NULL', doubt: null };
  column.doubt ??= doubt;
  const arrival = { value: sql, from: null, by: 'write', enums: forecast.enums } as const;
  column.value = (
    column.default && doubt === null
      ? storeIn(forecast, table, column, { ...arrival, rows, doubt })
      : forecast.rules.store({ ...arrival, to: column })
  ).value;
}

/** The constraints that SQLite does not take in a column that it adds to a table. */
function refuseInline(forecast: Forecast, table: Table, { column, constraints }: AddColumn): void {
  const about = { columns: [column.name], fails: true };
  if (constraints.some(isUnique)) {
    const what = `not add ${column.name} with a key of its own, which SQLite takes only in CREATE TABLE`;
    forecast.fail(table, {
      ...about,
      check: 'not-allowed',
      what,
      fix: 'Add the column, and then a unique index.',
    });
  }
  if (
    !column.default ||
    !forecast.checksForeignKeys ||
    !constraints.some(({ kind }) => kind === 'foreign-key')
  )
    return;
  const what = `need a default for the foreign key ${column.name}, which SQLite gives only to an empty table`;
  forecast.ask(
    table,
    {
      ...about,
      check: 'needs-empty-table',
      what,
      doubt: table.rowsDoubt,
      fix: 'Leave the default out, and fill it with Sql().',
    },
    forecast.rowsWhere(table),
  );
}

/** False where it is there already, and may be. */
export function addColumn(forecast: Forecast, table: Table, added: AddColumn): boolean {
  const { column: spec, isOptional } = added;
  if (forecast.columnOf(table, spec.name))
    return isOptional ? false : refuseTakenName(forecast, table, spec.name);
  if (dialectOf(forecast.provider).rebuildsTables) refuseInline(forecast, table, added);
  const { rules } = forecast;
  const column = newColumn(forecast, table, spec);
  const all = forecast.rowsWhere(table);
  const refusal = rules.refusesColumn?.(column);
  if (refusal) {
    const question = {
      check: 'needs-empty-table',
      columns: [column.name],
      fails: true,
      doubt: table.rowsDoubt,
    } as const;
    forecast.ask(table, { ...question, what: `${refusal} (${column.name})` }, all);
  }
  const isVolatile = /\b(GEN_RANDOM_UUID|UUID\w*|RANDOM|CLOCK_TIMESTAMP|NEW\w*ID) \(/.test(
    keysOf(column.default ?? []),
  );
  if (column.isIdentity || column.isStored || isVolatile) forecast.lock(table, 'rewrite');
  const blank = column.isRequired ? (rules.blank?.(column) ?? null) : null;
  if (!column.computed && (column.isRequired || !rules.fillsOnlyRequired))
    fillByDefault(forecast, table, column, all.from, blank);
  table.columns.push(column);
  table.isPlain = false;
  recompute(forecast, table, [column]);
  if (column.isRequired && !column.isIdentity && (column.computed || (!column.default && blank === null)))
    askNulls(forecast, table, column);
  return true;
}
