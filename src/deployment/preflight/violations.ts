/** The questions that find rows which a column or a constraint refuses. */
import type { Stored, Storing } from '../../database/enforcement.js';
import type { CheckSpec, Constraint, ForeignKeySpec, IndexSpec } from '../../sql/syntax/statement.js';
import { sqlOfWords } from '../../sql/syntax/words.js';
import type { Forecast, Question } from './forecast.js';
import { columnsOfIndex, describeConstraint, isUnique, namesOfConstraint, signatureOf } from './table.js';
import type { Column, Table } from './table.js';

const UNKNOWN_MODE = 'a migration sets sql_mode to a value that is not known';

export function askNulls(
  forecast: Forecast,
  table: Table,
  { name }: Column,
  unless: string | null = null,
): void {
  const question: Question = {
    check: 'nulls',
    columns: [name],
    what: `have NULL in ${name}, which is required`,
    fails: true,
    doubt: forecast.doubtOf(table, [name], { onlyDiffering: true }),
    unless,
  };
  forecast.ask(table, question, forecast.rowsWhere(table, `${forecast.quote(name)} IS NULL`));
}

/** Makes a column required that was not. Outside strict mode, MySQL gives its NULLs a blank value. */
export function requireColumn(forecast: Forecast, table: Table, column: Column): void {
  const name = forecast.quote(column.name);
  column.isRequired = true;
  if (forecast.isStrict !== false) {
    askNulls(forecast, table, column, forecast.isStrict ? null : UNKNOWN_MODE);
    return;
  }
  const what = `get a blank value for the NULL in ${column.name}`;
  forecast.ask(
    table,
    { check: 'fills-nulls', columns: [column.name], what },
    forecast.rowsWhere(table, `${name} IS NULL`),
  );
  column.value = `COALESCE(${name}, ${forecast.rules.blank?.(column) ?? 'NULL'})`;
  table.isPlain = false;
}

export interface Arrival extends Pick<Storing, 'value' | 'from' | 'by'> {
  /** The rows that `value` is worked out on, from FROM on, with no WHERE. */
  readonly rows: string;
  readonly doubt: string | null;
  /** The value is worked out in a way that may itself fail. */
  readonly isRisky?: boolean;
}

/** Asks which values a column would refuse or change, and gives what it then holds. */
export function storeIn(forecast: Forecast, table: Table, to: Column, arrival: Arrival): Stored {
  const { rules, enums, isStrict } = forecast;
  const { value, from, by, rows, doubt } = arrival;
  const stored = rules.store({ value, from, to, by, enums });
  const about = { columns: [to.name], doubt };
  const path = `${forecast.labelOf(table)}.${to.name}`;
  if (stored.isRefused) {
    forecast.fail(table, {
      check: 'not-convertible',
      columns: [to.name],
      what: `not convert ${path} from ${from?.type ?? ''} to ${to.type}, since there is no automatic cast`,
      fix:
        by === 'alter'
          ? `Change the type with Sql(): ALTER TABLE … ALTER COLUMN … TYPE ${to.type} USING ${forecast.quote(to.name)}::${to.type}`
          : 'Cast the value.',
    });
  }
  if (stored.isUnknown) {
    const why = `nothing is known of turning ${from?.type ?? ''} into ${to.type}`;
    forecast.note(table, {
      check: 'not-convertible',
      columns: [to.name],
      what: `fail to convert ${path}`,
      doubt: why,
    });
    to.doubt ??= why;
  } else if (rules.valueError && (stored.needsTrial || arrival.isRisky)) {
    forecast.ask(
      table,
      {
        ...about,
        check: 'not-convertible',
        what: `get no valid ${to.type} for ${to.name}`,
        fails: true,
        isTrial: true,
      },
      { count: `SELECT COUNT(${stored.value}) AS n ${rows}`, show: `SELECT * ${rows}` },
    );
  }
  for (const { check, where, what } of stored.misfits ?? []) {
    const isGuess = from === null && check === 'not-convertible';
    const question: Question =
      isStrict === false
        ? { ...about, check: 'changes-values', what: `${what} in ${to.name}, and lose it` }
        : {
            ...about,
            check,
            what: `${what} in ${to.name}`,
            fails: true,
            unless: !isStrict ? UNKNOWN_MODE : isGuess ? 'the type of the value is not known' : null,
          };
    forecast.ask(table, question, { from: `${rows} WHERE ${where}` });
  }
  if (stored.changes !== undefined && from !== null && to.origin !== null) {
    const what = `have ${to.name} rounded or cut to fit ${to.type}`;
    forecast.ask(
      table,
      { ...about, check: 'changes-values', what },
      { from: `${rows} WHERE ${stored.changes}` },
    );
  }
  return stored;
}

/** `among` names rows of which one must be among the duplicates. It spares a look at the rest. */
function askDuplicates(
  forecast: Forecast,
  table: Table,
  index: IndexSpec,
  unless: string | null,
  among?: string,
): void {
  const keys = index.parts.map(({ value, prefix }) =>
    prefix === null ? sqlOfWords(value) : `LEFT(${sqlOfWords(value)}, ${prefix})`,
  );
  const names = columnsOfIndex(index);
  const takesNulls = index.nullsCollide || forecast.rules.nullsCollide;
  const conditions = [
    ...(takesNulls ? [] : keys.map((key) => `${key} IS NOT NULL`)),
    ...(index.filter ? [`(${sqlOfWords(index.filter)})`] : []),
  ];
  if (
    among !== undefined &&
    !takesNulls &&
    index.parts.every(({ prefix }, at) => prefix === null && names[at] !== '')
  )
    conditions.push(`${keys[0] ?? ''} IN (SELECT ${keys[0] ?? ''} FROM ${among})`);
  const { from, alias } = forecast.rowsWhere(table, conditions.join(' AND ') || null);
  const mentioned = forecast.columnsAmong(
    table,
    index.parts.flatMap(({ value }) => value.flatMap(({ name }) => name ?? [])),
  );
  const columns = names.includes('') ? mentioned.map(({ name }) => name) : names;
  const list = keys.join(', ');
  forecast.ask(
    table,
    {
      check: 'duplicates',
      columns,
      what: `have the same ${names.includes('') ? list : columns.join(', ')} as another, which ${describeConstraint(index)} forbids`,
      fails: true,
      doubt: forecast.doubtOf(table, namesOfConstraint(index), { onlyDiffering: true }),
      unless,
    },
    {
      count: `SELECT COALESCE(SUM(efcore_copies), 0) AS n FROM (SELECT COUNT(*) AS efcore_copies ${from} GROUP BY ${list} HAVING COUNT(*) > 1) AS d`,
      show: `SELECT * FROM (SELECT ${alias}.*, COUNT(*) OVER (PARTITION BY ${list}) AS efcore_copies ${from}) AS d WHERE efcore_copies > 1 ORDER BY ${columns.map(forecast.quote).join(', ') || '1'}`,
    },
  );
}

export function askOrphans(
  forecast: Forecast,
  table: Table,
  key: ForeignKeySpec,
  unless: string | null,
): void {
  if (forecast.checksForeignKeys === false) return;
  const parent = forecast.find(key.parent);
  const question: Question = {
    check: 'orphans',
    columns: key.columns,
    what: `have a ${key.columns.join(', ')} that is in no row of ${forecast.labelOf(key.parent)}, which ${describeConstraint(key)} forbids`,
    fails: true,
    unless: unless ?? (forecast.checksForeignKeys ? null : 'foreign keys may be switched off or put off'),
  };
  const targets = parent ? forecast.parentColumnsOf(key, parent) : [];
  if (!parent || targets.length !== key.columns.length) {
    if (!table.isEmpty)
      forecast.note(table, {
        ...question,
        what: `find orphans under ${describeConstraint(key)}`,
        doubt: `the rows of ${key.parent.name} are not known`,
      });
    return;
  }
  const own = key.columns.map((name) => `c.${forecast.quote(name)}`);
  const theirs = targets.map((name) => `p.${forecast.quote(name)}`);
  const on = own.map((column, at) => `${theirs[at] ?? ''} = ${column}`).join(' AND ');
  const isSet = own.map((column) => `${column} IS NOT NULL`).join(key.matchesFully ? ' OR ' : ' AND ');
  forecast.ask(
    table,
    { ...question, doubt: forecast.doubtOf(table, key.columns) ?? forecast.doubtOf(parent, targets) },
    {
      alias: 'c',
      from: `FROM ${forecast.rowsOf(table)} AS c LEFT JOIN ${forecast.rowsOf(parent)} AS p ON ${on} WHERE (${isSet}) AND ${theirs[0] ?? ''} IS NULL`,
    },
  );
}

function askCheck(forecast: Forecast, table: Table, check: CheckSpec, unless: string | null): void {
  const names = namesOfConstraint(check);
  const question: Question = {
    check: 'check',
    columns: forecast.columnsAmong(table, names).map(({ name }) => name),
    what: `break ${describeConstraint(check)}`,
    fails: true,
    doubt: forecast.doubtOf(table, names),
    unless,
  };
  // A condition that is NULL passes.
  forecast.ask(table, question, forecast.rowsWhere(table, `NOT (${sqlOfWords(check.condition)})`));
}

export interface Scope {
  /** The rows that a statement writes, where only those are held to the constraint. */
  readonly written?: Table;
  readonly areFew?: boolean;
}

export function askViolations(
  forecast: Forecast,
  table: Table,
  constraint: Constraint,
  { written, areFew }: Scope = {},
): void {
  if (table.met.has(signatureOf(constraint) ?? '')) return;
  const unless = !written
    ? null
    : (table.shapeDoubt ??
      (constraint.isImmediate ? null : `${describeConstraint(constraint)} may be checked later`));
  if (constraint.kind === 'check') askCheck(forecast, written ?? table, constraint, unless);
  else if (constraint.kind === 'foreign-key') askOrphans(forecast, written ?? table, constraint, unless);
  else if (isUnique(constraint))
    askDuplicates(
      forecast,
      table,
      constraint,
      unless,
      written && areFew ? forecast.rowsOf(written) : undefined,
    );
}
