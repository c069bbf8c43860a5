/** DELETE, with what foreign keys then do to other tables. */
import type { Delete, ForeignKeySpec } from '../../sql/syntax/statement.js';
import { choose } from './expressions.js';
import { CannotFollow } from './forecast.js';
import type { Forecast } from './forecast.js';
import { columnsOfIndex, describeConstraint, isSurelyEmpty, primaryKeyOf } from './table.js';
import type { Table } from './table.js';
import { fireTriggers } from './unread.js';
import { anyOf } from './update-rows.js';

/** Rows that a statement deletes. */
interface Gone {
  readonly table: Table;
  /** The stage that has them. */
  readonly rows: string;
  readonly doubt: string | null;
}

/** Holds for a row `c` whose columns `own` equal the columns `theirs` of one of the rows. */
function isAmong(
  { quote }: Forecast,
  rows: string,
  own: readonly string[],
  theirs: readonly string[],
): string {
  const equal = own.map((name, at) => `efcore_gone.${quote(theirs[at] ?? '')} = c.${quote(name)}`);
  return `EXISTS (SELECT 1 FROM ${rows} AS efcore_gone WHERE ${equal.join(' AND ')})`;
}

function setNull(forecast: Forecast, child: Table, key: ForeignKeySpec, points: string): void {
  const stage = forecast.stages.add(
    `SELECT c.*, CASE WHEN ${points} THEN 1 ELSE 0 END AS efcore_set FROM ${forecast.rowsOf(child)} AS c`,
  );
  for (const column of forecast.columnsAmong(child, key.columns))
    column.value = `CASE WHEN efcore_set = 0 THEN ${column.value} END`;
  Object.assign(child, { source: stage, isPlain: false });
}

/** Follows the foreign keys to the rows that are gone. Gives the questions to ask once every cascade has run. */
function spread(forecast: Forecast, gone: Gone, path: readonly Table[]): (() => void)[] {
  if (forecast.checksForeignKeys === false) return [];
  const { stages, migration } = forecast;
  return forecast.referrersOf(gone.table).flatMap(({ child, key }) => {
    if (isSurelyEmpty(child)) return [];
    const targets = forecast.parentColumnsOf(key, gone.table);
    const points = isAmong(forecast, gone.rows, key.columns, targets);
    const rows = (): { alias: string; from: string } => ({
      alias: 'c',
      from: `FROM ${forecast.rowsOf(child)} AS c WHERE ${points}`,
    });
    const unless =
      child.shapeDoubt ?? (forecast.checksForeignKeys ? null : 'foreign keys may be switched off or put off');
    const about = { columns: key.columns, unless };
    const doubtNow = (): string | null => gone.doubt ?? forecast.doubtOf(child, key.columns);
    const parent = forecast.labelOf(gone.table);
    if (/^(NO ACTION|RESTRICT)$/.test(key.onDelete)) {
      const what = `still point at rows of ${parent} that are deleted, which ${describeConstraint(key)} forbids`;
      const later = key.isImmediate ? null : `${describeConstraint(key)} may be checked later`;
      return () =>
        forecast.ask(
          child,
          { ...about, check: 'restricted', what, fails: true, doubt: doubtNow(), unless: unless ?? later },
          rows(),
        );
    }
    const doubt = doubtNow();
    const isTooFar =
      path.includes(child) ||
      stages.isTooDeep(`${child.source} ${gone.rows}`) ||
      key.onDelete === 'SET DEFAULT';
    if (key.onDelete !== 'CASCADE') {
      forecast.ask(
        child,
        {
          ...about,
          check: 'updates-rows',
          what: `lose their ${key.columns.join(', ')} with the rows of ${parent}`,
          doubt,
        },
        rows(),
      );
      const isFollowed = key.onDelete === 'SET NULL' && !stages.isTooDeep(child.source);
      if (isFollowed) setNull(forecast, child, key, points);
      for (const column of forecast.columnsAmong(child, key.columns))
        column.doubt ??= isFollowed
          ? (doubt ?? unless)
          : `${migration} deletes rows that ${child.name} points at`;
      return [];
    }
    const { from } = rows();
    forecast.ask(
      child,
      {
        ...about,
        check: 'deletes-rows',
        what: `be deleted with the rows of ${parent}${path.includes(child) ? ', and so would those that point at them' : ''}`,
        doubt,
      },
      rows(),
    );
    child.rowsDoubt ??=
      doubt ??
      unless ??
      (isTooFar ? `${migration} deletes rows of ${child.name} through a chain of foreign keys` : null);
    if (isTooFar) return [];
    const next = { table: child, rows: stages.add(`SELECT c.* ${from}`), doubt: child.rowsDoubt };
    forecast.setRows(child, stages.add(`SELECT c.* FROM ${forecast.rowsOf(child)} AS c WHERE NOT ${points}`));
    fireTriggers(forecast, child, 'DELETE');
    return spread(forecast, next, [...path, child]);
  });
}

function empty(forecast: Forecast, table: Table): void {
  forecast.setRows(table, forecast.stages.add(`SELECT * FROM ${forecast.rowsOf(table)} WHERE 1 = 0`));
  Object.assign(table, { isEmpty: true, rowsDoubt: null });
  for (const column of table.columns) Object.assign(column, { doubt: null, isGuessed: false });
}

/** What deleting all of a table's rows does to other tables, as SQLite's DROP TABLE does. */
export function deleteReferrers(forecast: Forecast, table: Table): void {
  if (forecast.checksForeignKeys === false || isSurelyEmpty(table)) return;
  const gone = { table, rows: forecast.rowsOf(table), doubt: table.rowsDoubt };
  empty(forecast, table);
  for (const ask of spread(forecast, gone, [table])) ask();
}

function refuseTruncation(forecast: Forecast, table: Table): void {
  const referrer = forecast.referrersOf(table).find(({ child }) => child !== table);
  if (!referrer) return;
  if (!forecast.checksForeignKeys) throw new CannotFollow('it truncates a table that foreign keys point at');
  const what = `not truncate ${forecast.labelOf(table)}, which ${describeConstraint(referrer.key)} points at`;
  forecast.fail(table, { check: 'in-use', what, fix: 'Use DELETE.', unless: referrer.child.shapeDoubt });
}

/** `deletes` have one alias. More than one read no other rows. */
export function deleteRows(forecast: Forecast, table: Table, deletes: readonly Delete[]): void {
  const { stages, quote } = forecast;
  for (const each of deletes) if (each.truncates) refuseTruncation(forecast, table);
  const chosen = deletes.map((each) => choose(forecast, table, each));
  if (isSurelyEmpty(table)) return;
  const conditions = chosen.flatMap(({ condition }) => condition ?? []);
  const condition = conditions.length < chosen.length ? null : anyOf(conditions);
  const doubt = chosen.find((each) => each.doubt !== null)?.doubt ?? null;
  const [source, alias] = [forecast.rowsOf(table), quote(deletes[0]?.alias ?? table.name)];
  const from = `FROM ${source} AS ${alias}${condition === null ? '' : ` WHERE ${condition}`}`;
  if (table.origin !== null)
    forecast.ask(table, { check: 'deletes-rows', what: 'be deleted', doubt }, { alias, from });

  const rows = stages.add(`SELECT ${alias}.* ${from}`);
  const primary = primaryKeyOf(table);
  const key = primary ? columnsOfIndex(primary) : [];
  if (condition === null) empty(forecast, table);
  else {
    // A planner joins a subquery in WHERE, and runs one inside CASE for each row.
    const isJoined = /\bSELECT\b/i.test(condition) && key.length > 0 && forecast.doubtOf(table, key) === null;
    const kept = isJoined
      ? `SELECT c.* FROM ${source} AS c WHERE NOT ${isAmong(forecast, rows, key, key)}`
      : `SELECT ${alias}.* FROM ${source} AS ${alias} WHERE CASE WHEN ${condition} THEN 1 ELSE 0 END = 0`;
    forecast.setRows(table, stages.add(kept));
    table.rowsDoubt ??= doubt;
  }
  const byTriggers = fireTriggers(forecast, table, 'DELETE');
  for (const ask of spread(forecast, { table, rows, doubt: doubt ?? byTriggers }, [table])) ask();
}
