import { highest, isBlocking } from '../analysis/level.js';
import type { Level } from '../analysis/level.js';
import type { Branch } from '../git/branches.js';
import type { ContextSummary, DbContext } from '../workspace/context.js';
import type { Workspace } from '../workspace/workspace.js';
import type { GitHistory } from './git-history.js';
import { scanBranches } from './scan-branches.js';
import type { BranchReport } from './scan-branches.js';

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

/** Grades a branch in a history that is already open. `checks` says which risks may block it. */
export async function conflictsIn(
  workspace: Workspace,
  history: GitHistory,
  subject: Branch,
  selected: readonly DbContext[],
  checks: { readonly target: boolean; readonly peers: boolean; readonly force?: boolean },
): Promise<ConflictsResult> {
  const { blockOnConflict, blockOnPeers } = workspace.config.crossBranch;
  const { contexts: surveys, warnings } = await scanBranches(workspace, history, {
    contexts: selected,
    subject,
    allBranches: false,
  });
  const contexts = surveys.flatMap(({ name, project, snapshot, type, startupProject, provider, branches }) =>
    branches.map(({ risk, targetRisk, overlaps, migrations, tables, snapshotHash, staleDesigners }) => ({
      name,
      project,
      snapshot,
      type,
      startupProject,
      provider,
      risk,
      targetRisk,
      overlaps,
      migrations,
      tables,
      snapshotHash,
      staleDesigners,
    })),
  );
  const isHeldUp = ({ overlaps }: ContextConflicts): boolean =>
    overlaps.some(
      (overlap) => overlap.raisesRisk && overlap.with !== history.target.name && isBlocking(overlap.level),
    );
  const blocked = contexts.some(
    (context) =>
      (checks.target && isBlocking(context.targetRisk)) ||
      (checks.peers && blockOnPeers && isHeldUp(context)),
  );
  const override = checks.force ? '--force' : blockOnConflict ? null : 'blockOnConflict';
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
}
