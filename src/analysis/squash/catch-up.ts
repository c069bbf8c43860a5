/** What it takes to bring a database from before a squash to the squashed migration. */
import { unique } from '../../base/collections.js';
import { historyOf } from '../../model/squash-record.js';
import type { SquashRecord } from '../../model/squash-record.js';
import type { Guard } from '../../sql/dialect.js';
import { hasAnyOf, replacingRows } from '../../sql/history-table.js';
import { dialectOf } from '../../sql/providers.js';
import { COMMIT, isTransactionMark } from '../../sql/script.js';

export interface Squash extends SquashRecord {
  /** The statements of a replaced migration. */
  readonly statementsOf: (id: string) => readonly string[];
  /** The earlier squashes that it replaced. */
  readonly inner: readonly Squash[];
}

/** Nests each squash in the later one that replaced it, and gives those that are left. `records` are oldest first. */
export function outermost(records: readonly Omit<Squash, 'inner'>[]): Squash[] {
  return records.reduce<Squash[]>((outer, record) => {
    const inner = outer.filter(({ id }) => record.replaced.includes(id));
    return [...outer.filter((other) => !inner.includes(other)), { ...record, inner }];
  }, []);
}

/** Every id that a database may hold in its place, in order. */
export function formerIds({ replaced, inner }: Squash): string[] {
  return unique(
    replaced.flatMap((id) => [...inner.filter((other) => other.id === id).flatMap(formerIds), id]),
  );
}

/** The saved statements of a migration that this squash, or one inside it, replaced. */
export function statementsIn(squash: Squash, id: string): readonly string[] {
  return squash.replaced.includes(id)
    ? squash.statementsOf(id)
    : squash.inner.flatMap((inner) => statementsIn(inner, id));
}

const keepsId = ({ id, replaced }: Squash): boolean => replaced.includes(id);
const signsOf = (squash: Squash): string[] => formerIds(squash).filter((id) => id !== squash.id);

/** With a kept id the old rows stay, for the release that still has the old migrations. */
function rewriteOf(squash: Squash): string[] {
  const table = historyOf(squash);
  return keepsId(squash)
    ? []
    : [
        dialectOf(table.provider).beginTransaction,
        ...replacingRows(table, formerIds(squash), squash.id),
        COMMIT,
      ];
}

export interface CatchUp {
  readonly squash: Squash;
  /** The replaced migrations that the database lacks. With none, only its history changes. */
  readonly missing: readonly string[];
  readonly statements: () => string[];
  /** The statements of the replaced migrations that it has. */
  readonly done: () => string[];
}

function doneOf(squash: Squash, history: ReadonlySet<string>): string[] {
  return squash.replaced.flatMap((id) => {
    const inner = squash.inner.find((other) => other.id === id);
    if (inner && signsOf(inner).some((sign) => history.has(sign))) return doneOf(inner, history);
    return history.has(id) ? squash.statementsOf(id) : [];
  });
}

/**
 * Null when the database has the squash, or can simply run it. Only a new database runs the squash of a later
 * range, because that lacks the steps which saved the rows that were already there.
 */
export function catchUpOf(squash: Squash, history: ReadonlySet<string>, isNew: boolean): CatchUp | null {
  const isOld =
    signsOf(squash).some((id) => history.has(id)) ||
    (squash.previous !== undefined && !isNew && !history.has(squash.id));
  if (!isOld) return null;
  const parts = squash.replaced.flatMap((id): Pick<CatchUp, 'missing' | 'statements'>[] => {
    const inner = squash.inner.find((other) => other.id === id);
    const nested = inner && catchUpOf(inner, history, isNew);
    return nested
      ? [nested]
      : history.has(id)
        ? []
        : [{ missing: [id], statements: () => [...squash.statementsOf(id)] }];
  });
  if (parts.length === 0 && keepsId(squash)) return null;
  return {
    squash,
    missing: parts.flatMap(({ missing }) => missing),
    statements: () => [...parts.flatMap((part) => part.statements()), ...rewriteOf(squash)],
    done: () => doneOf(squash, history),
  };
}

/** Statements that run only while the condition holds. */
export function guarded(statements: readonly string[], condition: string, guard: Guard): string[] {
  return statements.flatMap((statement) =>
    isTransactionMark(statement) ? statement : guard(condition, statement),
  );
}

/** {@link catchUpOf} for every database at once, as the statements of an idempotent script. */
export function guardedCatchUp(squash: Squash, guard: Guard, outer: readonly string[] = []): string[] {
  const table = historyOf(squash);
  const hasSigns = hasAnyOf(table, signsOf(squash));
  // By now the script has run the migrations before a range, so a new database looks like any other.
  const conditions = [
    ...outer,
    squash.previous === undefined ? hasSigns : `(${hasSigns} OR NOT ${hasAnyOf(table, [squash.id])})`,
  ];
  return [
    ...squash.replaced.flatMap((id) => [
      ...squash.inner
        .filter((other) => other.id === id)
        .flatMap((inner) => guardedCatchUp(inner, guard, conditions)),
      ...guarded(
        squash.statementsOf(id),
        [`NOT ${hasAnyOf(table, [id])}`, ...conditions].join(' AND '),
        guard,
      ),
    ]),
    ...rewriteOf(squash),
  ];
}
