import { setTimeout as sleep } from 'node:timers/promises';
import { EfcoreError } from '../base/errors.js';
import { listOf } from '../base/text.js';
import type { ContextDatabase } from './context-database.js';
import { blamingSeed } from './explain-seed.js';
import { outOfOrder, readState, resolveMigration } from './migration-state.js';
import type { MigrationState } from './migration-state.js';
import { hasWork, needsEf } from './plan.js';
import type { Plan } from './plan.js';
import type { Session } from './session.js';
import { FIX_AND_RERUN, joinHints, lockIsHeld } from './running/failure.js';
import { explainHalfDone } from './running/half-done.js';
import type { Conduct } from './running/progress.js';
import { runPlan } from './running/run-plan.js';
import { settingsOf } from './running/settings.js';
import { readUnfinished } from './running/unfinished.js';

export { hasWork, needsEf };
export type { Plan };

export async function planFor(session: Session, db: ContextDatabase, wanted?: string): Promise<Plan> {
  // With a target EF Core goes down as readily as up, so only its own list of migrations is trusted to tell which.
  const state = await readState(session, db, wanted !== undefined);
  const to = wanted === undefined ? undefined : resolveMigration(state.migrations, wanted, db.context.name);
  const beyond = new Set(to === undefined ? [] : state.migrations.slice(state.migrations.indexOf(to) + 1));
  const begun = state.catchUps.find(
    ({ squash, missing }) =>
      beyond.has(squash.id) && missing.length > 0 && missing.length < squash.replaced.length,
  );
  if (begun) {
    const cause = `The database of ${db.context.name} is part-way through the migrations that ${begun.squash.id} replaced.`;
    throw new EfcoreError('no-migration', cause, 'Deploy to that migration first, and then go down.');
  }
  return {
    db,
    state: {
      ...state,
      catchUps: state.catchUps.filter(
        ({ squash, missing }) => !beyond.has(squash.id) || missing.length === 0,
      ),
    },
    to,
    apply: state.pending.filter((id) => !beyond.has(id)),
    revert: state.applied.filter((id) => beyond.has(id)).reverse(),
    unfinished: (await readUnfinished(db, state)) ?? undefined,
  };
}

export function warningsOf({ db: { context }, state, apply }: Plan): string[] {
  const late = outOfOrder(state).filter((id) => apply.includes(id));
  return [
    ...(state.exists !== null || state.fallback === null
      ? []
      : [`${context.name}: dotnet ef read the history, because ${state.fallback}.`]),
    ...(late.length > 0
      ? [`${context.name}: out of order, after newer migrations: ${late.join(', ')}.`]
      : []),
    ...(state.unknown.length > 0
      ? [
          `${context.name}: the database has migrations that are not here: ${state.unknown.join(', ')}. See efcore status.`,
        ]
      : []),
  ];
}

const LOCK_CHECKS = 10;

/** EF Core would wait on a left-over lock for ever. One that an app is using right now is soon gone. */
async function getPastLock({ db, state }: Plan, clear: boolean): Promise<void> {
  if (!state.locked) return;
  if (clear) return db.access.clearLock();
  for (let check = 0; check < LOCK_CHECKS; check++) {
    await sleep(300);
    if (!(await db.access.history(db.historyTable)).locked) return;
  }
  throw lockIsHeld(db.database?.name ?? '');
}

/** Where a migration that is gone may have made the same change. */
function ranAsAnother(before: MigrationState, after: MigrationState): string {
  const gone = after.unknown.filter((id) => /^\d{14}_/.test(id) && id > (before.applied.at(-1) ?? ''));
  return gone.length > 0
    ? `The database has applied ${listOf(gone)}, whose files are not here. If that made the same change, restore them. For a local database, run efcore sync instead. A migration that is being written needs --no-apply first.`
    : '';
}

/** Adds to the cause how far it got. */
async function explainPartial(session: Session, error: unknown, plan: Plan): Promise<unknown> {
  const { db, state, apply, revert } = plan;
  if (
    !(error instanceof EfcoreError) ||
    !['ef-failed', 'database-failed', 'migration-failed'].includes(error.code)
  )
    return error;
  const after = await readState(session, db).catch(() => null);
  if (!after) return error;
  const has = (id: string): boolean => after.applied.includes(id) || after.unknown.includes(id);
  const list = (ids: readonly string[], applied: boolean): string =>
    ids.filter((id) => has(id) === applied).join(', ') || 'none';
  const isMigrated = list(apply, false) === 'none' && list(revert, true) === 'none';
  // Seeding is all that comes after the last migration.
  if (isMigrated && error.code === 'ef-failed') {
    return new EfcoreError(
      'seed-failed',
      `The migrations of ${db.context.name} went through, and its seeding failed. ${error.message}`,
      'Fix its UseSeeding or UseAsyncSeeding, then run: efcore seed --method use-seeding',
    );
  }
  const halfDone = await explainHalfDone(session, plan, after).catch(() => null);
  const progress = [
    ...(revert.length > 0
      ? [`Rolled back: ${list(revert, false)}`, `Still applied: ${list(revert, true)}`]
      : []),
    ...(apply.length > 0 ? [`Applied: ${list(apply, true)}`, `Still pending: ${list(apply, false)}`] : []),
    ...(halfDone?.lines ?? []),
  ];
  const hint = error.code === 'migration-failed' ? error.hint : FIX_AND_RERUN;
  return new EfcoreError(
    'migration-failed',
    [error.message, ...progress].join('\n'),
    joinHints(hint, hint === FIX_AND_RERUN ? ranAsAnother(state, after) : '', halfDone?.hint ?? ''),
  );
}

/** EF Core's own "Applying migration" lines are the app's logging, which its settings may silence, so the history is asked. */
async function requireApplied(session: Session, { db, state, to, apply }: Plan): Promise<void> {
  if (state.exists === null || to !== undefined) return;
  const { applied } = await readState(session, db);
  const missing = apply.filter((id) => !applied.includes(id));
  if (missing.length === 0) return;
  throw new EfcoreError(
    'migration-failed',
    `EF Core finished for ${db.context.name}, but history table ${db.historyTable?.name ?? ''} does not list ${missing.join(', ')}.`,
    'Check that those files are part of the build, and leave out --no-build if it was given.',
  );
}

/** Carries a plan out, under its database's lock, and gives the ids that went in. By default it tells only of hold-ups. */
export async function migrate(
  session: Session,
  plan: Plan,
  how: Partial<Conduct> = {},
): Promise<readonly string[]> {
  const conduct = {
    settings: settingsOf(session.workspace.config),
    detail: () => undefined,
    notice: session.log,
    ...how,
  };
  await getPastLock(plan, conduct.clearLock ?? false);
  if (!hasWork(plan) && !plan.steps?.length) return [];
  const { skipped, byEf } = await runPlan(session, plan, conduct).catch(async (error: unknown) => {
    throw await explainPartial(session, await blamingSeed(session.workspace, plan.db.context, error), plan);
  });
  if (byEf) await requireApplied(session, plan);
  return plan.apply.filter((id) => !skipped.includes(id));
}
