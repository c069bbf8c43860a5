/** Indexes, keys and checks that are added, renamed and dropped. */
import { dialectOf } from '../../sql/providers.js';
import type { Constraint, ForeignKeySpec, IndexSpec, Removal } from '../../sql/syntax/statement.js';
import { indexOf } from '../../sql/syntax/read-clauses.js';
import { CannotFollow } from './forecast.js';
import type { Forecast } from './forecast.js';
import { columnsOfIndex, describeConstraint, isUnique, primaryKeyOf } from './table.js';
import type { Table } from './table.js';
import { askViolations, requireColumn } from './violations.js';

/** The indexes that MySQL made for a foreign key, and drops when another can serve. */
const implicit = new WeakSet<Constraint>();

const indexesOf = ({ constraints }: Table): IndexSpec[] =>
  constraints.filter((each) => each.kind === 'index');

/** Whether a foreign key on or to these columns can use an index. */
function serves(forecast: Forecast, index: IndexSpec, columns: readonly string[]): boolean {
  const own = columnsOfIndex(index);
  if (forecast.rules.indexesForeignKeys)
    return columns.every((name, at) => forecast.isSame(name, own[at] ?? null));
  return (
    isUnique(index) &&
    !index.filter &&
    own.length === columns.length &&
    columns.every((name) => own.some((other) => forecast.isSame(name, other)))
  );
}

function hasNameAlready(forecast: Forecast, table: Table, added: Constraint): boolean {
  // SQLite keeps no name for the index of a key.
  const isNamed = (constraint: Constraint): boolean =>
    !dialectOf(forecast.provider).rebuildsTables ||
    (constraint.kind === 'index' && constraint.role.endsWith('index'));
  const isShared = added.kind === 'index' && forecast.rules.sharesIndexNames;
  const owners = isShared ? [...forecast.tables].filter(({ schema }) => schema === table.schema) : [table];
  const isTaken = (other: Constraint): boolean =>
    other.kind === added.kind &&
    forecast.isSame(other.name, added.name) &&
    isNamed(other) &&
    !implicit.has(other);
  return isNamed(added) && owners.some(({ constraints }) => constraints.some(isTaken));
}

export function needParentKey(forecast: Forecast, table: Table, key: ForeignKeySpec): void {
  if (!forecast.find(key.parent) && (forecast.isUnfollowed(key.parent) || !forecast.checksForeignKeys))
    return;
  const parent = forecast.need(key.parent);
  const columns = forecast.parentColumnsOf(key, parent).map((name) => forecast.needColumn(parent, name).name);
  if (
    forecast.rules.indexesForeignKeys ||
    indexesOf(parent).some((index) => serves(forecast, index, columns))
  )
    return;
  forecast.fail(table, {
    check: 'missing',
    columns: key.columns,
    what: `find no unique key on ${forecast.labelOf(parent)} (${columns.join(', ')}) for ${describeConstraint(key)}`,
    fix: 'Add that key in an earlier migration.',
    unless: parent.shapeDoubt,
  });
}

function checkIndex(forecast: Forecast, table: Table, index: IndexSpec): void {
  columnsOfIndex(index).forEach((name, at) => {
    if (name === '') return;
    const column = forecast.needColumn(table, name);
    const why =
      index.parts[at]?.prefix === null && isUnique(index) ? forecast.rules.refusesIndexOn?.(column) : null;
    if (!why) return;
    const what = `not make ${describeConstraint(index)}, since ${why}`;
    forecast.fail(table, {
      check: 'not-allowed',
      columns: [name],
      what,
      fix: 'Give the column a maximum length.',
      unless: table.shapeDoubt,
    });
  });
  if (index.role !== 'primary key') return;
  if (primaryKeyOf(table))
    forecast.fail(table, {
      check: 'already-exists',
      what: `find that ${forecast.labelOf(table)} has a primary key`,
      unless: table.shapeDoubt,
    });
  for (const column of forecast.columnsAmong(table, columnsOfIndex(index)))
    if (!column.isRequired && !dialectOf(forecast.provider).rebuildsTables)
      requireColumn(forecast, table, column);
}

function keepForeignKeysIndexed(forecast: Forecast, table: Table, added: Constraint): void {
  if (added.kind === 'index') {
    table.constraints = table.constraints.filter(
      (other) =>
        !(other.kind === 'index' && implicit.has(other) && serves(forecast, added, columnsOfIndex(other))),
    );
  } else if (
    added.kind === 'foreign-key' &&
    !indexesOf(table).some((index) => serves(forecast, index, added.columns))
  ) {
    const parts = added.columns.map((name) => [
      { text: forecast.quote(name), key: '"', name, gap: '' as const },
    ]);
    const index = indexOf(added.name, 'index', parts);
    implicit.add(index);
    table.constraints.push(index);
  }
}

const CONCURRENTLY =
  'On a large table, deploy at a quiet time, or build the index online (on PostgreSQL: IsCreatedConcurrently).';

export function validate(forecast: Forecast, table: Table, constraint: Constraint): void {
  askViolations(forecast, table, constraint);
  if (constraint.kind !== 'index') forecast.lock(table, constraint.kind);
  else if (!constraint.role.endsWith('index')) forecast.lock(table, 'key');
  else if (!constraint.isOnline) forecast.lock(table, 'index', CONCURRENTLY);
}

export function addConstraint(
  forecast: Forecast,
  table: Table,
  constraint: Constraint,
  isOptional = false,
): void {
  if (hasNameAlready(forecast, table, constraint)) {
    if (isOptional) return;
    const what = `find that ${describeConstraint(constraint)} already exists`;
    forecast.fail(table, { check: 'already-exists', what, unless: table.shapeDoubt ?? forecast.doubt });
  }
  if (constraint.kind === 'index') checkIndex(forecast, table, constraint);
  if (constraint.kind === 'foreign-key') {
    for (const name of constraint.columns) forecast.needColumn(table, name);
    // SQLite looks at the parent only when rows are written.
    if (!dialectOf(forecast.provider).rebuildsTables) needParentKey(forecast, table, constraint);
  }
  if (forecast.rules.indexesForeignKeys) keepForeignKeysIndexed(forecast, table, constraint);
  table.constraints.push(constraint);
  if (constraint.isValidated) validate(forecast, table, constraint);
}

function refuseIfNeeded(forecast: Forecast, table: Table, index: IndexSpec, takesOthers: boolean): void {
  const { rules, checksForeignKeys } = forecast;
  if (dialectOf(forecast.provider).rebuildsTables || (rules.indexesForeignKeys && !checksForeignKeys)) return;
  const users = [
    ...forecast
      .referrersOf(table)
      .map((user) => ({ ...user, columns: forecast.parentColumnsOf(user.key, table) })),
    ...table.constraints.flatMap((key) =>
      key.kind === 'foreign-key' && rules.indexesForeignKeys
        ? { child: table, key, columns: key.columns }
        : [],
    ),
  ];
  for (const { child, key, columns } of users) {
    const [only, second] = indexesOf(table).filter((other) => serves(forecast, other, columns));
    if (only !== index || second) continue;
    if (takesOthers)
      child.shapeDoubt ??= `${describeConstraint(key)} may go with ${describeConstraint(index)}`;
    else {
      const what = `not drop ${describeConstraint(index)} of ${forecast.labelOf(table)}, which ${describeConstraint(key)} needs`;
      forecast.fail(table, { check: 'in-use', what, unless: table.shapeDoubt ?? child.shapeDoubt });
    }
  }
}

export function removeConstraint(forecast: Forecast, removal: Removal): void {
  const { name, only, schema, to } = removal;
  const named = removal.table && forecast.need(removal.table);
  const within = schema === null ? forecast.rules.schemas : [schema];
  const tables = named
    ? [named]
    : [...forecast.tables].filter((table) => table.schema === null || within.includes(table.schema));
  const candidates = tables.flatMap((table) =>
    table.constraints
      .filter(({ kind }) => only === null || kind === only)
      .map((constraint) => ({ table, constraint })),
  );
  const matches = candidates.filter(({ table, constraint }) =>
    name === null || (name === 'PRIMARY' && forecast.rules.indexesForeignKeys)
      ? constraint === primaryKeyOf(table)
      : forecast.isSame(constraint.name, name),
  );
  // MySQL gives a foreign key's index the key's name.
  const found = matches.find(({ constraint }) => constraint.kind !== 'index') ?? matches[0];
  if (!found) {
    if (forecast.unfollowed.has(name?.toLowerCase() ?? '')) return;
    const isUnnamed = candidates.filter(
      ({ table, constraint }) =>
        constraint.name === null &&
        !(forecast.rules.indexesForeignKeys && constraint === primaryKeyOf(table)),
    );
    // A default of SQL Server and a NOT NULL of PostgreSQL have names too.
    const mayBeOther =
      only === null && (dialectOf(forecast.provider).hasBatches || /_not_null\d*$/.test(name ?? ''));
    if ((isUnnamed.length > 0 && !dialectOf(forecast.provider).rebuildsTables) || mayBeOther)
      throw new CannotFollow(`${name ?? ''} may be a name that the database gives`);
    if (removal.isOptional) return;
    const what = `not find ${name === null ? 'a primary key' : `${only?.replace('-', ' ') ?? 'constraint'} ${name}`}${named ? ` on ${forecast.labelOf(named)}` : ''}`;
    const unless = tables.find(({ shapeDoubt }) => shapeDoubt !== null)?.shapeDoubt ?? forecast.doubt;
    forecast.fail(named, { check: 'missing', what, unless });
  }
  const { table, constraint } = found;
  if (to === null && constraint.kind === 'index')
    refuseIfNeeded(forecast, table, constraint, removal.takesOthers ?? false);
  table.constraints = table.constraints.flatMap((other) =>
    other !== constraint ? other : to === null ? [] : { ...constraint, name: to },
  );
}
