import { highest, isBlocking } from '../analysis/level.js';
import type { Level } from '../analysis/level.js';
import type { ContextSummary } from '../workspace/context.js';
import { openWorkspace } from '../workspace/workspace.js';
import { findBranch, withHistory } from './branches/history.js';
import { survey } from './branches/survey.js';
import type { BranchReport } from './branches/survey.js';
import type { Host } from './host.js';
import type { ConflictsOptions } from './options.js';
import { selectContexts } from './select-contexts.js';

export type ContextConflicts = ContextSummary & Omit<BranchReport, 'name' | 'worktree' | 'error'>;

export interface ConflictsResult {
  readonly branch: string;
  readonly target: string;
  /** The ref that stood for the target: `develop`, or `origin/develop` when that is ahead or the only one. */
  readonly targetRef: string;
  readonly risk: Level;
  /** Whether the risk is high enough to block, also when that was overridden. */
  readonly blocked: boolean;
  /** What lets a blocked branch pass with exit code 0. */
  readonly overriddenBy: '--force' | 'blockOnConflict' | null;
  readonly contexts: readonly ContextConflicts[];
  readonly warnings: readonly string[];
}

/** Says whether one branch can merge. It needs no build and changes nothing. */
export async function conflicts(options: ConflictsOptions = {}, host: Host = {}): Promise<ConflictsResult> {
  const workspace = await openWorkspace(host.cwd ?? process.cwd());
  const { blockOnConflict, blockOnPeers } = workspace.config.crossBranch;
  return withHistory(workspace, options.target, async (history) => {
    const subject = findBranch(history, options.branch);
    const request = { contexts: selectContexts(workspace, options, host), subject, allBranches: false };
    const { contexts: surveys, warnings } = await survey(workspace, history, request);
    const contexts = surveys.flatMap(
      ({ name, project, snapshot, type, startupProject, provider, branches }) =>
        branches.map(({ risk, targetRisk, overlaps, migrations, snapshotHash, staleDesigners }) => ({
          ...{ name, project, snapshot, type, startupProject, provider },
          ...{ risk, targetRisk, overlaps, migrations, snapshotHash, staleDesigners },
        })),
    );
    const blocked = contexts.some(({ risk, targetRisk }) => isBlocking(blockOnPeers ? risk : targetRisk));
    const override = options.force ? '--force' : blockOnConflict ? null : 'blockOnConflict';
    return {
      branch: subject.name,
      target: history.target.name,
      targetRef: history.target.ref,
      risk: highest(contexts.map(({ risk }) => risk)),
      blocked,
      overriddenBy: blocked ? override : null,
      contexts,
      warnings,
    };
  });
}
