import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { formatConnectionString, parseConnectionString } from '../base/connection-string.js';
import { EfcoreError, messageOf } from '../base/errors.js';
import { undoing } from '../base/interrupt.js';
import { withPrivateFolder } from '../base/programs.js';
import type { ScratchOptions } from '../contract/options.js';
import type { Inspected } from '../database/inspect.js';
import { withConnection } from '../deployment/context-database.js';
import type { ContextDatabase } from '../deployment/context-database.js';
import { driverOf } from '../deployment/migration-state.js';
import { refuseProductionDatabase } from '../deployment/production.js';
import type { Session } from '../deployment/session.js';
import { dialectOf } from '../sql/providers.js';
import type { DbContext } from '../workspace/context.js';

/** An empty database that is gone afterwards. */
export interface ScratchDatabase extends Inspected {
  readonly contextDatabaseOf: (context: DbContext) => ContextDatabase;
}

const NO_SERVER = 'Give --scratch a connection to a server on which efcore may create a database.';

function connectionFor(db: ContextDatabase, options: ScratchOptions, folder: string): string {
  const { provider, name } = db.context;
  const parts = parseConnectionString(options.scratch ?? db.connection.value ?? '');
  if (dialectOf(provider).isFile)
    return formatConnectionString([{ key: 'Data Source', value: join(folder, 'scratch.db') }]);
  if (provider === null || parts.length === 0)
    throw new EfcoreError(
      'no-server',
      `There is no server for a throw-away database of ${name}: its provider or connection is known only to its code.`,
      NO_SERVER,
    );
  const others = parts.filter(({ key }) => !/^(database|db|initial ?catalog)$/i.test(key));
  return formatConnectionString([
    ...others,
    { key: 'Database', value: `efcore_scratch_${randomBytes(8).toString('hex')}` },
  ]);
}

function refuseProductionServer(
  session: Session,
  db: ContextDatabase,
  { scratch, environment }: ScratchOptions,
): void {
  if (scratch !== undefined || dialectOf(db.context.provider).isFile) return;
  const hint = 'Give --scratch the connection of another server, or of this one if you mean it.';
  if (/^\s*prod(uction)?\s*$/i.test(environment ?? session.environment))
    throw new EfcoreError(
      'refused',
      'No throw-away database is made on a Production server unasked.',
      hint,
      1,
    );
  try {
    refuseProductionDatabase('A throw-away database', session, db);
  } catch (error) {
    throw error instanceof EfcoreError && error.code === 'refused'
      ? new EfcoreError('refused', error.message, hint, 1)
      : error;
  }
}

/** Makes a throw-away database beside `db`, and removes it whatever happens. */
export function withScratchDatabase<T>(
  session: Session,
  db: ContextDatabase,
  options: ScratchOptions,
  use: (scratch: ScratchDatabase) => Promise<T>,
): Promise<T> {
  refuseProductionServer(session, db, options);
  return withPrivateFolder(async (folder) => {
    const connection = {
      value: connectionFor(db, options, folder),
      source: options.scratch === undefined ? db.connection.source : '--scratch',
      hides: null,
    };
    const contextDatabaseOf = (context: DbContext): ContextDatabase =>
      withConnection(session, context, connection);
    const own = contextDatabaseOf(db.context);
    const driver = driverOf(own);
    if ('why' in driver || !own.database)
      throw new EfcoreError(
        'no-server',
        `efcore cannot make a throw-away database, because ${'why' in driver ? driver.why : ''}.`,
        NO_SERVER,
      );
    const { database } = own;
    const result = await undoing(
      async () => {
        await driver.create().catch((error: unknown) => {
          throw new EfcoreError(
            'no-server',
            `A throw-away database could not be made. ${messageOf(error)}`,
            NO_SERVER,
          );
        });
        return use({ ...database, driver, contextDatabaseOf });
      },
      {
        run: (code) => (code === 'no-server' ? Promise.resolve() : driver.drop()),
        done: '',
        byHand: `Drop the database ${database.name} yourself.`,
      },
    );
    await driver.drop();
    return result;
  });
}
