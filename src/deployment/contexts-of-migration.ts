import type { DbContext } from '../workspace/context.js';
import { pickContext } from '../workspace/select-contexts.js';
import { migrationsNamed, resolveMigration, sourceMigrations } from './migration-state.js';
import type { Session } from './session.js';

/** An option that names a migration narrows the contexts to the one that has it. */
export async function contextsOfMigration(
  session: Session,
  contexts: readonly DbContext[],
  wanted: string | undefined,
): Promise<readonly DbContext[]> {
  const [first, second] = contexts;
  if (wanted === undefined || !first || !second) return contexts;
  const ids = await Promise.all(
    contexts.map(async (context) => (await sourceMigrations(session, context)).map(({ id }) => id)),
  );
  const holders = contexts.filter(
    (_, at) => wanted === '0' || migrationsNamed(ids[at] ?? [], wanted).length > 0,
  );
  if (holders.length === 0)
    resolveMigration(ids.flat(), wanted, contexts.map(({ name }) => name).join(' or '));
  if (holders.length === 1) return holders;
  return [
    await pickContext(
      session.workspace,
      holders,
      `Migration ${wanted} could be of several contexts.`,
      session.host,
    ),
  ];
}
