import { EfcoreError } from '../base/errors.js';
import { ContextTimeline } from '../branches/context-timeline.js';
import { findBranch, withGitHistory } from '../branches/git-history.js';
import type { Session } from '../deployment/session.js';
import type { DbContext } from '../workspace/context.js';

/** The ids to take down and up again. With no target asked for, a clone without history gives none and a warning. */
export async function ownMigrations(
  { workspace, warnings }: Session,
  context: DbContext,
  target: string | undefined,
): Promise<string[]> {
  try {
    return await withGitHistory(workspace, target, async (history) =>
      (
        await new ContextTimeline(workspace, history, context).ownMigrations(findBranch(history, undefined))
      ).map(({ id }) => id),
    );
  } catch (error) {
    if (!(error instanceof EfcoreError) || target !== undefined) throw error;
    warnings.add(`The branch's own migrations are not known, so none was taken down. ${error.message}`);
    return [];
  }
}
