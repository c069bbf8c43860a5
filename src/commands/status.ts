import type { Host } from '../contract/host.js';
import type { StatusOptions } from '../contract/options.js';
import { withBranchFacts } from '../deployment/branch-status.js';
import { databaseStatus } from '../deployment/database-status.js';
import type { ContextStatus } from '../deployment/database-status.js';
import { contextsMeant } from '../deployment/select-databases.js';
import { withSession } from '../deployment/session.js';

export interface StatusResult {
  readonly environment: string;
  readonly contexts: readonly ContextStatus[];
  readonly warnings: readonly string[];
}

/** Compares each context's migrations with its database. It creates nothing, and builds only when it has to ask the app. */
export function status(options: StatusOptions = {}, host: Host = {}): Promise<StatusResult> {
  return withSession(
    options,
    host,
    async (session) => {
      const contexts = await contextsMeant(session, options);
      const reading = Promise.all(
        contexts.map((context) => databaseStatus(session, context, options.connection)),
      );
      return { environment: session.environment, contexts: await withBranchFacts(session, reading) };
    },
    { evenIfUnfinished: true },
  );
}
