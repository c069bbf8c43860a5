/** A column that gets another type, or becomes required. */
import { partsOfType } from '../../database/enforcement.js';
import { typeOf } from '../../sql/syntax/read-clauses.js';
import type { AlterColumn } from '../../sql/syntax/statement.js';
import { columnIn, keysOf, unwrapped } from '../../sql/syntax/words.js';
import type { Words } from '../../sql/syntax/words.js';
import { mentions, referrersTo, refuseIfViewed } from './change-columns.js';
import { followValue, recompute } from './expressions.js';
import type { Forecast } from './forecast.js';
import { describeConstraint } from './table.js';
import type { Column, Table } from './table.js';
import { askNulls, askViolations, requireColumn, storeIn } from './violations.js';

/** `USING Code::integer` or `USING CAST(Code AS integer)`. */
function castIn(using: Words): { column: string; type: string } | null {
  const words = unwrapped(using);
  const isCall = words[0]?.key === 'CAST' && words[3]?.key === 'AS';
  const column = columnIn(isCall ? words.slice(2, 3) : words.slice(0, 1));
  const type = isCall ? words.slice(4, -1) : words[1]?.key === ':' ? words.slice(3) : [];
  const isType =
    /^(\w+|")( (\w+|"|\.))*( \( \d+( , \d+)? \))?( \w+)*( \[ \])?$/.test(keysOf(type)) &&
    !/\bAT\b/.test(keysOf(type));
  return column !== null && isType ? { column, type: typeOf(type) } : null;
}

function retype(
  forecast: Forecast,
  table: Table,
  column: Column,
  old: Column,
  using: Words | undefined,
): void {
  const path = `${forecast.labelOf(table)}.${column.name}`;
  refuseIfViewed(forecast, table, column, 'change the type of');
  const rows = forecast.rowsWhere(table).from;
  const cast = using && castIn(using);
  const named = using ? forecast.columnOf(table, cast?.column ?? columnIn(using) ?? '') : column;
  const source = named === column ? old : named;
  const given =
    source || !using
      ? { sql: forecast.quote(source?.name ?? ''), doubt: forecast.doubtOf(table, [source?.name ?? '']) }
      : followValue(forecast, using, table, `the conversion of ${path}`);
  column.doubt = given.doubt === table.rowsDoubt ? null : given.doubt;
  const arrival = { value: given.sql, from: source ?? null, rows, doubt: given.doubt };
  const between = cast && source && { ...column, type: cast.type };
  const first = between && storeIn(forecast, table, between, { ...arrival, by: 'cast' });
  const stored = storeIn(forecast, table, column, {
    ...arrival,
    ...(first && { value: first.value, from: between }),
    by: 'alter',
    isRisky: !source,
  });
  const { enums, rules } = forecast;
  if (
    using &&
    old.default &&
    rules.store({ value: '0', from: old, to: column, by: 'alter', enums }).isRefused
  ) {
    const what = `not convert the default of ${path} to ${column.type}`;
    forecast.fail(table, {
      check: 'not-convertible',
      columns: [column.name],
      what,
      fix: 'Drop the default first, and set it again afterwards.',
      unless: table.shapeDoubt,
    });
  }
  if (!stored.isInPlace || using) forecast.lock(table, 'rewrite');
  if (stored.value === given.sql && !using) return;
  Object.assign(column, { value: stored.value, doubt: column.doubt ?? between?.doubt ?? null });
  Object.assign(table, { isPlain: false, met: new Set() });
  if (using && old.isRequired && !source) askNulls(forecast, table, column);
  if (using || stored.changes !== undefined || old.collation !== column.collation || !stored.isInPlace) {
    for (const constraint of table.constraints)
      if (constraint.isValidated && mentions(forecast, constraint, column))
        askViolations(forecast, table, constraint);
  }
}

/** MySQL holds both ends of a foreign key to one type. */
function refuseIfKeyed(forecast: Forecast, table: Table, column: Column, old: Column): void {
  const kindOf = ({ type, collation }: Column): string =>
    type.includes('char') ? (collation ?? '') : partsOfType(type).base.replace('integer', 'int');
  const key =
    table.constraints.find((own) => own.kind === 'foreign-key' && mentions(forecast, own, column)) ??
    referrersTo(forecast, table, column)[0]?.key;
  if (!key || kindOf(old) === kindOf(column) || !forecast.checksForeignKeys) return;
  const what = `not change the type of ${forecast.labelOf(table)}.${column.name}, which ${describeConstraint(key)} uses`;
  forecast.fail(table, { check: 'in-use', columns: [column.name], what, unless: table.shapeDoubt });
}

export function alterColumn(forecast: Forecast, table: Table, { name, to, using }: AlterColumn): void {
  const column = forecast.needColumn(table, name);
  const old = { ...column };
  const text = to.type === undefined ? {} : forecast.textOf({ charset: null, collation: null, ...to }, table);
  Object.assign(column, to, text, { isRequired: old.isRequired });
  if (to.type !== undefined && forecast.rules.indexesForeignKeys) refuseIfKeyed(forecast, table, column, old);
  if (to.computed) recompute(forecast, table, [column]);
  else if (to.type !== undefined) retype(forecast, table, column, old, using);
  if (to.isRequired && !old.isRequired && to.isIdentity)
    column.doubt ??= `the database has yet to number ${name}`;
  else if (to.isRequired && !old.isRequired) {
    forecast.lock(table, 'required');
    requireColumn(forecast, table, column);
  }
  column.isRequired = to.isRequired ?? old.isRequired;
}
