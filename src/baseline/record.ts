/** Writes the history table and its rows, with EF Core's own SQL. */
import { formerIds } from '../analysis/squash/catch-up.js';
import { sameItems } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { changingDatabase } from '../deployment/changing-database.js';
import { describeDatabase } from '../deployment/context-database.js';
import type { ContextDatabase } from '../deployment/context-database.js';
import { readState } from '../deployment/migration-state.js';
import { statementsById } from '../deployment/scripts.js';
import type { Session } from '../deployment/session.js';
import { historyOf } from '../model/squash-record.js';
import { replacingRows } from '../sql/history-table.js';
import { dialectOf } from '../sql/providers.js';
import { withoutHistoryRow } from '../sql/script.js';
import type { Examined } from './examine.js';

interface HistorySql {
  /** Makes the table where it is missing. */
  readonly table: readonly string[];
  readonly rows: readonly string[];
}

async function historySqlOf(session: Session, { db, state, found }: Examined): Promise<HistorySql> {
  const { missing, to } = found;
  const { differ } = await session.toolchain.ef(db);
  const rows: string[] = [];
  // The schema has all of a squash, so its row takes the place of those that it replaced.
  for (const { squash } of state.catchUps.filter(({ squash }) => missing.includes(squash.id)))
    rows.push(...replacingRows(historyOf(squash), formerIds(squash), null));
  if (differ) {
    for (const id of missing) rows.push((await differ.stepsOf(id, false, id)).at(-1)?.sql ?? '');
    return { table: (await differ.stepsForHistory()).map(({ sql }) => sql), rows };
  }
  const ids = state.migrations.filter((id) => id <= to);
  const { header, migrations } = await statementsById(session, db, '0', ids);
  for (const id of missing) {
    const batch = migrations.get(id)?.findLast((sql) => withoutHistoryRow(sql, id) !== sql.trim()) ?? '';
    rows.push(batch.slice(batch.lastIndexOf('INSERT INTO')));
  }
  return { table: header, rows };
}

async function requireUnchanged(session: Session, { db, state }: Examined): Promise<void> {
  if (sameItems((await readState(session, db, true)).applied, state.applied)) return;
  throw new EfcoreError(
    'busy',
    `The history of ${describeDatabase(db)} changed while its schema was compared.`,
    'Run this again.',
  );
}

/** `examined` are contexts in the database of `db`. The rows of them all go in one transaction. */
export async function record(
  session: Session,
  db: ContextDatabase,
  examined: readonly Examined[],
): Promise<void> {
  const lacking = examined.filter(({ found }) => found.missing.length > 0);
  if (lacking.length === 0) return;
  const parts: HistorySql[] = [];
  for (const each of lacking) parts.push(await historySqlOf(session, each));
  const [tables, rows] = [parts.flatMap(({ table }) => table), parts.flatMap((part) => part.rows)];

  // Finishing after a kill adopts the same contexts.
  const pinned = examined.length === 1 ? { context: db.context.qualifiedName } : {};
  await changingDatabase(session, db, { command: 'baseline', pinned }, async (change) => {
    for (const each of lacking) await requireUnchanged(session, each);
    // There it would end the transaction. An empty history table says the same as none.
    const isApart = dialectOf(db.context.provider).commitsAtSchemaChange;
    change.step('Writing the history');
    if (isApart) await db.access.runBatches(tables, false);
    await db.access.runBatches(isApart ? rows : [...tables, ...rows], true);
  });
}
