import { cachedResult, selectionKey } from '../branches/cached-result.js';
import type { ConflictsResult } from '../branches/check-conflicts.js';
import { findBranch, withGitHistory } from '../branches/git-history.js';
import type { Host } from '../contract/host.js';
import type { ConflictsOptions } from '../contract/options.js';
import { selectContexts } from '../workspace/select-contexts.js';
import { openWorkspace } from '../workspace/workspace.js';

/** Says whether one branch can merge. It needs no build and changes nothing. */
export async function conflicts(options: ConflictsOptions = {}, host: Host = {}): Promise<ConflictsResult> {
  const workspace = await openWorkspace(host.cwd ?? process.cwd(), { toRead: true });
  const { target, branch, force } = options;
  const compute = (): Promise<ConflictsResult> =>
    withGitHistory(workspace, target, async (history) => {
      // A cached result does not pay for loading the grader.
      const { conflictsIn } = await import('../branches/check-conflicts.js');
      const subject = findBranch(history, branch);
      return conflictsIn(workspace, history, subject, selectContexts(workspace, options, host), {
        target: true,
        peers: true,
        force,
      });
    });
  return cachedResult(
    workspace,
    { command: 'conflicts', target, branch, force, ...selectionKey(options, host) },
    compute,
  );
}
