import { isPresent } from '../../base/collections.js';
import { conflictsIn } from '../../branches/check-conflicts.js';
import type { ConflictsResult } from '../../branches/check-conflicts.js';
import { ContextTimeline } from '../../branches/context-timeline.js';
import { findBranch, withGitHistory } from '../../branches/git-history.js';
import type { GitHistory } from '../../branches/git-history.js';
import { backUpFiles } from '../../deployment/backups.js';
import { backupStoreOf } from '../../deployment/session.js';
import { mergingIn } from '../../git/operation.js';
import type { Workspace } from '../../workspace/workspace.js';

/** The migrations as they were before the merge, so that `restore` can bring them back. */
async function backUpHead(
  workspace: Workspace,
  history: GitHistory,
  head: string,
  incoming: string,
): Promise<void> {
  const backups = backupStoreOf(workspace);
  for (const context of workspace.contexts) {
    const timeline = new ContextTimeline(workspace, history, context);
    const { snapshot, migrations } = await timeline.stateAt(head);
    if (!snapshot || snapshot.id === (await timeline.stateAt(incoming)).snapshot?.id) continue;
    const files = [
      ...[...migrations.values()].flatMap(({ code, designer }) => [code, designer]),
      snapshot,
    ].filter(isPresent);
    const contents = new Map(
      await Promise.all(files.map(async (file) => [file.path, await file.read()] as const)),
    );
    await backUpFiles({ workspace, backups }, { kind: 'migrations', reason: 'merge', context }, contents);
  }
  backups.prune();
}

/**
 * Grades a branch that is being merged into a long-lived or release branch. Null for other merges: bringing the
 * target into a feature is the way out of a conflict, and a pull of the same branch brings nothing new.
 */
export function checkMerge(workspace: Workspace): Promise<ConflictsResult | null> {
  const { root, config } = workspace;
  const stopped = mergingIn(root);
  // Before a merge's own commit there is no MERGE_HEAD, and git names what it merges in its environment.
  const incoming =
    stopped ??
    Object.keys(process.env)
      .map((name) => /^GITHEAD_([\da-f]+)$/i.exec(name)?.[1])
      .find(isPresent)
      ?.toLowerCase();
  return withGitHistory(workspace, 'HEAD', async (history) => {
    const current = findBranch(history, undefined);
    if (incoming === undefined || !history.graph.has(incoming)) return null;
    if (config.backup.enabled && config.backup.beforeMerge)
      await backUpHead(workspace, history, history.target.commit, incoming);

    const names = history.refs.branches.filter(({ commit }) => commit === incoming).map(({ name }) => name);
    const isGuarded = history.isLongLived(current.name) || current.name.startsWith(config.branches.release);
    const { checkModelSnapshotConflicts: target, crossBranchValidation: peers } = config.validation;
    if (!isGuarded || names.includes(current.name) || !(target || peers)) return null;
    const named = history.branches.find(({ name }) => names.includes(name));
    const branch = {
      name: incoming.slice(0, 10),
      ref: incoming,
      committedAt: 0,
      ...named,
      tips: [incoming],
      worktree: null,
    };
    // A merge that stopped may have been repaired since, so it is graded as it now stands.
    const subject = stopped ? { ...branch, tips: current.tips, worktree: current.worktree } : branch;
    const branches = [...history.branches.filter((other) => other !== named && other !== current), subject];
    return conflictsIn(
      workspace,
      { ...history, branches, target: { ...history.target, name: current.name, ref: current.name } },
      subject,
      workspace.contexts,
      { target, peers },
    );
  });
}
