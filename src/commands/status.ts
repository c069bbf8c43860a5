import type { Host } from '../contract/host.js';
import type { StatusOptions } from '../contract/options.js';
import { withBranchFacts } from '../deployment/branch-status.js';
import { contextDatabaseOf } from '../deployment/context-database.js';
import { databaseStatus } from '../deployment/database-status.js';
import type { ContextStatus } from '../deployment/database-status.js';
import { withSession } from '../deployment/session.js';
import { selectContexts } from '../workspace/select-contexts.js';

export interface StatusResult {
  readonly environment: string;
  readonly contexts: readonly ContextStatus[];
  readonly warnings: readonly string[];
}

/** Compares each context's migrations with its database. It creates nothing, and builds only to fall back on `dotnet ef`. */
export function status(options: StatusOptions = {}, host: Host = {}): Promise<StatusResult> {
  return withSession(
    options,
    host,
    async (session) => {
      const { workspace, environment } = session;
      const dbs = selectContexts(workspace, options, host).map((context) =>
        contextDatabaseOf(session, context, options.connection),
      );
      const reading = Promise.all(dbs.map(async (db) => ({ db, found: await databaseStatus(session, db) })));
      return { environment, contexts: await withBranchFacts(session, reading) };
    },
    { evenIfUnfinished: true },
  );
}
