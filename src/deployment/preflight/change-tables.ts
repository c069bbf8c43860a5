/** Tables that are created, renamed and dropped. */
import type { TableName } from '../../sql/names.js';
import { dialectOf } from '../../sql/providers.js';
import type { CreateTable } from '../../sql/syntax/statement.js';
import { newColumn } from './add-column.js';
import { askLostValues } from './change-columns.js';
import { addConstraint } from './change-constraints.js';
import { deleteReferrers } from './delete-rows.js';
import type { Forecast } from './forecast.js';
import { columnsOfIndex, describeConstraint } from './table.js';
import type { Table } from './table.js';

/** With its columns, and with no constraints and no rows yet. */
export function newTable(forecast: Forecast, created: CreateTable, source: string): Table {
  const table: Table = {
    ...forecast.place(created.table),
    columns: [],
    constraints: [],
    text: forecast.textOf(created, null),
    source,
    isPlain: false,
    isEmpty: true,
    origin: null,
    rowsDoubt: null,
    shapeDoubt: created.isPartial ? `not all of the definition of ${created.table.name} was read` : null,
    copy: null,
    met: new Set(),
  };
  table.columns = created.columns.map((column) => newColumn(forecast, table, column));
  const key = created.constraints.find((each) => each.kind === 'index' && each.role === 'primary key');
  const [only, second] = key?.kind === 'index' ? forecast.columnsAmong(table, columnsOfIndex(key)) : [];
  if (forecast.rules.numbersIntegerKeys && only?.type === 'integer' && !second) only.isIdentity = true;
  forecast.tables.add(table);
  return table;
}

function refuseTakenName(forecast: Forecast, table: Table): never {
  const what = `find that table ${forecast.labelOf(table)} already exists`;
  return forecast.fail(table, { check: 'already-exists', what, unless: table.shapeDoubt ?? forecast.doubt });
}

export function createTable(forecast: Forecast, created: CreateTable): void {
  const old = forecast.find(forecast.place(created.table));
  if (old && created.isOptional) return;
  if (old) refuseTakenName(forecast, old);
  const table = newTable(forecast, created, '(SELECT 1 AS one) AS nothing WHERE 1 = 0');
  if (created.isOptional && (forecast.doubt !== null || forecast.isUnfollowed(created.table)))
    table.rowsDoubt = table.shapeDoubt = `${table.name} may be there already`;
  // A foreign key may point at a key of the same table.
  for (const isLast of [false, true]) {
    for (const constraint of created.constraints)
      if ((constraint.kind === 'foreign-key') === isLast) addConstraint(forecast, table, constraint);
  }
}

function refuseIfUsed(forecast: Forecast, table: Table, takesOthers: boolean): void {
  const referrers = forecast.referrersOf(table).filter(({ child }) => child !== table);
  const view = forecast.viewed.find((viewed) => viewed.table === table)?.view;
  const [referrer] = forecast.checksForeignKeys ? referrers : [];
  if (takesOthers) {
    for (const { child, key } of referrers)
      child.constraints = child.constraints.filter((other) => other !== key);
    if (view !== undefined) forecast.viewed = [];
  } else if (referrer || view !== undefined) {
    const user = referrer
      ? `${describeConstraint(referrer.key)} of ${forecast.labelOf(referrer.child)}`
      : `view ${view ?? ''}`;
    const what = `not drop table ${forecast.labelOf(table)}, which ${user} uses`;
    forecast.fail(table, { check: 'in-use', what, unless: referrer?.child.shapeDoubt ?? forecast.doubt });
  }
}

export function dropTable(forecast: Forecast, table: Table, takesOthers = false): void {
  const deletesFirst = dialectOf(forecast.provider).rebuildsTables;
  if (!deletesFirst) refuseIfUsed(forecast, table, takesOthers);
  const copy = table.copy && forecast.tables.has(table.copy.into) ? table.copy : null;
  if (copy) {
    for (const column of table.columns) if (!copy.columns.has(column)) askLostValues(forecast, table, column);
    forecast.lock(table, 'rewrite');
  } else if (table.origin !== null)
    forecast.ask(
      table,
      { check: 'drops-table', what: 'be lost with the table', doubt: table.rowsDoubt },
      forecast.rowsWhere(table),
    );
  if (deletesFirst) deleteReferrers(forecast, table);
  forecast.tables.delete(table);
  forecast.dropped.add(table.name.toLowerCase());
  forecast.dependants = forecast.dependants.filter(({ on }) => on !== table);
}

/** SQLite reads every view and trigger again, and a rebuild has just dropped the table that they name. */
function refuseIfDangling(forecast: Forecast, table: Table): void {
  for (const { kind, name, words } of forecast.dependants) {
    const gone = words.find(
      (word, at) =>
        /^(FROM|JOIN|INTO|UPDATE)$/.test(words[at - 1]?.key ?? '') &&
        forecast.dropped.has(word.name?.toLowerCase() ?? '') &&
        !forecast.find({ schema: null, name: word.name ?? '' }),
    );
    if (!gone) continue;
    const what = `stop at ${kind} ${name}, which names ${gone.name ?? ''} while that table is gone`;
    forecast.note(table, { check: 'in-use', what, fails: true, unless: forecast.doubt });
  }
}

export function renameTable(forecast: Forecast, table: Table, to: TableName): void {
  const renamed = { name: to.name, schema: table.schema === null ? null : (to.schema ?? table.schema) };
  const taken = forecast.find(renamed) ?? table;
  if (taken !== table) refuseTakenName(forecast, taken);
  const { rules, renamesOnlyTable, checksForeignKeys } = forecast;
  if (rules.renameChecksViews && !renamesOnlyTable) refuseIfDangling(forecast, table);
  for (const { child, key } of renamesOnlyTable && !checksForeignKeys ? [] : forecast.referrersOf(table))
    child.constraints = child.constraints.map((other) =>
      other === key ? { ...key, parent: renamed } : other,
    );
  Object.assign(table, renamed);
}
