import { uniqueBy } from '../base/collections.js';
import type { Host } from '../contract/host.js';
import type { SeedOptions } from '../contract/options.js';
import { databasesToChange } from '../deployment/context-database.js';
import { locateDatabase } from '../deployment/locate-database.js';
import { refuseProductionDatabase, refuseProductionEnvironment } from '../deployment/production.js';
import { chooseSeeders, databasesReached, runSeeders, seedersOf } from '../deployment/seeding.js';
import type { SeedRun } from '../deployment/seeding.js';
import { withSession } from '../deployment/session.js';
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
    const dbs = await databasesToChange(session, options);
    const seeders = seedersOf(session, dbs);
    const methods = uniqueBy(seeders, ({ name, source }) => `${name} ${source}`).map(
      ({ name, description, source }) => ({ name, description, source }),
    );
    if (options.list) return { methods, runs: [] };

    for (const db of dbs) refuseProductionDatabase('seed', session, db);
    const chosen = await chooseSeeders(session, seeders, options.method);
    // One with a computed connection has yet to be checked.
    for (const db of databasesReached(session, dbs, chosen, options.connection))
      refuseProductionDatabase('seed', session, await locateDatabase(session, db));
    return { methods, runs: await runSeeders(session, chosen, options) };
  });
}
