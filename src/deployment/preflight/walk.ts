/** Takes a forecast through the SQL of one migration after another. */
import type { Routines } from '../../sql/acts.js';
import { dialectOf } from '../../sql/providers.js';
import { readSql } from '../../sql/syntax/read-sql.js';
import type { Reading, Statement, TableChange } from '../../sql/syntax/statement.js';
import type { MigrationSteps } from '../plan.js';
import { addColumn } from './add-column.js';
import { alterColumn } from './alter-column.js';
import { dropColumn, renameColumn } from './change-columns.js';
import { addConstraint, removeConstraint } from './change-constraints.js';
import { createTable, dropTable, renameTable } from './change-tables.js';
import { deleteRows } from './delete-rows.js';
import { CannotFollow, WouldFail } from './forecast.js';
import type { Forecast } from './forecast.js';
import { insertRows } from './insert-rows.js';
import { namesIn } from './table.js';
import { doubtEverything, skipUnread } from './unread.js';
import { updateRows } from './update-rows.js';
import { askViolations } from './violations.js';

/** Up to this many UPDATEs in a row are followed one by one, since one may fail on what the next puts right. */
const ONE_BY_ONE = 6;

function changeTable(forecast: Forecast, change: Exclude<TableChange, { kind: 'create-table' }>): void {
  const { isOptional, takesOthers } = change;
  const table = forecast.need(change.table);
  switch (change.kind) {
    case 'drop-table': {
      dropTable(forecast, table, takesOthers);
      return;
    }
    case 'rename-table': {
      renameTable(forecast, table, change.to);
      return;
    }
    case 'add-column':
      if (addColumn(forecast, table, change))
        for (const constraint of change.constraints) addConstraint(forecast, table, constraint);
      return;
    case 'alter-column': {
      alterColumn(forecast, table, change);
      return;
    }
    case 'rename-column': {
      renameColumn(forecast, table, forecast.needColumn(table, change.name), change.to);
      return;
    }
    case 'drop-column':
      if (!isOptional || forecast.columnOf(table, change.name))
        dropColumn(forecast, table, forecast.needColumn(table, change.name), takesOthers);
      return;
    case 'add-constraint': {
      addConstraint(forecast, table, change.constraint, isOptional);
      return;
    }
    case 'validate': {
      const constraint = table.constraints.find(({ name }) => forecast.isSame(name, change.name));
      if (!constraint) throw new CannotFollow(`${change.name} is not known`);
      askViolations(forecast, table, constraint);
      return;
    }
    case 'touch-table':
  }
}

function set(forecast: Forecast, name: string, value: string | null, isInTransaction: boolean): void {
  const isOn = value === null ? null : /^(1|ON|TRUE|YES)$/i.test(value);
  // SQLite ignores its switch inside a transaction.
  if (name === 'FOREIGN_KEY_CHECKS' || (name === 'FOREIGN_KEYS' && !isInTransaction && value !== null))
    forecast.checksForeignKeys = isOn;
  else if (/^(DEFER_FOREIGN_KEYS|CONSTRAINTS)$/.test(name)) forecast.checksForeignKeys &&= null;
  else if (name === 'LEGACY_ALTER_TABLE') forecast.renamesOnlyTable = isOn ?? forecast.renamesOnlyTable;
  else if (name === 'SQL_MODE')
    forecast.isStrict = value === null ? null : /STRICT_|TRADITIONAL/i.test(value);
  else if (
    /^(SEARCH_PATH|SCHEMA|SESSION_REPLICATION_ROLE|IGNORE_CHECK_CONSTRAINTS|WRITABLE_SCHEMA|ANSI_WARNINGS)$/.test(
      name,
    )
  )
    doubtEverything(forecast, `${forecast.migration} sets ${name.toLowerCase()}`);
}

interface Piece extends Reading {
  readonly isInTransaction: boolean;
}

function apply(forecast: Forecast, statement: Statement, isInTransaction: boolean): void {
  switch (statement.kind) {
    case 'create-table': {
      createTable(forecast, statement);
      return;
    }
    case 'remove': {
      removeConstraint(forecast, statement);
      return;
    }
    case 'set': {
      set(forecast, statement.name, statement.value, isInTransaction);
      return;
    }
    case 'enum': {
      const { name, labels, adds } = statement;
      const old = adds ? (forecast.enums.get(name) ?? forecast.rules.enums?.get(name) ?? []) : [];
      forecast.enums.set(name, [...old, ...labels]);
      return;
    }
    case 'insert': {
      insertRows(forecast, forecast.need(statement.table), statement);
      return;
    }
    case 'update': {
      updateRows(forecast, forecast.need(statement.table), [statement]);
      return;
    }
    case 'delete': {
      deleteRows(forecast, forecast.need(statement.table), [statement]);
      return;
    }
    default:
      changeTable(forecast, statement);
  }
}

/** Equal for seed statements that can be taken as one. */
function likenessOf({ statements, words }: Reading): string | null {
  const [statement] = statements ?? [];
  if (!statement || words.some(({ key }) => key === 'SELECT')) return null;
  if (statement.kind === 'insert')
    return JSON.stringify([statement.kind, statement.table, statement.columns]);
  if ((statement.kind !== 'update' && statement.kind !== 'delete') || statement.others) return null;
  return JSON.stringify([statement.kind, statement.table, statement.alias]);
}

/** False where they have to be taken one by one. */
function applyTogether(forecast: Forecast, statements: readonly Statement[]): boolean {
  const [first] = statements;
  if (first?.kind === 'insert') {
    const rows = statements.flatMap((each) => (each.kind === 'insert' ? each.rows : []));
    insertRows(forecast, forecast.need(first.table), { ...first, rows });
  } else if (first?.kind === 'delete')
    deleteRows(
      forecast,
      forecast.need(first.table),
      statements.filter((each) => each.kind === 'delete'),
    );
  else if (first?.kind === 'update' && statements.length > ONE_BY_ONE) {
    const updates = statements.filter((each) => each.kind === 'update');
    const written = new Set(
      updates.flatMap(({ values }) => values.map(([name]) => forecast.rules.nameKey(name))),
    );
    const read = updates.flatMap(({ where, values }) =>
      [...where, ...values.map(([, words]) => words)].flatMap(namesIn),
    );
    if (read.some((name) => written.has(forecast.rules.nameKey(name)))) return false;
    updateRows(forecast, forecast.need(first.table), updates);
  } else return false;
  return true;
}

function runsOf(pieces: readonly Piece[]): Piece[][] {
  const runs: Piece[][] = [];
  let last: string | null = null;
  for (const piece of pieces) {
    const likeness = likenessOf(piece);
    if (likeness !== null && likeness === last) runs.at(-1)?.push(piece);
    else runs.push([piece]);
    last = likeness;
  }
  return runs;
}

export class Walk {
  private readonly routines: Routines = new Map();

  constructor(readonly forecast: Forecast) {}

  /** `history` is the name of the history table, whose rows are no concern here. */
  through({ id, squash, steps }: MigrationSteps, history: string | null): void {
    const { forecast } = this;
    const { provider, rules } = forecast;
    forecast.migration = squash ?? id;
    const isOfHistory = ({ words }: Reading): boolean =>
      words.slice(0, 8).some(({ name }) => history !== null && name === history) ||
      (words.some(({ name }) => /^migration_?id$/i.test(name ?? '')) &&
        !words.slice(0, 8).some(({ name }) => name !== null && forecast.find({ schema: null, name })));
    const pieces = steps.flatMap(({ sql, suppressTransaction }) =>
      readSql(sql, { provider, lowersNames: rules.lowersNames })
        .filter((reading) => !isOfHistory(reading))
        .map((reading) => ({ ...reading, isInTransaction: !suppressTransaction })),
    );
    for (const run of runsOf(pieces)) {
      const statements = run.flatMap((piece) => piece.statements ?? []);
      if (run.length > 1 && this.attempt(run, () => applyTogether(forecast, statements))) continue;
      for (const piece of run) this.attempt([piece], () => this.take(piece));
    }
    // These last no longer than the migration's transaction.
    if (forecast.checksForeignKeys === null && !dialectOf(provider).commitsAtSchemaChange)
      forecast.checksForeignKeys = rules.checksForeignKeys;
  }

  private take({ words, statements, isInTransaction }: Piece): boolean {
    const { forecast } = this;
    if (!statements) skipUnread(forecast, words, this.routines, null);
    for (const statement of statements ?? []) {
      const isConditional =
        (statement.kind === 'drop-table' || statement.kind === 'touch-table') && statement.isOptional;
      if (!isConditional || forecast.find(statement.table)) apply(forecast, statement, isInTransaction);
      else if (statement.kind === 'touch-table') break;
    }
    return true;
  }

  private attempt(pieces: readonly Piece[], follow: () => boolean): boolean {
    const { forecast } = this;
    try {
      return follow();
    } catch (error) {
      if (!(error instanceof CannotFollow || error instanceof WouldFail)) throw error;
      if (error instanceof CannotFollow) {
        for (const { words } of pieces) skipUnread(forecast, words, this.routines, error.message);
        return true;
      }
      // What follows depends on how that is put right.
      const why = `an earlier step of ${forecast.migration} has not been followed`;
      const names = pieces.flatMap(({ words }) => namesIn(words));
      forecast.mayHaveMore ??= why;
      for (const table of forecast.tables) {
        if (!names.some((name) => forecast.isSame(name, table.name))) continue;
        table.shapeDoubt ??= why;
        if (
          /^(INSERT|UPDATE|DELETE)$/.test(pieces[0]?.words[0]?.key ?? '') ||
          !forecast.probes.at(-1)?.check.startsWith('already')
        )
          table.rowsDoubt ??= why;
      }
      return true;
    }
  }
}
