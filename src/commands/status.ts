import { getOrAdd } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import type { ErrorCode } from '../base/errors.js';
import { authorshipOf, keepsToOne } from '../branches/authorship.js';
import { ContextTimeline } from '../branches/context-timeline.js';
import { withGitHistory } from '../branches/git-history.js';
import type { GitHistory } from '../branches/git-history.js';
import type { Host } from '../contract/host.js';
import type { StatusOptions } from '../contract/options.js';
import { contextDatabaseOf } from '../deployment/context-database.js';
import type { ContextDatabase } from '../deployment/context-database.js';
import { outOfOrder, readState, sourceMigrations, squashStatusOf } from '../deployment/migration-state.js';
import type { SquashStatus } from '../deployment/migration-state.js';
import { withSession } from '../deployment/session.js';
import type { Session } from '../deployment/session.js';
import { summaryOf } from '../workspace/context.js';
import type { ContextSummary } from '../workspace/context.js';
import { selectContexts } from '../workspace/select-contexts.js';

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

export interface StatusResult {
  readonly environment: string;
  readonly contexts: readonly ContextStatus[];
  readonly warnings: readonly string[];
}

async function databaseStatus(session: Session, db: ContextDatabase): Promise<ContextStatus> {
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
    ...{
      ...blank,
      applied,
      pending,
      unknown,
      outOfOrder: outOfOrder(state),
      squashes: squashStatusOf(state),
      locked,
    },
    unknownDetails: unknown.map((id) => ({ id, branches: [], inTarget: false, rollBackTo: null })),
  };
}

async function findHolders(
  history: GitHistory,
  timeline: ContextTimeline,
  unknown: readonly string[],
): Promise<UnknownMigration[]> {
  if (unknown.length === 0) return [];
  const holders = new Map<string, { name: string; ids: string[] }[]>();
  for (const branch of history.branches.toSorted((a, b) => b.committedAt - a.committedAt)) {
    const { migrations } = await timeline.stateOf(branch);
    for (const id of unknown.filter((candidate) => migrations.has(candidate))) {
      getOrAdd(holders, id, () => []).push({ name: branch.name, ids: [...migrations.keys()] });
    }
  }
  const target = await timeline.stateAt(history.target.commit);
  return unknown.map((id) => {
    const found = holders.get(id) ?? [];
    const ids = found[0]?.ids;
    return {
      id,
      branches: found.map(({ name }) => name),
      inTarget: target.migrations.has(id),
      rollBackTo: ids ? (ids[ids.indexOf(id) - 1] ?? '0') : null,
    };
  });
}

async function withBranches(
  { workspace }: Session,
  history: GitHistory,
  db: ContextDatabase,
  status: ContextStatus,
): Promise<ContextStatus> {
  const timeline = new ContextTimeline(workspace, history, db.context);
  const current = history.branches.find(({ worktree }) => worktree?.current);
  const unknownDetails = await findHolders(history, timeline, status.unknown);
  if (!current) return { ...status, unknownDetails };
  const own = await timeline.ownMigrations(current);
  const ok =
    own.length <= 1 ||
    !keepsToOne(workspace, current.name) ||
    (await authorshipOf(workspace, history, timeline, current, own)).written.length <= 1;
  return {
    ...status,
    unknownDetails,
    branch: { name: current.name, migrations: own.map(({ id }) => id), ok },
  };
}

/** Compares each context's migrations with its database. It creates nothing, and builds only to fall back on `dotnet ef`. */
export function status(options: StatusOptions = {}, host: Host = {}): Promise<StatusResult> {
  return withSession(
    options,
    host,
    async (session) => {
      const { workspace, environment, warnings } = session;
      const dbs = selectContexts(workspace, options, host).map((context) =>
        contextDatabaseOf(session, context, options.connection),
      );
      const reading = Promise.all(dbs.map(async (db) => ({ db, found: await databaseStatus(session, db) })));
      const [read, withGit] = await Promise.allSettled([
        reading,
        withGitHistory(workspace, undefined, async (history) =>
          Promise.all((await reading).map(({ db, found }) => withBranches(session, history, db, found))),
        ),
      ]);
      if (read.status === 'rejected') throw read.reason;
      if (withGit.status === 'fulfilled') return { environment, contexts: withGit.value };

      // The database's side is still worth having in a shallow clone or a plain folder.
      if (!(withGit.reason instanceof EfcoreError)) throw withGit.reason;
      warnings.add(`Branches were not looked at. ${withGit.reason.message}`);
      return { environment, contexts: read.value.map(({ found }) => found) };
    },
    { evenIfUnfinished: true },
  );
}
