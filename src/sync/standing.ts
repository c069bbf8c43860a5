/** Finds each context's database, refuses one that is not the developer's, and reads its history. */
import { EfcoreError } from '../base/errors.js';
import type { SyncOptions } from '../contract/options.js';
import { located } from '../deployment/context-database.js';
import type { ContextDatabase } from '../deployment/context-database.js';
import { failedToStart, findDatabase } from '../deployment/find-database.js';
import { hasWork, planFor } from '../deployment/migrate.js';
import { withoutNeighbours } from '../deployment/migration-state.js';
import { refuseUnsafe } from '../deployment/reset-database.js';
import { contextsToChange } from '../deployment/select-databases.js';
import type { Session } from '../deployment/session.js';
import type { Standing } from './plan.js';

export const isInStep = ({ plan, unknown }: Standing): boolean => unknown.length === 0 && !hasWork(plan);

async function standingOf(session: Session, found: ContextDatabase, options: SyncOptions): Promise<Standing> {
  const db = located(found);
  refuseUnsafe(session, db, options, 'sync');
  const plan = await planFor(session, db);
  return { db, plan, unknown: await withoutNeighbours(session, db.context, plan.state.unknown) };
}

/** What the app last said, or a guess, will do only to find that there is nothing to do. */
export async function standingsOf(session: Session, options: SyncOptions): Promise<Standing[]> {
  const { connection } = options;
  const standings: Standing[] = [];
  for (const context of await contextsToChange(
    session,
    options,
    connection === undefined ? null : '--connection',
  )) {
    const db = await findDatabase(session, context, connection).catch((error: unknown) => {
      // A context with no migration yet may have no database to speak of either.
      if (error instanceof EfcoreError && context.snapshot === null && error.code === 'no-connection')
        return null;
      throw error;
    });
    if (!db || (context.snapshot === null && context.classProject !== null && !db.database)) continue;
    const isSettled = db.knownFrom === 'app';
    const first = failedToStart(db)
      ? null
      : await standingOf(session, db, options).catch((error: unknown) => {
          if (isSettled || !(error instanceof EfcoreError) || error.code === 'refused') throw error;
          return null;
        });
    standings.push(
      first && (isSettled || isInStep(first)) ? first : await standingOf(session, await db.ask(), options),
    );
  }
  return standings;
}
