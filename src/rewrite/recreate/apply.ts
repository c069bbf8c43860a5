/** Applying new migrations to the developer's databases: to all of them, or to none. */
import { unique } from '../../base/collections.js';
import { EfcoreError } from '../../base/errors.js';
import { undoing } from '../../base/interrupt.js';
import type { Undo } from '../../base/interrupt.js';
import type { MigrationOptions } from '../../contract/options.js';
import { wantsBackup } from '../../deployment/backups.js';
import { describeDatabase, withDatabaseLock } from '../../deployment/context-database.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import { migrateGuarded } from '../../deployment/migrate-guarded.js';
import { planFor } from '../../deployment/migrate.js';
import { readState } from '../../deployment/migration-state.js';
import type { Session } from '../../deployment/session.js';
import { applyPending, localState, requireLocal } from '../local-database.js';
import type { Rewrite } from '../rewrite.js';
import type { ContextMigration } from './result.js';

/** A new migration, and the database that it is for. */
export interface Offer {
  readonly db: ContextDatabase;
  readonly shown: ContextMigration;
}

async function targetsOf(
  session: Session,
  offers: readonly Offer[],
  options: MigrationOptions,
): Promise<Offer[]> {
  const targets: Offer[] = [];
  for (const offer of offers) {
    try {
      requireLocal(session, offer.db, 'migration', options);
    } catch (error) {
      if (!(error instanceof EfcoreError)) throw error;
      session.warnings.add(`It was not applied. ${error.message}`);
      continue;
    }
    if (await localState(session, offer.db, [])) targets.push(offer);
  }
  return targets;
}

async function agrees({ log, host }: Session, targets: readonly Offer[]): Promise<boolean> {
  const accounts = targets.map(({ shown: { migration, operations, findings } }) =>
    [
      migration,
      ...operations,
      ...findings.map(({ level, rule, message }) => `${level} ${rule}: ${message}`),
    ].join('\n  '),
  );
  for (const account of unique(accounts)) log(account);
  const databases = targets.map(({ db }) => describeDatabase(db)).join(' and ');
  return (await host.confirm?.(`Apply it to ${databases}?`)) === true;
}

/** Whether the rewrite now has a backup to put back. A missing client tool is no reason to stop. */
async function tryToProtect(
  rewrite: Rewrite,
  db: ContextDatabase,
  options: MigrationOptions,
): Promise<boolean> {
  const { session } = rewrite;
  if (!db.database?.driver || !wantsBackup(session, options)) return false;
  try {
    return (await withDatabaseLock(session, db, () => rewrite.protect(db))) !== null;
  } catch (error) {
    if (error instanceof EfcoreError && ['backup-failed', 'missing-tool'].includes(error.code)) return false;
    throw error;
  }
}

/** For a database with no backup: drops one that this command made, and otherwise runs the migration's `Down()`. */
async function takingOut(session: Session, { db, shown }: Offer): Promise<Undo> {
  const state = await readState(session, db);
  const driver = db.database?.driver;
  const before = state.migrations.filter((id) => id < (shown.migration ?? '')).at(-1) ?? '0';
  return {
    run: () =>
      withDatabaseLock(session, db, async () => {
        if (state.exists === false && driver) return session.toolchain.stopApps().then(driver.drop);
        const plan = await planFor(session, db, before);
        if (plan.revert.length > 0) await migrateGuarded(session, plan);
      }),
    done: `${describeDatabase(db)} is without the new migration.`,
    byHand: `${describeDatabase(db)} may still have ${shown.migration ?? ''}. Run: efcore reset --context ${db.context.type}`,
  };
}

/** A database that took the migration must let go of it again when a later one fails. */
async function applyAll(
  rewrite: Rewrite,
  [target, ...rest]: readonly Offer[],
  options: MigrationOptions,
): Promise<Map<ContextDatabase, readonly string[]>> {
  if (!target) return new Map();
  const { db } = target;
  const undo = (await tryToProtect(rewrite, db, options)) ? null : await takingOut(rewrite.session, target);
  return undoing(async () => {
    const applied = await applyPending(rewrite, db, options);
    return (await applyAll(rewrite, rest, options)).set(db, applied);
  }, undo);
}

/** Asks once for all the databases, and gives the ids that each applied. */
export async function offerToApply(
  rewrite: Rewrite,
  offers: readonly Offer[],
  options: MigrationOptions,
): Promise<ReadonlyMap<ContextDatabase, readonly string[]>> {
  const { session } = rewrite;
  const isAgreed = options.yes === true || options.force === true;
  if (options.apply === false || (!isAgreed && !session.host.confirm)) return new Map();
  const targets = await targetsOf(session, offers, options);
  const [only, second] = targets;
  if (!only || !(isAgreed || (await agrees(session, targets)))) return new Map();
  return second
    ? applyAll(rewrite, targets, options)
    : new Map([[only.db, await applyPending(rewrite, only.db, options)]]);
}
