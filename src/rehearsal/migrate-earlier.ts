import type { ContextDatabase } from '../deployment/context-database.js';
import { sourceMigrations } from '../deployment/migration-state.js';
import type { Session } from '../deployment/session.js';
import type { ScratchDatabase } from './scratch-database.js';

/** A context may point at the tables of those before it in its database. */
export async function migrateEarlier(
  session: Session,
  scratch: ScratchDatabase,
  earlier: readonly ContextDatabase[],
): Promise<void> {
  for (const { context } of earlier) {
    const last = (await sourceMigrations(session, context)).at(-1)?.id;
    if (last !== undefined)
      await (await session.toolchain.ef(await scratch.contextDatabaseOf(context))).update(last);
  }
}
