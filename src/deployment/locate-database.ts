import { join } from 'node:path';
import { formatConnectionString } from '../base/connection-string.js';
import { EfcoreError } from '../base/errors.js';
import type { Database } from '../database/database.js';
import { databaseOf } from '../database/open.js';
import { dialectOf, providersWith } from '../sql/providers.js';
import type { ContextDatabase } from './context-database.js';
import type { Session } from './session.js';

/** The database that the app's own code connects to, which takes a build. Without its credentials, a server gets no driver. */
export async function appDatabase({ toolchain, workspace }: Session, db: ContextDatabase): Promise<Database> {
  const { context } = db;
  const { providerName, dataSource, databaseName } = await (await toolchain.ef(db)).appDatabase();
  const [provider] = providersWith(({ assembly }) => assembly.test(providerName));
  if (!provider) {
    throw new EfcoreError(
      'bad-connection',
      `${context.name} uses ${providerName}, so efcore cannot tell which database this is.`,
      'Use dotnet ef directly for this provider.',
    );
  }
  const { isFile } = dialectOf(provider);
  const source = isFile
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
  return isFile
    ? database
    : { ...database, driver: null, whyNoDriver: "only the app's own code has the credentials" };
}

export async function locateDatabase(
  session: Session,
  db: ContextDatabase,
): Promise<ContextDatabase & { readonly database: Database }> {
  return { ...db, database: db.database ?? (await appDatabase(session, db)) };
}
