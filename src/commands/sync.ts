import { groupBy, uniqueBy } from '../base/collections.js';
import type { Host } from '../contract/host.js';
import type { SyncOptions } from '../contract/options.js';
import { requireDriver, wantsBackup, WITHOUT_BACKUP } from '../deployment/backups.js';
import { databaseKey } from '../deployment/context-database.js';
import { refuseProductionEnvironment } from '../deployment/production.js';
import { withSession } from '../deployment/session.js';
import type { Session } from '../deployment/session.js';
import { carryOut } from '../sync/carry-out.js';
import { checkSchema } from '../sync/check-schema.js';
import { confirmSync } from '../sync/confirm.js';
import { OtherBuilds } from '../sync/other-builds.js';
import { planSync } from '../sync/plan.js';
import type { Standing, SyncPlan } from '../sync/plan.js';
import { done, planned, untouched } from '../sync/result.js';
import type { ContextSync } from '../sync/result.js';
import { isInStep, standingsOf } from '../sync/standing.js';

export interface SyncResult {
  readonly environment: string;
  readonly dryRun: boolean;
  readonly contexts: readonly ContextSync[];
  readonly warnings: readonly string[];
}

async function plansFor(session: Session, standings: readonly Standing[]): Promise<SyncPlan[]> {
  const builds = new OtherBuilds(session);
  try {
    const plans: SyncPlan[] = [];
    for (const standing of standings) plans.push(await planSync(session, standing, builds));
    return plans;
  } finally {
    await builds.close();
  }
}

/** Brings a database that is not Production to this branch. With nothing to do it neither builds nor asks. */
export async function sync(options: SyncOptions = {}, host: Host = {}): Promise<SyncResult> {
  refuseProductionEnvironment('sync', options.environment);
  const { dryRun = false } = options;
  return withSession(options, host, async (session) => {
    const standings = await standingsOf(session, options);
    const behind = standings.filter((standing) => !isInStep(standing));
    const backsUp = !dryRun && behind.length > 0 && wantsBackup(session, options);
    for (const { db } of backsUp ? behind : []) requireDriver(db, WITHOUT_BACKUP);
    const plans = await plansFor(session, behind);
    const results = new Map(plans.map((plan) => [plan.db, planned(plan)]));

    const byDatabase = groupBy(plans, ({ db }) => databaseKey(db));
    const databases = uniqueBy(dryRun ? [] : plans, ({ db }) => databaseKey(db)).map(({ db }) => ({
      db,
      own: byDatabase.get(databaseKey(db)) ?? [],
    }));
    for (const { db, own } of databases) await confirmSync(session, db, own, options, [...session.warnings]);
    for (const { db, own } of databases) {
      // Finishing after a kill syncs the context that was picked at a prompt.
      const pinned = standings.length === 1 ? { context: db.context.qualifiedName } : {};
      const backup = await carryOut(session, db, own, { backsUp, pinned });
      const differences = await checkSchema(
        session,
        db,
        own.map((plan) => plan.db),
        options,
      );
      for (const plan of own) results.set(plan.db, done(plan, backup, differences.get(plan.db) ?? null));
    }
    const contexts = standings.map((standing) => results.get(standing.db) ?? untouched(standing));
    return { environment: session.environment, dryRun, contexts };
  });
}
