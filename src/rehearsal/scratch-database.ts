import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { formatConnectionString, parseConnectionString } from '../base/connection-string.js';
import { EfcoreError, messageOf } from '../base/errors.js';
import { undoing } from '../base/interrupt.js';
import { withPrivateFolder } from '../base/programs.js';
import type { ScratchOptions } from '../contract/options.js';
import type { Inspected } from '../database/inspect.js';
import { linkTo } from '../deployment/context-database.js';
import type { Link } from '../deployment/context-database.js';
import { driverOf } from '../deployment/migration-state.js';
import { refuseProductionDatabase } from '../deployment/production.js';
import type { Session } from '../deployment/session.js';
import type { DbContext } from '../workspace/context.js';

/** An empty database that is gone afterwards. */
export interface Scratch extends Inspected {
  readonly linkOf: (context: DbContext) => Link;
}

const NO_SERVER = 'Give --scratch a connection to a server on which efcore may create a database.';

function connectionFor(link: Link, options: ScratchOptions, folder: string): string {
  const { provider, name } = link.context;
  const parts = parseConnectionString(options.scratch ?? link.connection.value ?? '');
  if (provider === 'Sqlite')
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
  link: Link,
  { scratch, environment }: ScratchOptions,
): void {
  if (scratch !== undefined || link.context.provider === 'Sqlite') return;
  const hint = 'Give --scratch the connection of another server, or of this one if you mean it.';
  if (/^\s*prod(uction)?\s*$/i.test(environment ?? session.environment))
    throw new EfcoreError(
      'refused',
      'No throw-away database is made on a Production server unasked.',
      hint,
      1,
    );
  try {
    refuseProductionDatabase('A throw-away database', session, link);
  } catch (error) {
    throw error instanceof EfcoreError && error.code === 'refused'
      ? new EfcoreError('refused', error.message, hint, 1)
      : error;
  }
}

/** Makes a throw-away database beside that of `link`, and removes it whatever happens. */
export function withScratch<T>(
  session: Session,
  link: Link,
  options: ScratchOptions,
  use: (scratch: Scratch) => Promise<T>,
): Promise<T> {
  refuseProductionServer(session, link, options);
  return withPrivateFolder(async (folder) => {
    const connection = {
      value: connectionFor(link, options, folder),
      source: options.scratch === undefined ? link.connection.source : '--scratch',
      hides: null,
    };
    const linkOf = (context: DbContext): Link => linkTo(session, context, connection);
    const own = linkOf(link.context);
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
        return use({ ...database, driver, linkOf });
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
