import { uniqueBy } from '../base/collections.js';
import type { Host } from '../contract/host.js';
import type { SeedOptions } from '../contract/options.js';
import { located } from '../deployment/context-database.js';
import { askDatabase } from '../deployment/find-database.js';
import { refuseProductionDatabase, refuseProductionEnvironment } from '../deployment/production.js';
import { chooseSeeders, databasesReached, runSeeders, seedersOf } from '../deployment/seeding.js';
import type { SeedRun } from '../deployment/seeding.js';
import { contextsToChange, selectDatabases } from '../deployment/select-databases.js';
import { withSession } from '../deployment/session.js';
import { seedMethodsOf } from '../workspace/seed-methods.js';
import type { SeedMethod } from '../workspace/seed-methods.js';

export interface SeedResult {
  readonly methods: readonly SeedMethod[];
  /** Empty under `list`. */
  readonly runs: readonly SeedRun[];
  readonly warnings: readonly string[];
}

/** Seeds a database that is not Production, by one of the methods that the project has. */
export async function seed(options: SeedOptions = {}, host: Host = {}): Promise<SeedResult> {
  if (!options.list) refuseProductionEnvironment('seed', options.environment);
  return withSession(options, host, async (session) => {
    const dbs = options.list ? [] : await selectDatabases(session, options, askDatabase);
    const contexts = options.list
      ? await contextsToChange(session, options, null)
      : dbs.map(({ context }) => context);
    const methods = uniqueBy(
      contexts.flatMap((context) => seedMethodsOf(session.workspace, context)),
      ({ name, source }) => `${name} ${source}`,
    );
    if (options.list) return { methods, runs: [] };

    for (const db of dbs) refuseProductionDatabase('seed', session, db);
    const chosen = await chooseSeeders(session, seedersOf(session, dbs), options.method);
    for (const db of await databasesReached(session, dbs, chosen, options.connection))
      refuseProductionDatabase('seed', session, located(db));
    return { methods, runs: await runSeeders(session, chosen, options) };
  });
}
