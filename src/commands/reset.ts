import type { Host } from '../contract/host.js';
import type { ResetOptions } from '../contract/options.js';
import { requireDriver, wantsBackup, WITHOUT_BACKUP } from '../deployment/backups.js';
import { located } from '../deployment/context-database.js';
import { askDatabase } from '../deployment/find-database.js';
import { refuseProductionEnvironment } from '../deployment/production.js';
import { confirmByName, offerSeeding, recreateDatabase, refuseUnsafe } from '../deployment/reset-database.js';
import { chooseSeeders, runSeeders, seedersOf } from '../deployment/seeding.js';
import type { SeedRun } from '../deployment/seeding.js';
import { oneDatabase, selectDatabases } from '../deployment/select-databases.js';
import { withSession } from '../deployment/session.js';
import { contextsInDatabase } from '../deployment/shared-database.js';
import type { ContextSummary } from '../workspace/context.js';

export interface ResetResult {
  readonly server: string;
  readonly database: string;
  /** The backup's id. Null when none was wanted, or there was no database yet. */
  readonly backup: string | null;
  /** Every context in that database. */
  readonly contexts: readonly (ContextSummary & { readonly applied: readonly string[] })[];
  readonly seeded: readonly SeedRun[];
  readonly warnings: readonly string[];
}

/** Backs up, drops and migrates a database that is not Production. A failure or interrupt puts the backup back. */
export async function reset(options: ResetOptions = {}, host: Host = {}): Promise<ResetResult> {
  refuseProductionEnvironment('reset', options.environment);
  return withSession(options, host, async (session) => {
    const selected = await selectDatabases(session, options, askDatabase);
    const db = located(await oneDatabase(session, selected));
    const { database } = db;
    refuseUnsafe(session, db, options);
    const backsUp = wantsBackup(session, options);
    if (backsUp) requireDriver(db, WITHOUT_BACKUP);

    const dbs = await contextsInDatabase(session, db, selected);
    const seeders = seedersOf(session, dbs);
    const asked =
      options.seed || options.method !== undefined
        ? await chooseSeeders(session, seeders, options.method)
        : null;
    await confirmByName(session, db, dbs, options);

    const { backup, contexts } = await recreateDatabase(session, db, dbs, backsUp);
    const seeded = await runSeeders(
      session,
      asked ?? (await offerSeeding(session, seeders, options)),
      options,
    );

    return { server: database.server, database: database.name, backup, contexts, seeded };
  });
}
