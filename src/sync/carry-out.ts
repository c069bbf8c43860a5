/** Runs the plans of the contexts in one database. A failure or an interrupt puts the backup back. */
import { sameItems } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { changingDatabase } from '../deployment/changing-database.js';
import { describeDatabase } from '../deployment/context-database.js';
import type { LocatedDatabase } from '../deployment/context-database.js';
import { guardPlan } from '../deployment/hazards/guard-plan.js';
import { refuseHazards } from '../deployment/hazards/hazard.js';
import { migrate, planFor } from '../deployment/migrate.js';
import type { Plan } from '../deployment/plan.js';
import { FIX_AND_RERUN } from '../deployment/running/failure.js';
import type { Session } from '../deployment/session.js';
import type { SyncPlan } from './plan.js';

async function requireUnchanged(session: Session, { db, plan }: SyncPlan): Promise<void> {
  const { state } = await planFor(session, db);
  if (sameItems(state.applied, plan.state.applied) && sameItems(state.unknown, plan.state.unknown)) return;
  throw new EfcoreError('busy', `${describeDatabase(db)} changed meanwhile.`, 'Run this again.');
}

async function rollBack(session: Session, { db, back }: SyncPlan): Promise<void> {
  const now = await planFor(session, db);
  const plan: Plan = {
    ...now,
    state: { ...now.state, catchUps: [] },
    to: now.state.applied.at(-1) ?? '0',
    apply: [],
    revert: back.map(({ id }) => id),
    steps: back,
  };
  // The app's seeding is written for the schema of this branch.
  await migrate(session, plan, { seeds: false });
}

async function goForward(session: Session, { db, forward }: SyncPlan): Promise<void> {
  const now = await planFor(session, db);
  // Naming the last migration keeps model changes that are in none from stopping it.
  const plan: Plan = { ...now, to: now.state.migrations.at(-1), steps: forward };
  if (!now.state.catchUps.some(({ missing }) => missing.length > 0)) {
    await migrate(session, plan);
    return;
  }
  // What a squash saved names no operations, and a deploy knows how to guard that.
  const guarded = await guardPlan(session, { ...plan, state: { ...plan.state, unknown: [] } });
  refuseHazards(describeDatabase(db), guarded.hazards);
  await migrate(session, guarded);
}

/** A failed `Down()` is not for this branch to fix. */
function withWayOn(error: unknown, hasBackup: boolean): never {
  if (!(error instanceof EfcoreError)) throw error;
  const { code, message, hint, exitCode } = error;
  const wayOn = hint.startsWith(FIX_AND_RERUN)
    ? 'Fix the rows that it stumbles on, or that migration on its own branch, and run this again. Or start again with: efcore reset'
    : hint;
  const left = hasBackup ? '' : '\nThere is no backup to put back, so what ran before this stays.';
  throw new EfcoreError(code, message + left, wayOn, exitCode);
}

/** `plans` are in the order in which their contexts are migrated. Gives the id of the backup. */
export function carryOut(
  session: Session,
  db: LocatedDatabase,
  plans: readonly SyncPlan[],
  { backsUp, pinned }: { backsUp: boolean; pinned: object },
): Promise<string | null> {
  return changingDatabase(session, db, { command: 'sync', pinned }, async (change) => {
    for (const plan of plans) await requireUnchanged(session, plan);
    const backup = backsUp ? await change.backUp('sync') : null;
    // Between two steps the schema may be that of neither branch.
    const step = (name: string): void => {
      change.halfDone(name);
      session.log(name);
    };
    const explain = (error: unknown): never => withWayOn(error, backup !== null);
    await change.undoing(async () => {
      // A later context may point at the tables of an earlier one.
      for (const plan of plans.toReversed().filter(({ back }) => back.length > 0)) {
        step(`Rolling back ${plan.db.context.name}`);
        await rollBack(session, plan).catch(explain);
      }
      for (const plan of plans.filter(({ forward }) => forward.length > 0)) {
        step(`Migrating ${plan.db.context.name}`);
        await goForward(session, plan).catch(explain);
      }
    });
    return backup?.id ?? null;
  });
}
