import type { MigrationState } from '../migration-state.js';
import type { Plan } from '../plan.js';
import type { Session } from '../session.js';
import { digestOfSchema, leaveBookmark } from './bookmark.js';
import { jobsAsPlanned } from './jobs.js';
import {
  commandToFinish,
  describeUnfinished,
  listStatements,
  readUnfinished,
  resumeHint,
  whyNotResume,
} from './unfinished.js';

/** After a failure: what it left of the migration that it was in, and how to go on. Null when it left nothing. */
export async function explainHalfDone(
  session: Session,
  plan: Plan,
  after: MigrationState,
): Promise<{ lines: string[]; hint: string } | null> {
  const { db } = plan;
  const { provider } = db.context;
  const bookmark = await readUnfinished(db, after);
  if (!bookmark || provider === null) return null;
  const steps =
    (await jobsAsPlanned(session, plan, provider)).find(({ id }) => id === bookmark.migration)?.steps ?? [];
  // Whoever reads this may undo it by hand, and the next run must then not skip those statements.
  if (bookmark.digest !== '' && bookmark.doubtful === 0 && bookmark.schema === '')
    await leaveBookmark(db, { ...bookmark, schema: await digestOfSchema(db) }).catch(() => undefined);
  const why = whyNotResume(bookmark, steps, provider, '');
  return {
    lines: [describeUnfinished(bookmark), ...listStatements(bookmark, steps, provider)],
    hint:
      why === null
        ? `The next run goes on from statement ${bookmark.done + 1}, so leave the ones before it as they are. If you undo them by hand, add --resume-at 1.`
        : `${why} ${resumeHint(commandToFinish(bookmark, after))}`,
  };
}
