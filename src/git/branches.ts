import { groupBy } from '../base/collections.js';
import type { CommitGraph } from './commit-graph.js';
import type { BranchRef, Refs } from './refs.js';
import type { Worktree } from './worktrees.js';

/** A line of work, once, however many local and remote refs stand for it. */
export interface Branch {
  readonly name: string;
  /** What to give git: `feature/x` or `origin/feature/x`. */
  readonly ref: string;
  /** Several during a merge. */
  readonly tips: readonly string[];
  readonly committedAt: number;
  readonly worktree: Worktree | null;
}

export function shortRef({ name, remote }: BranchRef): string {
  return remote === null ? name : `${remote}/${name}`;
}

/** For each name, the local branch or else origin's, unless another ref of that name is simply ahead of it. */
export function newestRefs(refs: Refs, graph: CommitGraph): Map<string, BranchRef> {
  const rank = ({ remote }: BranchRef): number => (remote === null ? 0 : remote === 'origin' ? 1 : 2);
  return new Map(
    [...groupBy(refs.branches, ({ name }) => name)].map(([name, group]) => [
      name,
      group
        .sort((a, b) => rank(a) - rank(b))
        .reduce((chosen, ref) =>
          ref.commit !== chosen.commit && graph.isAncestor(chosen.commit, ref.commit) ? ref : chosen,
        ),
    ]),
  );
}

interface Naming {
  readonly graph: CommitGraph;
  /** The target's commits. */
  readonly merged: ReadonlySet<string>;
  readonly isLongLived: (name: string) => boolean;
}

/**
 * CI checks out a commit, not a branch: the branch's tip, or its trial merge into the target. Taking the
 * branch's name keeps its place in the merge order, and keeps it from being its own rival.
 */
function nameOfDetached(head: string, refs: Refs, { graph, merged, isLongLived }: Naming): string | null {
  const parents = graph.parentsOf(head);
  const brought = parents.filter((parent) => !merged.has(parent));
  const commits = parents.length === 2 && brought.length === 1 ? [head, ...brought] : [head];
  const names = commits.flatMap((commit) =>
    refs.branches.filter((ref) => ref.commit === commit).map(({ name }) => name),
  );
  return names.find((name) => isLongLived(name) === merged.has(head)) ?? names[0] ?? null;
}

export function listBranches(refs: Refs, worktrees: readonly Worktree[], naming: Naming): Branch[] {
  const branches = new Map<string, Branch>();
  for (const [name, ref] of newestRefs(refs, naming.graph)) {
    branches.set(name, {
      name,
      ref: shortRef(ref),
      tips: [ref.commit],
      committedAt: ref.committedAt,
      worktree: null,
    });
  }
  // The current worktree comes last, so that it wins a name that two claim.
  for (const worktree of worktrees.toSorted((a, b) => Number(a.current) - Number(b.current))) {
    const [head = ''] = worktree.tips;
    const name =
      worktree.branch ??
      (worktree.current ? (nameOfDetached(head, refs, naming) ?? 'HEAD') : `detached-${head.slice(0, 7)}`);
    const committedAt = branches.get(name)?.committedAt ?? 0;
    branches.set(name, { name, ref: worktree.branch ?? head, tips: worktree.tips, committedAt, worktree });
  }
  return [...branches.values()];
}
