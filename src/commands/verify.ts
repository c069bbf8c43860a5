import { uniqueBy } from '../base/collections.js';
import type { Host } from '../contract/host.js';
import type { VerifyOptions } from '../contract/options.js';
import { contextDatabaseOf, databaseKey, databasesToChange } from '../deployment/context-database.js';
import { withSession } from '../deployment/session.js';
import { contextsInDatabase, earlierContexts } from '../deployment/shared-database.js';
import { checkChain } from '../rehearsal/chain-checks.js';
import type { Check } from '../rehearsal/chain-checks.js';
import { checkDrift } from '../rehearsal/drift.js';
import { ownMigrations } from '../rehearsal/own-migrations.js';
import { summaryOf } from '../workspace/context.js';
import type { ContextSummary } from '../workspace/context.js';
import { selectContexts } from '../workspace/select-contexts.js';

export interface VerifyResult {
  /** False when a check failed. */
  readonly passed: boolean;
  /** Drift is checked once for each database, under the first of its contexts. */
  readonly contexts: readonly (ContextSummary & { readonly checks: readonly Check[] })[];
  readonly warnings: readonly string[];
}

/** Tries the migrations on a throw-away database, or with `drift` compares the real one with them. It builds. */
export function verify(options: VerifyOptions = {}, host: Host = {}): Promise<VerifyResult> {
  return withSession(options, host, async (session) => {
    const contexts: VerifyResult['contexts'][number][] = [];
    const selected = options.drift
      ? await databasesToChange(session, options)
      : selectContexts(session.workspace, options, host).map((context) =>
          contextDatabaseOf(session, context, options.connection),
        );
    for (const db of options.drift ? uniqueBy(selected, databaseKey) : selected) {
      const { context } = db;
      if (!options.drift && context.snapshot === null && context.classProject !== null && selected.length > 1)
        continue;
      const checks = options.drift
        ? [await checkDrift(session, db, await contextsInDatabase(session, db, selected), options)]
        : await checkChain(
            session,
            db,
            await earlierContexts(session, db),
            await ownMigrations(session, context, options.target),
            options,
          );
      contexts.push({ ...summaryOf(context), checks });
    }
    return { passed: contexts.every(({ checks }) => checks.every(({ ok }) => ok !== false)), contexts };
  });
}
