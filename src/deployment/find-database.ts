import type { DbContext } from '../workspace/context.js';
import { contextDatabaseOf } from './context-database.js';
import type { ContextDatabase } from './context-database.js';
import type { Session } from './session.js';

/** The database of a context. `option` is the value of `--connection`. */
export function findDatabase(
  session: Session,
  context: DbContext,
  option: string | undefined,
): Promise<ContextDatabase> {
  return Promise.resolve(contextDatabaseOf(session, context, option));
}
