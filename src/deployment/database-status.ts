import { EfcoreError } from '../base/errors.js';
import type { ErrorCode } from '../base/errors.js';
import { summaryOf } from '../workspace/context.js';
import type { ContextSummary } from '../workspace/context.js';
import type { ContextDatabase } from './context-database.js';
import { outOfOrder, readState, sourceMigrations, squashStatusOf } from './migration-state.js';
import type { SquashStatus } from './migration-state.js';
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
  readonly connection: {
    readonly ok: boolean;
    readonly provider: string;
    readonly source: string;
    readonly server: string | null;
    readonly database: string | null;
    /** Null when that is not known. */
    readonly exists: boolean | null;
    /** Why `dotnet ef` was asked in place of a driver. It does not show unknown migrations or a lock. */
    readonly fallback: string | null;
    readonly error: { readonly code: ErrorCode; readonly message: string; readonly hint: string } | null;
  };
  readonly total: number;
  /** These lists are all empty when the connection is not `ok`: nothing is known then. */
  readonly applied: readonly string[];
  readonly pending: readonly string[];
  readonly unknown: readonly string[];
  readonly unknownDetails: readonly UnknownMigration[];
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

export async function databaseStatus(session: Session, db: ContextDatabase): Promise<ContextStatus> {
  const { context, connection, database } = db;
  const state = await readState(session, db).catch((error: unknown) => {
    if (error instanceof EfcoreError) return error;
    throw error;
  });
  const where = {
    provider: context.provider ?? 'unknown',
    source: connection.source,
    server: database?.server ?? null,
    database: database?.name ?? null,
  };
  const blank = {
    applied: [],
    pending: [],
    unknown: [],
    unknownDetails: [],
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
  return {
    ...summaryOf(context),
    connection: { ok: true, ...where, exists, fallback, error: null },
    total: migrations.length,
    ...blank,
    applied,
    pending,
    unknown,
    outOfOrder: outOfOrder(state),
    squashes: squashStatusOf(state),
    locked,
    unknownDetails: unknown.map((id) => ({ id, branches: [], inTarget: false, rollBackTo: null })),
  };
}
