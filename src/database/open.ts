import { EfcoreError, messageOf } from '../base/errors.js';
import { redact } from '../base/secrets.js';
import type { Provider } from '../sql/providers.js';
import { describeAddress } from './database.js';
import type { Database, Driver } from './database.js';
import type { Engine } from './engine.js';
import { ENGINES } from './engines.generated.js';
import { Keywords } from './keywords.js';

export function engineOf(provider: Provider): Engine {
  const engine = ENGINES.find((candidate) => candidate.provider === provider);
  if (engine) return engine;
  throw new Error(`${provider} has no folder in src/database. See CONTRIBUTING.md.`);
}

/** Every failure that leaves a driver is an EfcoreError with no password in it. */
function guarded(driver: Driver, database: Database, connection: string): Driver {
  const guard =
    <Args extends unknown[], T>(method: (...args: Args) => Promise<T>) =>
    async (...args: Args): Promise<T> => {
      try {
        return await method(...args);
      } catch (error) {
        const failure =
          error instanceof EfcoreError
            ? error
            : new EfcoreError(
                'database-failed',
                `${describeAddress(database)}: ${messageOf(error)}`,
                'Put right what the database names, then run this again.',
              );
        failure.message = redact(failure.message, [connection]);
        failure.stack = `${failure.name}: ${failure.message}`;
        throw failure;
      }
    };
  return {
    readHistory: guard(driver.readHistory),
    runBatches: guard(driver.runBatches),
    withConnection: driver.withConnection && guard(driver.withConnection),
    select: guard(driver.select),
    dump: driver.dump && guard(driver.dump),
    roles: driver.roles && { list: guard(driver.roles.list), drop: guard(driver.roles.drop) },
    create: guard(driver.create),
    backUp: guard(driver.backUp),
    prove: guard(driver.prove),
    restore: guard(driver.restore),
    empty: driver.empty && guard(driver.empty),
    checkTools: driver.checkTools && guard(driver.checkTools),
    tidy: driver.tidy && guard(driver.tidy),
    drop: guard(driver.drop),
    clearLock: driver.clearLock && guard(driver.clearLock),
  };
}

/** Reads a connection string, and does not connect yet. Relative paths in it start at `folder`. */
export function databaseOf(provider: Provider, connection: string, folder: string): Database {
  const database = engineOf(provider).open(new Keywords(connection), folder, process.env);
  const { driver, driverThrough } = database;
  return {
    ...database,
    driver: driver && guarded(driver, database, connection),
    driverThrough: driverThrough && ((app) => guarded(driverThrough(app), database, connection)),
  };
}
