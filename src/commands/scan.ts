import { openWorkspace } from '../workspace/workspace.js';
import { findBranch, withHistory } from './branches/history.js';
import { survey, worktreePath } from './branches/survey.js';
import type { ContextSurvey } from './branches/survey.js';
import type { Host } from './host.js';
import type { ScanOptions } from './options.js';
import { selectContexts } from './select-contexts.js';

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
  const workspace = await openWorkspace(host.cwd ?? process.cwd());
  return withHistory(workspace, options.target, async (history) => ({
    target: history.target.name,
    targetRef: history.target.ref,
    worktrees: history.branches.flatMap((branch) => {
      const path = worktreePath(workspace, branch);
      return path === null ? [] : [{ path, branch: branch.name }];
    }),
    ...(await survey(workspace, history, {
      contexts: selectContexts(workspace, options, host),
      subject: options.branch === undefined ? null : findBranch(history, options.branch),
      allBranches: options.allBranches ?? false,
    })),
  }));
}
