/** The developer's database, while the migrations that it has applied are rewritten. */
import { EfcoreError } from '../base/errors.js';
import { plural } from '../base/text.js';
import type { LocalDatabaseOptions } from '../contract/options.js';
import { wantsBackup } from '../deployment/backups.js';
import { describeDatabase, noConnection, withDatabaseLock } from '../deployment/context-database.js';
import type { ContextDatabase } from '../deployment/context-database.js';
import { destructiveSteps } from '../deployment/dry-run.js';
import type { DestructiveStep } from '../deployment/dry-run.js';
import { migrateGuarded } from '../deployment/migrate-guarded.js';
import { planFor } from '../deployment/migrate.js';
import type { Plan } from '../deployment/migrate.js';
import { readState } from '../deployment/migration-state.js';
import type { MigrationState } from '../deployment/migration-state.js';
import { refuseProductionDatabase, refuseProductionEnvironment } from '../deployment/production.js';
import type { Session } from '../deployment/session.js';
import { dialectOf } from '../sql/providers.js';
import type { Rewrite } from './rewrite.js';

/** Refuses a database that is not the developer's to change. */
export function requireLocal(
  session: Session,
  db: ContextDatabase,
  command: string,
  options: LocalDatabaseOptions,
): void {
  refuseProductionEnvironment(command, options.environment);
  refuseProductionDatabase(command, session, db);
  if (db.connection.value === null && db.knownFrom !== 'guess') throw noConnection(db);
  if (options.allowRemote || db.database?.isLocal) return;
  const cause = db.database ? 'is not on this machine' : 'may not be on this machine';
  throw new EfcoreError(
    'refused',
    `${command} would change ${describeDatabase(db)}, which ${cause}.`,
    'If it is yours alone, give --allow-remote.',
    1,
  );
}

/** Null, with a warning, when the database cannot be read: migrations can be written without one. */
export async function localState(
  session: Session,
  db: ContextDatabase,
  going: readonly string[],
): Promise<MigrationState | null> {
  try {
    return await readState(session, db);
  } catch (error) {
    if (
      !(error instanceof EfcoreError) ||
      !['database-unreachable', 'database-failed', 'no-connection'].includes(error.code)
    )
      throw error;
    const risk = going.length > 0 ? ` If it has applied ${going.join(', ')}, it needs efcore sync.` : '';
    session.warnings.add(`${error.message}${risk}`);
    return null;
  }
}

export interface Rollback {
  readonly plan: Plan;
  readonly losses: readonly DestructiveStep[];
}

/** What it takes to get these ids out of the database. EF Core can only go down in order, so later ones go too. */
export async function rollbackOf(
  session: Session,
  db: ContextDatabase,
  state: MigrationState | null,
  ids: readonly string[],
): Promise<Rollback | null> {
  const oldest = state?.applied.findIndex((id) => ids.includes(id)) ?? -1;
  if (!state || oldest < 0) return null;
  const to = state.applied[oldest - 1] ?? '0';
  const plan = {
    db,
    state,
    to,
    apply: state.pending.filter((id) => id < to),
    revert: state.applied.slice(oldest).reverse(),
  };
  return { plan, losses: await destructiveSteps(session, plan) };
}

export function describeRollback({ plan, losses }: Rollback): string[] {
  return [
    `${describeDatabase(plan.db)} must roll back ${plural(plan.revert.length, 'migration')}: ${plan.revert.join(', ')}`,
    ...losses.map(({ description }) => `  That ${description}.`),
  ];
}

/** The migrations to undo must be on disk. */
export async function rollBack(
  rewrite: Rewrite,
  { plan }: Rollback,
  options: LocalDatabaseOptions,
): Promise<void> {
  const { session } = rewrite;
  await session.toolchain.ef(plan.db);
  await withDatabaseLock(session, plan.db, async () => {
    const now = await planFor(session, plan.db, plan.to);
    if (now.revert.some((id) => !plan.revert.includes(id)))
      throw new EfcoreError(
        'busy',
        `${describeDatabase(plan.db)} changed meanwhile, so that more would be rolled back than was shown.`,
        'Run this again.',
      );
    if (wantsBackup(session, options)) await rewrite.protect(plan.db);
    rewrite.step(`Rolling back ${now.revert.join(', ')}`);
    await migrateGuarded(session, now);
  });
}

/** Applies what is pending, up to `to`, and gives those ids. */
export async function applyPending(
  rewrite: Rewrite,
  db: ContextDatabase,
  options: LocalDatabaseOptions,
  to?: string,
): Promise<readonly string[]> {
  const { session } = rewrite;
  await session.toolchain.ef(db);
  return withDatabaseLock(session, db, async () => {
    const plan = await planFor(session, db, to);
    // A rebuild runs outside the migration's transaction, and a file's backup costs nothing.
    const isRisky =
      dialectOf(db.context.provider).rebuildsTables || (await destructiveSteps(session, plan)).length > 0;
    if (isRisky && db.database?.driver && wantsBackup(session, options)) await rewrite.protect(db);
    rewrite.step(`Applying ${plan.apply.join(', ')}`);
    return migrateGuarded(session, plan).catch((error: unknown) => {
      // The files are right, whatever this one database holds.
      if (!(error instanceof EfcoreError) || error.code !== 'hazard') throw error;
      session.warnings.add(`${error.message}\nSee what it would lose with: efcore sync --dry-run`);
      return [];
    });
  });
}
