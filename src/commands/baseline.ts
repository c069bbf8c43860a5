import { examine } from '../baseline/examine.js';
import type { ContextBaseline, Examined } from '../baseline/examine.js';
import { record } from '../baseline/record.js';
import { groupBy, uniqueBy } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import type { Host } from '../contract/host.js';
import type { BaselineOptions } from '../contract/options.js';
import { askApp } from '../deployment/ask-app.js';
import { databaseKey, located } from '../deployment/context-database.js';
import type { ContextDatabase } from '../deployment/context-database.js';
import { contextsOfMigration } from '../deployment/contexts-of-migration.js';
import { contextsToChange } from '../deployment/select-databases.js';
import { withSession } from '../deployment/session.js';

export interface BaselineResult {
  readonly environment: string;
  readonly dryRun: boolean;
  /** False when the schema of any context differs. Nothing is written then, for any of them. */
  readonly matches: boolean;
  readonly contexts: readonly ContextBaseline[];
  readonly warnings: readonly string[];
}

/** Writes the history of an existing database, if its schema is what the migrations give. It builds. */
export function baseline(options: BaselineOptions = {}, host: Host = {}): Promise<BaselineResult> {
  const { connection, to, dryRun = false } = options;
  return withSession(options, host, async (session) => {
    const meant = await contextsToChange(session, options, connection === undefined ? null : '--connection');
    const dbs: ContextDatabase[] = [];
    for (const context of await contextsOfMigration(session, meant, to))
      if (context.snapshot !== null || context.classProject === null)
        dbs.push(await askApp(session, context, connection));

    const byDatabase = groupBy(dbs, databaseKey);
    const examined = new Map<ContextDatabase, Examined[]>();
    for (const db of uniqueBy(dbs, databaseKey))
      examined.set(db, await examine(session, located(db), byDatabase.get(databaseKey(db)) ?? [], options));
    const contexts = [...examined.values()].flat().map(({ found }) => found);
    if (contexts.length === 0)
      throw new EfcoreError(
        'no-migration',
        'There is no migration to record.',
        'Write the first one with: efcore migration --name Initial --no-apply',
      );

    const matches = contexts.every((context) => context.matches);
    const about = { environment: session.environment, dryRun, matches };
    if (dryRun || !matches) return { ...about, contexts };
    for (const [db, all] of examined) await record(session, db, all);
    return { ...about, contexts: contexts.map((context) => ({ ...context, recorded: context.missing })) };
  });
}
