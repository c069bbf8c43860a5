import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { uniqueBy } from '../base/collections.js';
import { formatConnectionString, parseConnectionString } from '../base/connection-string.js';
import { EfcoreError, messageOf } from '../base/errors.js';
import { undoing } from '../base/interrupt.js';
import { withPrivateFolder } from '../base/programs.js';
import type { ScratchOptions } from '../contract/options.js';
import type { Inspected } from '../database/inspect.js';
import { databaseOf } from '../database/open.js';
import { noConnection } from '../deployment/context-database.js';
import type { ContextDatabase } from '../deployment/context-database.js';
import { askApp } from '../deployment/ask-app.js';
import { refuseProductionDatabase } from '../deployment/production.js';
import type { Session } from '../deployment/session.js';
import { dialectOf } from '../sql/providers.js';
import type { Provider } from '../sql/providers.js';
import { givenConnection } from '../workspace/connection.js';
import type { DbContext } from '../workspace/context.js';

/** An empty database that is gone afterwards. */
export interface ScratchDatabase extends Inspected {
  readonly contextDatabaseOf: (context: DbContext) => Promise<ContextDatabase>;
}

const NO_SERVER = 'Give --scratch a connection to a server on which efcore may create a database.';

function connectionFor(
  db: ContextDatabase,
  provider: Provider,
  options: ScratchOptions,
  folder: string,
): string {
  const parts = parseConnectionString(options.scratch ?? db.connection.value ?? '');
  if (dialectOf(provider).isFile)
    return formatConnectionString([{ key: 'Data Source', value: join(folder, 'scratch.db') }]);
  if (parts.length === 0)
    throw new EfcoreError(
      'no-server',
      `There is no server for a throw-away database. ${noConnection(db).message}`,
      NO_SERVER,
    );
  // The search path decides where the migrations put their tables, so it goes along to another server.
  const paths = parseConnectionString(db.connection.value ?? '').filter(({ key }) =>
    /^search ?path$/i.test(key),
  );
  const others = uniqueBy([...paths, ...parts].reverse(), ({ key }) => key.toLowerCase().replaceAll(' ', ''))
    .reverse()
    .filter(
      ({ key }) =>
        !/^(database|db|initial ?catalog|attach ?db ?filename|initial ?file ?name|extended ?properties)$/i.test(
          key,
        ),
    );
  return formatConnectionString([
    ...others,
    { key: 'Database', value: `efcore_scratch_${randomBytes(8).toString('hex')}` },
  ]);
}

function refuseProductionServer(session: Session, db: ContextDatabase, { scratch }: ScratchOptions): void {
  if (scratch !== undefined || dialectOf(db.context.provider).isFile) return;
  const hint = 'Give --scratch the connection of another server, or of this one if you mean it.';
  if (/^\s*prod(uction)?\s*$/i.test(db.environment))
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
    const { provider, name } = db.context;
    if (provider === null)
      throw new EfcoreError(
        'no-server',
        `efcore has no driver for the provider of ${name}, and so no throw-away database.`,
        'With this provider, use status, deploy, script and migration.',
      );
    const connection = givenConnection(
      connectionFor(db, provider, options, folder),
      options.scratch === undefined ? db.connection.source : '--scratch',
    );
    const contextDatabaseOf = (context: DbContext): Promise<ContextDatabase> =>
      askApp(session, context, connection);
    const database = databaseOf(
      provider,
      connection.value,
      join(session.workspace.root, db.context.startupProject.folder),
    );
    const linked = database.driverThrough && (await contextDatabaseOf(db.context)).database?.driver;
    const own =
      db.database?.driver === null && options.scratch === undefined && !dialectOf(provider).isFile
        ? null
        : database.driver;
    const driver = linked ?? own;
    if (!driver) {
      const why = database.whyNoDriver ?? db.database?.whyNoDriver ?? '';
      throw new EfcoreError(
        'no-server',
        `efcore cannot make a throw-away database, because its driver cannot use the connection: ${why}.`,
        NO_SERVER,
      );
    }
    const result = await undoing(
      async () => {
        await driver.create().catch((error: unknown) => {
          throw new EfcoreError(
            'no-server',
            `A throw-away database could not be made. ${messageOf(error)}`,
            NO_SERVER,
          );
        });
        if (database.preparation) await driver.runBatches(database.preparation(true), false);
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
