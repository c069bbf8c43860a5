import { EfcoreError } from '../base/errors.js';
import { replacingRows } from '../sql/history-table.js';
import type { ContextDatabase } from './context-database.js';
import { driverOf } from './migration-state.js';

/** Ids in a history table, and the one that takes their place. */
export interface Replacement {
  readonly replaced: readonly string[];
  readonly id: string | null;
}

/** Why efcore cannot write to this history table, or null when it can. */
export function whyHistoryIsClosed(db: ContextDatabase): string | null {
  const driver = driverOf(db);
  if ('why' in driver) return driver.why;
  return db.context.historyTable === null
    ? 'the code works out the name of the history table (set database.historyTable)'
    : null;
}

/** Rewrites history rows in one transaction, and changes nothing else. */
export async function replaceHistory(
  db: ContextDatabase,
  replacements: readonly Replacement[],
): Promise<void> {
  const { database, context } = db;
  const { historyTable } = context;
  if (!database?.driver || !historyTable) {
    const cause = `efcore cannot rewrite the history of ${context.name}, because ${whyHistoryIsClosed(db) ?? ''}.`;
    throw new EfcoreError('bad-connection', cause, 'Give a --connection that signs in with a password.');
  }
  const { idColumn = 'MigrationId' } = await database.driver.readHistory(historyTable);
  const table = { ...historyTable, provider: database.provider, idColumn };
  await database.driver.runBatches(
    replacements.flatMap(({ replaced, id }) => replacingRows(table, replaced, id)),
    true,
  );
}
