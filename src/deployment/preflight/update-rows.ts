/** UPDATE: backfills, seed rows that change, and the NULLs that EF Core fills. */
import { getOrAdd } from '../../base/collections.js';
import type { Update } from '../../sql/syntax/statement.js';
import { columnIn, isLiteral, keysOf } from '../../sql/syntax/words.js';
import type { Words } from '../../sql/syntax/words.js';
import { choose, follow, recompute } from './expressions.js';
import { CannotFollow } from './forecast.js';
import type { Forecast } from './forecast.js';
import { isSurelyEmpty, namesIn, namesOfConstraint } from './table.js';
import type { Column, Table } from './table.js';
import { fireTriggers } from './unread.js';
import { askNulls, askOrphans, askViolations, storeIn } from './violations.js';

/** The new value of a column in the rows for which `when` holds. */
interface Assignment {
  readonly when: string;
  readonly then: string;
  readonly words: Words;
  readonly doubt: string | null;
}

const ALWAYS = '1 = 1';

/** One for any of these conditions. A chain of OR may be deeper than SQLite takes. */
export const anyOf = (conditions: readonly string[]): string =>
  conditions.length < 100
    ? conditions.join(' OR ')
    : `CASE ${conditions.map((condition) => `WHEN ${condition} THEN 1`).join(' ')} END = 1`;

function assignmentsOf(
  forecast: Forecast,
  table: Table,
  updates: readonly Update[],
): Map<Column, Assignment[]> {
  const assignments = new Map<Column, Assignment[]>();
  for (const update of updates) {
    const { condition, doubt, pick } = choose(
      forecast,
      table,
      update,
      update.values.flatMap(([, words]) => words),
    );
    const done: string[] = [];
    for (const [name, given] of update.values) {
      const column = forecast.needColumn(table, name);
      if (keysOf(given) === 'DEFAULT') throw new CannotFollow('it sets a column to its default');
      if (
        forecast.rules.assignsInTurn &&
        namesIn(given).some((other) => done.some((set) => forecast.isSame(set, other)))
      )
        throw new CannotFollow('one of its values uses another');
      done.push(name);
      const value = follow(forecast, given, table);
      const assignment = {
        when: condition ?? ALWAYS,
        then: pick(value.sql),
        words: given,
        doubt: doubt ?? value.doubt,
      };
      // Of two that change one row, the later holds.
      getOrAdd(assignments, column, () => []).unshift(assignment);
    }
  }
  return assignments;
}

/** Rows that point at a key that is changed. */
function followReferrers(forecast: Forecast, table: Table, changed: readonly string[]): void {
  for (const { child, key } of forecast.checksForeignKeys === false ? [] : forecast.referrersOf(table)) {
    if (
      !forecast.parentColumnsOf(key, table).some((name) => changed.some((set) => forecast.isSame(set, name)))
    )
      continue;
    if (/^(NO ACTION|RESTRICT)$/.test(key.onUpdate))
      askOrphans(
        forecast,
        child,
        key,
        child.shapeDoubt ?? (key.isImmediate && key.isValidated ? null : 'the key may not be checked'),
      );
    else
      for (const column of forecast.columnsAmong(child, key.columns))
        column.doubt ??= `${forecast.migration} changes the keys that ${child.name}.${column.name} follows`;
  }
}

/** `updates` have one alias, and none reads what another sets. */
export function updateRows(forecast: Forecast, table: Table, updates: readonly Update[]): void {
  const { rules, stages, quote } = forecast;
  const alias = quote(updates[0]?.alias ?? table.name);
  const assignments = [...assignmentsOf(forecast, table, updates)];
  if (isSurelyEmpty(table)) return;
  const source = `FROM ${forecast.rowsOf(table)} AS ${alias}`;
  const all = assignments.flatMap(([, own]) => own);
  const names = assignments.map(([{ name }]) => name);
  const [where] = updates.length === 1 && names.length === 1 ? (updates[0]?.where ?? []) : [];
  const fills =
    where?.length === 3 &&
    keysOf(where).endsWith(' IS NULL') &&
    forecast.isSame(columnIn(where.slice(0, 1)), names[0] ?? null);
  const isOld = assignments.some(([{ origin }]) => origin !== null);
  if (table.origin !== null && (isOld || !fills)) {
    forecast.ask(
      table,
      {
        check: fills ? 'fills-nulls' : 'updates-rows',
        columns: names,
        what: fills ? `get a value for the NULL in ${names.join()}` : `have ${names.join(', ')} set`,
        doubt: all.find(({ doubt }) => doubt !== null)?.doubt,
      },
      { alias, from: `${source} WHERE ${anyOf([...new Set(all.map(({ when }) => when))])}` },
    );
  }

  const extras = assignments.flatMap(([, own], at) => [
    `CASE ${own.map(({ when, then }) => `WHEN ${when} THEN ${then}`).join(' ')} END AS efcore_new${at}`,
    `CASE WHEN ${anyOf(own.map(({ when }) => when))} THEN 1 ELSE 0 END AS efcore_set${at}`,
  ]);
  // Merged into the next, each stage would repeat the expressions of the one before several times, and draw its
  // random values anew.
  const stage = stages.add(
    `SELECT ${alias}.*, ${extras.join(', ')} ${source}${stages.depthOf(source) > 2 || /UUID|RANDOM/i.test(extras.join()) ? rules.fence : ''}`,
  );
  const byTriggers = fireTriggers(forecast, table, 'UPDATE');
  const types = table.columns.map((column) => ({ ...column }));
  assignments.forEach(([column, own], at) => {
    const [first] = own;
    const doubt = byTriggers ?? own.find((assignment) => assignment.doubt !== null)?.doubt ?? null;
    const named = own.length === 1 && !updates[0]?.others ? columnIn(first?.words ?? []) : null;
    const from = types.find(({ name }) => forecast.isSame(name, named)) ?? null;
    const isRisky = !from && !own.every(({ words }) => isLiteral(words) || keysOf(words) === 'NULL');
    column.doubt = first?.when === ALWAYS ? doubt : (column.doubt ?? doubt);
    const { value } = storeIn(forecast, table, column, {
      value: `efcore_new${at}`,
      from,
      by: 'write',
      rows: `FROM ${stage}`,
      doubt,
      isRisky,
    });
    const merged =
      first?.when === ALWAYS
        ? value
        : `CASE WHEN efcore_set${at} = 1 THEN ${value} ELSE ${quote(column.name)} END`;
    column.value = rules.settle?.(merged, column) ?? merged;
  });
  Object.assign(table, { source: stage, isPlain: false, met: new Set(), copy: null });

  const written: Table = {
    ...table,
    columns: table.columns.map((column) => ({ ...column })),
    source: `${stage} WHERE ${names.map((_, at) => `efcore_set${at} = 1`).join(' OR ')}`,
  };
  const isChanged = (used: readonly string[]): boolean =>
    used.some((name) => names.some((set) => forecast.isSame(set, name)));
  const computed = table.columns
    .filter((column) => isChanged(namesIn(column.computed)))
    .map(({ name }) => name);
  for (const each of [table, written]) recompute(forecast, each, forecast.columnsAmong(each, computed));
  names.push(...computed);
  for (const [column, own] of assignments) {
    if (column.isRequired && !own.every(({ words }) => isLiteral(words)))
      askNulls(
        forecast,
        written,
        column,
        table.shapeDoubt ?? (forecast.isStrict ? null : 'the server may not be in strict mode'),
      );
  }
  for (const constraint of table.constraints)
    if (isChanged(namesOfConstraint(constraint))) askViolations(forecast, table, constraint, { written });
  followReferrers(forecast, table, names);
}
