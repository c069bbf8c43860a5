import { join } from 'node:path';
import { formatConnectionString } from '../base/connection-string.js';
import { EfcoreError } from '../base/errors.js';
import type { Database } from '../database/database.js';
import { databaseOf } from '../database/open.js';
import type { Provider } from '../sql/providers.js';
import type { ContextDatabase } from './context-database.js';
import type { Session } from './session.js';

const PROVIDER_NAMES: readonly (readonly [Provider, RegExp])[] = [
  ['Sqlite', /Sqlite/i],
  ['PostgreSQL', /Npgsql/i],
  ['SqlServer', /SqlServer/i],
  ['MySql', /MySql/i],
];

/** The database that the app's own code connects to, which takes a build. Without its credentials, a server gets no driver. */
export async function appDatabase({ toolchain, workspace }: Session, db: ContextDatabase): Promise<Database> {
  const { context } = db;
  const { providerName, dataSource, databaseName } = await (await toolchain.ef(db)).appDatabase();
  const provider = PROVIDER_NAMES.find(([, name]) => name.test(providerName))?.[0];
  if (!provider) {
    throw new EfcoreError(
      'bad-connection',
      `${context.name} uses ${providerName}, so efcore cannot tell which database this is.`,
      'Use dotnet ef directly for this provider.',
    );
  }
  const source =
    provider === 'Sqlite'
      ? [{ key: 'Data Source', value: dataSource }]
      : [
          { key: 'Server', value: dataSource.replace(/^tcp:\/\//, '') },
          { key: 'Database', value: databaseName },
        ];
  const database = databaseOf(
    provider,
    formatConnectionString(source),
    join(workspace.root, context.designTimeProject.folder),
  );
  return provider === 'Sqlite'
    ? database
    : { ...database, driver: null, whyNoDriver: "only the app's own code has the credentials" };
}

export async function locateDatabase(
  session: Session,
  db: ContextDatabase,
): Promise<ContextDatabase & { readonly database: Database }> {
  return { ...db, database: db.database ?? (await appDatabase(session, db)) };
}
