import { setTimeout as sleep } from 'node:timers/promises';
import { EfcoreError } from '../base/errors.js';
import { listOf } from '../base/text.js';
import type { ContextDatabase } from './context-database.js';
import { blamingSeed } from './explain-seed.js';
import { outOfOrder, readState, resolveMigration } from './migration-state.js';
import type { MigrationState } from './migration-state.js';
import type { Session } from './session.js';

/** What it takes to bring one database to a migration. */
export interface Plan {
  readonly db: ContextDatabase;
  readonly state: MigrationState;
  /** The id to stop at. Undefined for the newest. */
  readonly to: string | undefined;
  readonly apply: readonly string[];
  /** Newest first. */
  readonly revert: readonly string[];
}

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
  };
}

export function hasWork({ apply, revert, state }: Plan): boolean {
  return apply.length + revert.length + state.catchUps.length > 0;
}

/** False when the SQL that a squash saved does it all, which takes no build. */
export function needsEf({ apply, revert, state }: Plan): boolean {
  return revert.length > 0 || apply.some((id) => !state.catchUps.some(({ squash }) => squash.id === id));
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
  throw new EfcoreError(
    'migration-lock',
    `${db.database?.name ?? ''} has a row in __EFMigrationsLock: an update is running, or one was killed.`,
    'When none is running, check that the last migration is whole, then run: efcore deploy --clear-lock',
  );
}

async function catchUp(session: Session, { db, state }: Plan): Promise<void> {
  for (const { squash, statements } of state.catchUps) {
    const before = state.migrations.slice(0, state.migrations.indexOf(squash.id));
    const isAhead = state.applied.some((id) => id > squash.id);
    if (!isAhead && before.some((id) => state.pending.includes(id)))
      await (await session.toolchain.ef(db)).update(before.at(-1));
    await db.access.runBatches(statements(), false);
  }
}

/** Adds to EF Core's words how far it got. */
async function explainPartial(
  session: Session,
  error: unknown,
  { db, state, apply, revert }: Plan,
): Promise<unknown> {
  if (!(error instanceof EfcoreError) || !['ef-failed', 'database-failed'].includes(error.code)) return error;
  const after = await readState(session, db).catch(() => null);
  if (!after) return error;
  const list = (ids: readonly string[], applied: boolean): string =>
    ids.filter((id) => after.applied.includes(id) === applied).join(', ') || 'none';
  const isMigrated = list(apply, false) === 'none' && list(revert, true) === 'none';
  // Seeding is all that EF Core does after the last migration.
  if (isMigrated && error.code === 'ef-failed') {
    return new EfcoreError(
      'seed-failed',
      `The migrations of ${db.context.name} went through, and its seeding failed. ${error.message}`,
      'Fix its UseSeeding or UseAsyncSeeding, then run: efcore seed --method use-seeding',
    );
  }
  const progress = [
    ...(revert.length > 0
      ? [`Rolled back: ${list(revert, false)}`, `Still applied: ${list(revert, true)}`]
      : []),
    ...(apply.length > 0 ? [`Applied: ${list(apply, true)}`, `Still pending: ${list(apply, false)}`] : []),
  ];
  const gone = after.unknown.filter((id) => /^\d{14}_/.test(id) && id > (state.applied.at(-1) ?? ''));
  const twice =
    gone.length > 0
      ? ` The database has applied ${listOf(gone)}, whose files are not here. If that made the same change, restore them. For a local database you can instead write the migration with --no-apply, and run efcore reset.`
      : '';
  return new EfcoreError(
    'migration-failed',
    [error.message, ...progress].join('\n'),
    `Fix the migration or the data that it stumbles on, then run this again.${twice}`,
  );
}

/**
 * Carries a plan out, under its database's lock, and gives the ids that went in. EF Core's own "Applying migration"
 * lines are the app's logging, which its settings may silence, so these come from the history.
 */
export async function migrate(session: Session, plan: Plan, clearLock = false): Promise<readonly string[]> {
  const { db, state, to, apply } = plan;
  await getPastLock(plan, clearLock);
  try {
    if (apply.length > 0) await db.access.prepare(state.exists);
    await catchUp(session, plan);
    if (needsEf(plan)) await (await session.toolchain.ef(db)).update(to);
  } catch (error) {
    throw await explainPartial(session, await blamingSeed(session.workspace, db.context, error), plan);
  }
  if (state.exists === null || to !== undefined) return apply;

  const { applied } = await readState(session, db);
  const missing = apply.filter((id) => !applied.includes(id));
  if (missing.length === 0) return apply;
  throw new EfcoreError(
    'migration-failed',
    `EF Core finished for ${db.context.name}, but history table ${db.historyTable?.name ?? ''} does not list ${missing.join(', ')}.`,
    'Check that those files are part of the build, and leave out --no-build if it was given.',
  );
}
