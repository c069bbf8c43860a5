import { EfcoreError } from '../base/errors.js';
import type { AppLink, Database } from '../database/database.js';
import type { Binding } from '../dotnet/binding.js';
import { blameDatabase } from './database-access.js';
import type { Session } from './session.js';

/** The same database, with a driver that goes through the context's own connection where its engine prefers that. */
export function throughApp(
  { toolchain }: Pick<Session, 'toolchain'>,
  binding: Binding,
  database: Database,
): Database {
  if (!database.driverThrough) return database;
  const link: AppLink = {
    isReady: () => toolchain.isReady(binding.context),
    async open() {
      const ef = await toolchain.ef(binding);
      const { sql } = ef;
      if (!sql)
        throw new EfcoreError(
          'bad-connection',
          `efcore needs the design-time host to sign in to the database of ${binding.context.name}.`,
          'Run efcore doctor to see why it is not used.',
        );
      return {
        exists: async () => (await ef.history()).exists === true,
        run: (batches, onServer) => sql.select(batches, [], onServer).catch(blameDatabase),
      };
    },
  };
  return { ...database, driver: database.driverThrough(link), whyNoDriver: null };
}
