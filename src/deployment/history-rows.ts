import { EfcoreError } from '../base/errors.js';
import { replacingRows } from '../sql/history-table.js';
import { driverOf } from './context-database.js';
import type { ContextDatabase } from './context-database.js';

/** Ids in a history table, and the one that takes their place. */
export interface Replacement {
  readonly replaced: readonly string[];
  readonly id: string | null;
}

/** Why efcore cannot write to this history table, or null when it can. */
export function whyHistoryIsClosed(db: ContextDatabase): string | null {
  const { answer, context, historyTable } = db;
  const driver = driverOf(db);
  const hasHost = !(answer instanceof EfcoreError) && answer.address === null && context.provider !== null;
  if ('why' in driver && !hasHost) return driver.why;
  return historyTable === null
    ? 'the code works out the name of the history table (set database.historyTable)'
    : null;
}

/** Rewrites history rows in one transaction, and changes nothing else. */
export async function replaceHistory(
  db: ContextDatabase,
  replacements: readonly Replacement[],
): Promise<void> {
  const { context, historyTable, access } = db;
  const { provider } = context;
  const why = whyHistoryIsClosed(db);
  if (why !== null || !historyTable || provider === null) {
    const cause = `efcore cannot rewrite the history of ${context.name}, because ${why ?? ''}.`;
    throw new EfcoreError('bad-connection', cause, 'Give a --connection that signs in with a password.');
  }
  const { idColumn = 'MigrationId' } = await access.history(historyTable);
  const table = { ...historyTable, provider, idColumn };
  await access.runBatches(
    replacements.flatMap(({ replaced, id }) => replacingRows(table, replaced, id)),
    true,
  );
}
