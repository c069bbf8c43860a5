import { git, linesOf } from './git.js';

/** Where a line of work left the target. */
export interface Fork {
  /** The merge base with the target. Null for unrelated histories. */
  readonly base: string | null;
  /** The commits that the target lacks. */
  readonly commits: ReadonlySet<string>;
}

/** The whole history in memory, so that merge bases cost no process each. */
export class CommitGraph {
  /** `position` counts from the newest commit, and is always greater than that of a commit's children. */
  private readonly commits = new Map<string, { position: number; parents: readonly string[] }>();

  /** `revisions` is the output of `git rev-list --parents --date-order`. */
  constructor(revisions: string) {
    linesOf(revisions).forEach((line, position) => {
      const [commit = '', ...parents] = line.split(' ');
      this.commits.set(commit, { position, parents });
    });
  }

  /** The revisions of every branch, tag and other given commit. */
  static list(root: string, otherCommits: readonly string[]): Promise<string> {
    const refs = ['--branches', '--remotes', '--tags', ...otherCommits];
    return git(root, ['rev-list', '--parents', '--date-order', ...refs, '--']);
  }

  has(commit: string): boolean {
    return this.commits.has(commit);
  }

  parentsOf(commit: string): readonly string[] {
    return this.commits.get(commit)?.parents ?? [];
  }

  positionOf(commit: string): number {
    return this.commits.get(commit)?.position ?? Infinity;
  }

  /** The commits reachable from `tips`, themselves included, without passing one that `enter` refuses. */
  walk(tips: readonly string[], enter: (commit: string) => boolean = () => true): Set<string> {
    const seen = new Set<string>();
    const stack = [...tips];
    for (let commit = stack.pop(); commit !== undefined; commit = stack.pop()) {
      if (seen.has(commit) || !enter(commit)) continue;
      seen.add(commit);
      stack.push(...this.parentsOf(commit));
    }
    return seen;
  }

  isAncestor(ancestor: string, descendant: string): boolean {
    const limit = this.positionOf(ancestor);
    return this.walk([descendant], (commit) => this.positionOf(commit) <= limit).has(ancestor);
  }

  /** `merged` is every commit of the target. Several tips stand for a merge in progress. */
  forkOf(tips: readonly string[], merged: ReadonlySet<string>): Fork {
    let base: string | null = null;
    const commits = this.walk(tips, (commit) => {
      if (!merged.has(commit)) return true;
      // The newest shared commit cannot be an ancestor of another, which makes it a merge base.
      if (base === null || this.positionOf(commit) < this.positionOf(base)) base = commit;
      return false;
    });
    return { base, commits };
  }
}
