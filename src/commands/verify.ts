import { uniqueBy } from '../base/collections.js';
import type { Host } from '../contract/host.js';
import type { VerifyOptions } from '../contract/options.js';
import { databaseKey } from '../deployment/context-database.js';
import { askApp } from '../deployment/ask-app.js';
import { contextsMeant, selectDatabases } from '../deployment/select-databases.js';
import { withSession } from '../deployment/session.js';
import { contextsInDatabase, earlierContexts } from '../deployment/shared-database.js';
import { checkChain } from '../rehearsal/chain-checks.js';
import type { Check } from '../rehearsal/check.js';
import { checkDrift } from '../rehearsal/drift.js';
import { ownMigrations } from '../rehearsal/own-migrations.js';
import { summaryOf } from '../workspace/context.js';
import type { ContextSummary } from '../workspace/context.js';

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
    if (options.drift) {
      const selected = await selectDatabases(session, options, askApp);
      for (const db of uniqueBy(selected, databaseKey)) {
        const dbs = await contextsInDatabase(session, db, selected);
        contexts.push({ ...summaryOf(db.context), checks: [await checkDrift(session, db, dbs, options)] });
      }
    }
    const chains = options.drift ? [] : await contextsMeant(session, options);
    for (const context of chains) {
      if (context.snapshot === null && context.classProject !== null && chains.length > 1) continue;
      const db = await askApp(session, context, options.connection);
      const own = await ownMigrations(session, context, options.target);
      const checks = await checkChain(session, db, await earlierContexts(session, db), own, options);
      contexts.push({ ...summaryOf(db.context), checks });
    }
    return { passed: contexts.every(({ checks }) => checks.every(({ ok }) => ok !== false)), contexts };
  });
}
