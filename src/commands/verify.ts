import { uniqueBy } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import type { Host } from '../contract/host.js';
import type { VerifyOptions } from '../contract/options.js';
import { databaseKey } from '../deployment/context-database.js';
import { askApp } from '../deployment/ask-app.js';
import { contextsMeant, selectDatabases } from '../deployment/select-databases.js';
import { withSession } from '../deployment/session.js';
import { contextsInDatabase, earlierContexts } from '../deployment/shared-database.js';
import { AcceptedDifferences } from '../rehearsal/accepted.js';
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
  /** The files that `accept` wrote or removed. */
  readonly files: readonly string[];
  readonly warnings: readonly string[];
}

/** Tries the migrations on a throw-away database, or with `drift` compares the real one with them. It builds. */
export async function verify(options: VerifyOptions = {}, host: Host = {}): Promise<VerifyResult> {
  if (options.accept && options.drift)
    throw new EfcoreError(
      'bad-option',
      '--accept records what the migrations make, and drift belongs to one database.',
      'Give it or --drift. To keep a change that was made by hand, put it in a migration.',
    );
  return withSession(options, host, async (session) => {
    const contexts: VerifyResult['contexts'][number][] = [];
    const files: string[] = [];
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
      const known = new AcceptedDifferences(session.workspace.root, context);
      const db = await askApp(session, context, options.connection);
      const own = await ownMigrations(session, context, options.target);
      const checks = await checkChain(session, db, await earlierContexts(session, db), own, options);
      if (options.accept && known.accept(checks)) files.push(known.file);
      for (const warning of known.warningsFor(checks)) session.warnings.add(warning);
      contexts.push({ ...summaryOf(db.context), checks: checks.map((check) => known.apply(check)) });
    }
    return {
      passed: contexts.every(({ checks }) => checks.every(({ ok }) => ok !== false)),
      contexts,
      files,
    };
  });
}
