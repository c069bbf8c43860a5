import { EfcoreError } from '../base/errors.js';
import type { ContextDatabase } from '../deployment/context-database.js';
import type { Session } from '../deployment/session.js';
import type { ScratchDatabase } from './scratch-database.js';

/** Migrates to `to`. Gives what the database said when it refused. */
export async function attempt(
  session: Session,
  scratch: ScratchDatabase,
  { context }: ContextDatabase,
  to: string,
): Promise<string | null> {
  try {
    await (await session.toolchain.ef(await scratch.contextDatabaseOf(context))).update(to);
    return null;
  } catch (error) {
    if (error instanceof EfcoreError && error.code === 'ef-failed') return error.message;
    throw error;
  }
}

/** Where an attempt stopped. */
export async function firstUnapplied(
  scratch: ScratchDatabase,
  { context }: ContextDatabase,
  ids: readonly string[],
): Promise<string | undefined> {
  const { historyTable } = await scratch.contextDatabaseOf(context);
  const { applied } = await scratch.driver.readHistory(historyTable);
  return ids.find((id) => !applied.includes(id));
}
