import { fileNameOf } from '../base/paths.js';
import { git, linesOf } from '../git/git.js';
import type { DbContext } from '../workspace/context.js';
import type { Workspace } from '../workspace/workspace.js';
import { ContextTimeline } from './context-timeline.js';
import { withGitHistory } from './git-history.js';

/**
 * Migrations that sort before `from` and were not there when it was: they came from a parallel branch. A database
 * at `from` may lack them, and a script that starts there leaves them out. Where `from` has been tagged, its
 * first tag says what was released with it; otherwise the commit that added it does.
 */
export function skippedBy(
  workspace: Workspace,
  context: DbContext,
  migrations: readonly string[],
  from: string,
): Promise<string[]> {
  const { root } = workspace;
  return withGitHistory(workspace, 'HEAD', async (history) => {
    const timeline = new ContextTimeline(workspace, history, context);
    const file = (await timeline.stateHere()).migrations.get(from)?.code?.path;
    if (file === undefined) return [];
    const anywhere = `:(glob)**/${fileNameOf(file).replace(/[*?[\\]/g, '\\$&')}`;
    const added = linesOf(
      await git(root, ['log', '--format=%H', '--diff-filter=A', '--no-renames', 'HEAD', '--', anywhere]),
    ).at(-1);
    if (added === undefined) return [];

    const { graph, refs } = history;
    const tags = refs.tagCommits.filter((commit) => graph.positionOf(commit) <= graph.positionOf(added));
    const firstTag = tags
      .sort((a, b) => graph.positionOf(b) - graph.positionOf(a))
      .find((commit) => graph.isAncestor(added, commit));
    const then = await timeline.stateAt(firstTag ?? added);
    return migrations.filter((id) => id < from && !then.migrations.has(id));
  });
}
