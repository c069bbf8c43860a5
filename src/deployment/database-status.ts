import { EfcoreError } from '../base/errors.js';
import type { ErrorCode } from '../base/errors.js';
import { summaryOf } from '../workspace/context.js';
import type { ContextSummary, DbContext } from '../workspace/context.js';
import { connectionSummaryOf, located } from './context-database.js';
import type { ConnectionSummary, ContextDatabase } from './context-database.js';
import { findDatabase } from './find-database.js';
import { unknownDatabase } from './guess-database.js';
import { outOfOrder, readState, sourceMigrations, squashStatusOf } from './migration-state.js';
import type { SquashStatus } from './migration-state.js';
import { refuseProductionEnvironment } from './production.js';
import { refuseUnsafe } from './reset-database.js';
import { warnOfUnfinished } from './running/unfinished.js';
import type { Session } from './session.js';

/** A row in the history table with no migration here. */
export interface UnknownMigration {
  readonly id: string;
  /** The branches that hold it. */
  readonly branches: readonly string[];
  readonly inTarget: boolean;
  /** On the first of those branches, the migration to roll back to in order to undo it. */
  readonly rollBackTo: string | null;
}

export interface ContextStatus extends ContextSummary {
  readonly connection: ConnectionSummary & {
    readonly ok: boolean;
    readonly provider: string;
    /** Null when that is not known. */
    readonly exists: boolean | null;
    /** Why the history was read through the app. Where `exists` is null, unknown migrations and a lock do not show. */
    readonly fallback: string | null;
    readonly error: { readonly code: ErrorCode; readonly message: string; readonly hint: string } | null;
  };
  readonly total: number;
  /** These lists are all empty when the connection is not `ok`: nothing is known then. */
  readonly applied: readonly string[];
  readonly pending: readonly string[];
  readonly unknown: readonly string[];
  readonly unknownDetails: readonly UnknownMigration[];
  /** `sync` when there are unknown migrations, in a database that it would change unasked. */
  readonly recommended: 'sync' | null;
  readonly outOfOrder: readonly string[];
  readonly squashes: readonly SquashStatus[];
  readonly locked: boolean;
  /** The current branch's own migrations. `ok` is false when a feature or hotfix has more than one. */
  readonly branch: {
    readonly name: string;
    readonly migrations: readonly string[];
    readonly ok: boolean;
  } | null;
}

/** One context that the app makes with another provider does not hide the others. */
async function findOrExplain(
  session: Session,
  context: DbContext,
  given: string | undefined,
): Promise<ContextDatabase> {
  try {
    return await findDatabase(session, context, given);
  } catch (error) {
    if (!(error instanceof EfcoreError) || !['wrong-provider', 'database-unreachable'].includes(error.code))
      throw error;
    return unknownDatabase(session, context, given, error);
  }
}

export async function databaseStatus(
  session: Session,
  known: DbContext,
  given: string | undefined,
): Promise<{ db: ContextDatabase; found: ContextStatus }> {
  const db = await findOrExplain(session, known, given);
  return { db: { ...db, context: known }, found: await statusOf(session, db) };
}

function isDevelopers(session: Session, db: ContextDatabase): boolean {
  try {
    refuseProductionEnvironment('sync', session.options.environment);
    refuseUnsafe(session, located(db), {}, 'sync');
    return true;
  } catch (error) {
    if (error instanceof EfcoreError) return false;
    throw error;
  }
}

export async function statusOf(session: Session, db: ContextDatabase): Promise<ContextStatus> {
  const { context, answer } = db;
  const state = await readState(session, db).catch((error: unknown) => {
    if (error instanceof EfcoreError) return error;
    throw error;
  });
  const where = {
    provider: context.provider ?? (answer instanceof EfcoreError ? 'unknown' : answer.providerName),
    ...connectionSummaryOf(db),
  };
  const blank = {
    applied: [],
    pending: [],
    unknown: [],
    unknownDetails: [],
    recommended: null,
    outOfOrder: [],
    squashes: [],
    locked: false,
    branch: null,
  };
  if (state instanceof EfcoreError) {
    const error = { code: state.code, message: state.message, hint: state.hint };
    const total = (await sourceMigrations(session, context)).length;
    return {
      ...summaryOf(context),
      connection: { ok: false, ...where, exists: null, fallback: null, error },
      total,
      ...blank,
    };
  }
  const { migrations, applied, pending, unknown, exists, fallback, locked } = state;
  await warnOfUnfinished(session, db, state);
  return {
    ...summaryOf(context),
    connection: { ok: true, ...where, exists, fallback, error: null },
    total: migrations.length,
    ...blank,
    applied,
    pending,
    unknown,
    recommended: unknown.length > 0 && isDevelopers(session, db) ? 'sync' : null,
    outOfOrder: outOfOrder(state),
    squashes: squashStatusOf(state),
    locked,
    unknownDetails: unknown.map((id) => ({ id, branches: [], inTarget: false, rollBackTo: null })),
  };
}
