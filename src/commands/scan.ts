import { cachedResult, selectionKey } from '../branches/cached-result.js';
import { findBranch, withGitHistory } from '../branches/git-history.js';
import { scanBranches, worktreePath } from '../branches/scan-branches.js';
import type { ContextSurvey } from '../branches/scan-branches.js';
import type { Host } from '../contract/host.js';
import type { ScanOptions } from '../contract/options.js';
import { selectContexts } from '../workspace/select-contexts.js';
import { openWorkspace } from '../workspace/workspace.js';

export interface ScanResult {
  readonly target: string;
  /** The ref that stood for the target: `develop`, or `origin/develop` when that is ahead or the only one. */
  readonly targetRef: string;
  readonly worktrees: readonly { readonly path: string; readonly branch: string }[];
  readonly contexts: readonly ContextSurvey[];
  readonly warnings: readonly string[];
}

/** Grades every active branch against the target and the others. It needs no build and changes nothing. */
export async function scan(options: ScanOptions = {}, host: Host = {}): Promise<ScanResult> {
  const workspace = await openWorkspace(host.cwd ?? process.cwd(), { toRead: true });
  const { target, branch: only, allBranches = false } = options;
  const compute = (): Promise<ScanResult> =>
    withGitHistory(workspace, target, async (history) => ({
      target: history.target.name,
      targetRef: history.target.ref,
      worktrees: history.branches.flatMap((branch) => {
        const path = worktreePath(workspace, branch);
        return path === null ? [] : [{ path, branch: branch.name }];
      }),
      ...(await scanBranches(workspace, history, {
        contexts: selectContexts(workspace, options, host),
        subject: only === undefined ? null : findBranch(history, only),
        allBranches,
        log: host.log,
      })),
    }));
  return cachedResult(
    workspace,
    { command: 'scan', target, only, allBranches, ...selectionKey(options, host) },
    compute,
  );
}
