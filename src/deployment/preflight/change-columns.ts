/** Columns that are renamed and dropped, and what holds on to a column. */
import { dialectOf } from '../../sql/providers.js';
import type { Constraint } from '../../sql/syntax/statement.js';
import type { Words } from '../../sql/syntax/words.js';
import type { Forecast } from './forecast.js';
import { columnsOfIndex, describeConstraint, isUnique, namesOfConstraint } from './table.js';
import type { Column, Table } from './table.js';
import { askViolations } from './violations.js';

export const mentions = (forecast: Forecast, constraint: Constraint, { name }: Column): boolean =>
  namesOfConstraint(constraint).some((other) => forecast.isSame(other, name));

export function refuseTakenName(forecast: Forecast, table: Table, name: string): never {
  const what = `find that column ${forecast.labelOf(table)}.${name} already exists`;
  return forecast.fail(table, { check: 'already-exists', columns: [name], what, unless: table.shapeDoubt });
}

export function refuseIfViewed(forecast: Forecast, table: Table, column: Column, verb: string): void {
  const { view } = forecast.viewed.find((viewed) => viewed.column === column) ?? {};
  const what = `not ${verb} ${forecast.labelOf(table)}.${column.name}`;
  if (view !== undefined)
    forecast.fail(table, {
      check: 'in-use',
      columns: [column.name],
      what: `${what}, which view ${view} uses`,
      unless: forecast.doubt,
    });
}

export const referrersTo = (
  forecast: Forecast,
  table: Table,
  { name }: Column,
): ReturnType<Forecast['referrersOf']> =>
  forecast
    .referrersOf(table)
    .filter(({ key }) => forecast.parentColumnsOf(key, table).some((other) => forecast.isSame(other, name)));

function withoutColumn(
  forecast: Forecast,
  table: Table,
  column: Column,
  constraint: Constraint,
): Constraint[] {
  if (constraint.kind !== 'index' || forecast.rules.onDropColumn !== 'shrink') return [];
  const names = columnsOfIndex(constraint);
  const parts = constraint.parts.filter((_, at) => !forecast.isSame(names[at] ?? null, column.name));
  if (parts.length === 0) return [];
  askViolations(forecast, table, { ...constraint, parts });
  return [{ ...constraint, parts }];
}

export function askLostValues(forecast: Forecast, table: Table, { name, origin, computed }: Column): void {
  if (origin === null || computed) return;
  const question = { check: 'drops-column', columns: [name], what: `lose a value in ${name}` } as const;
  forecast.ask(
    table,
    { ...question, doubt: forecast.doubtOf(table, [name], { onlyDiffering: true }) },
    forecast.rowsWhere(table, `${forecast.quote(name)} IS NOT NULL`),
  );
}

export function dropColumn(forecast: Forecast, table: Table, column: Column, takesOthers = false): void {
  const { onDropColumn } = forecast.rules;
  const own = table.constraints.filter((constraint) => mentions(forecast, constraint, column));
  const referrers = referrersTo(forecast, table, column).filter(({ key }) => !own.includes(key));
  const isFile = dialectOf(forecast.provider).rebuildsTables;
  const holder =
    own.find(({ kind, isInline }) =>
      onDropColumn === 'shrink'
        ? kind === 'foreign-key'
        : onDropColumn === 'refuse' && (kind === 'index' || !isFile || !isInline),
    ) ?? referrers[0]?.key;
  if (!takesOthers) refuseIfViewed(forecast, table, column, 'drop');
  if (holder && !takesOthers) {
    const what = `not drop ${forecast.labelOf(table)}.${column.name}, which ${describeConstraint(holder)} uses`;
    forecast.fail(table, {
      check: 'in-use',
      columns: [column.name],
      what,
      unless: table.shapeDoubt ?? referrers[0]?.child.shapeDoubt,
    });
  }
  askLostValues(forecast, table, column);
  if (isFile) forecast.lock(table, 'rewrite');
  const gone = forecast.viewed.filter((viewed) => viewed.column === column).map(({ view }) => view);
  if (gone.length > 0) forecast.viewed = [];
  for (const { child, key } of referrers)
    child.constraints = child.constraints.filter((other) => other !== key);
  table.constraints = table.constraints.flatMap((constraint) =>
    !own.includes(constraint)
      ? constraint
      : isUnique(constraint) && takesOthers
        ? []
        : withoutColumn(forecast, table, column, constraint),
  );
  table.columns = table.columns.filter((other) => other !== column);
  table.isPlain = false;
}

export function renameColumn(forecast: Forecast, table: Table, column: Column, to: string): void {
  if ((forecast.columnOf(table, to) ?? column) !== column) refuseTakenName(forecast, table, to);
  const isIt = (name: string | null): boolean => forecast.isSame(name, column.name);
  const inList = (names: readonly string[]): string[] => names.map((name) => (isIt(name) ? to : name));
  const inWords = (words: Words): Words =>
    words.map((word, at) =>
      isIt(word.name) && words[at + 1]?.key !== '(' && words[at - 1]?.key !== ':'
        ? { ...word, key: '"', name: to, text: forecast.quote(to) }
        : word,
    );
  for (const { child, key } of forecast.referrersOf(table))
    child.constraints = child.constraints.map((other) =>
      other === key ? { ...key, parentColumns: inList(key.parentColumns) } : other,
    );
  table.constraints = table.constraints.map((constraint): Constraint => {
    if (constraint.kind === 'foreign-key') return { ...constraint, columns: inList(constraint.columns) };
    if (constraint.kind === 'check') return { ...constraint, condition: inWords(constraint.condition) };
    const parts = constraint.parts.map((part) => ({ ...part, value: inWords(part.value) }));
    return { ...constraint, parts, filter: constraint.filter && inWords(constraint.filter) };
  });
  for (const other of table.columns) other.computed &&= inWords(other.computed);
  column.name = to;
  Object.assign(table, { isPlain: false, met: new Set() });
}
