import type { DbContext } from '../workspace/context.js';
import { migrationsNamed, resolveMigration, sourceMigrations } from './migration-state.js';
import { pickOne } from './select-databases.js';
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
  if (holders.length > 1)
    return [await pickOne(session, holders, `Migration ${wanted} could be of several contexts.`)];
  const others = contexts.filter((context, at) => !holders.includes(context) && ids[at]?.length);
  if (others.length > 0)
    session.warnings.add(
      `${wanted} is a migration of ${holders[0]?.name ?? ''}, so this leaves out ${others.map(({ name }) => name).join(' and ')}.`,
    );
  return holders;
}
