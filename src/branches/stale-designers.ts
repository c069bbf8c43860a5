import { itemisedChanges } from '../analysis/diff.js';
import { findClashes } from '../analysis/overlaps.js';
import type { Clash } from '../analysis/overlaps.js';
import { changesUnknownTo, createdTwice } from '../analysis/stale-designer.js';
import { unique } from '../base/collections.js';
import type { Branch } from '../git/branches.js';
import type { Fork } from '../git/commit-graph.js';
import { EMPTY_MODEL } from '../model/model.js';
import type { BranchDiff, BranchDiffer } from './branch-diff.js';
import type { GitHistory } from './git-history.js';
import type { ContextState, StoredMigration } from './locate-context.js';

export interface StaleInput {
  readonly history: GitHistory;
  readonly differ: BranchDiffer;
  readonly stateAt: (commit: string | null) => Promise<ContextState>;
  readonly branch: Branch;
  readonly fork: Fork;
  readonly diff: BranchDiff;
  readonly target: BranchDiff;
  readonly own: readonly StoredMigration[];
}

export interface Staleness {
  /** The ids of migrations whose Designers lack changes of the target's that the branch has merged. */
  readonly migrations: readonly string[];
  readonly clashes: readonly Clash[];
}

/** The branch's commits that went into a merge, oldest first. */
function commitsBeforeMerges({ history: { graph }, branch, fork }: StaleInput): string[] {
  const merges = [branch.tips, ...[...fork.commits].map((commit) => graph.parentsOf(commit))];
  const parents = merges.filter(({ length }) => length > 1).flat();
  return unique(parents.filter((commit) => fork.commits.has(commit))).sort(
    (a, b) => graph.positionOf(b) - graph.positionOf(a),
  );
}

/** The branch as it was when it had this Designer and had not yet merged the target, if it ever was. */
async function diffBeforeMerge(
  input: StaleInput,
  { id, designer }: StoredMigration,
  commits: readonly string[],
): Promise<BranchDiff | null> {
  const { history, differ, stateAt, diff } = input;
  for (const commit of commits) {
    const state = await stateAt(commit);
    const earlier = state.migrations.get(id)?.designer;
    if (!earlier || !designer) continue;
    const migrations = new Map([...state.migrations].filter(([other]) => other <= id));
    const then = { ...state, snapshot: earlier, migrations };
    if ((await differ.changesBetween(then, { ...diff.tip, snapshot: designer })).length > 0) continue;
    const base = await stateAt(history.graph.forkOf([commit], history.merged).base);
    return base.snapshot?.id === diff.base.snapshot?.id ? null : differ.between(diff.name, base, then);
  }
  return null;
}

/**
 * Merging the target moves the merge base, and so hides the target's changes from a plain comparison, while
 * the branch's migrations remain as they were written. This grades them as if the merge had not happened.
 */
export async function findStaleDesigners(input: StaleInput): Promise<Staleness> {
  const { differ, diff, target, own } = input;
  if (own.length === 0) return { migrations: [], clashes: [] };
  const labels = [diff.name, target.name] as const;
  const base = await differ.modelOf(diff.base.snapshot, diff.base.label);
  const accounts = await Promise.all(diff.added.map((migration) => differ.accountOf(migration)));
  const commits = commitsBeforeMerges(input);

  const migrations: string[] = [];
  const clashes: Clash[] = [];
  for (const migration of own) {
    if (!migration.designer) continue;
    const before = await diffBeforeMerge(input, migration, commits);
    if (before) {
      const missed = await differ.between(target.name, before.base, diff.base);
      if ((await differ.unshared(missed, [before])).length === 0) continue;
      clashes.push(
        ...(await differ.clashes(before, await differ.between(target.name, before.base, target.tip))),
      );
    } else {
      const designer = await differ.modelOf(migration.designer, diff.tip.label);
      const missed = changesUnknownTo({ designer, base, changes: diff.changes, accounts });
      if (missed.length === 0) continue;
      const { modelChanges, isModelOnly } = await differ.accountOf(migration);
      clashes.push(
        ...findClashes(isModelOnly ? modelChanges : [...diff.changes, ...modelChanges], missed, labels),
      );
    }
    migrations.push(migration.id);
  }

  // When both made the very same change, snapshot and Designer agree with the base, and only `Up()` shows it.
  const twice = createdTwice(itemisedChanges(EMPTY_MODEL, base), accounts);
  const ownChanges = accounts
    .filter((_, at) => own.some(({ id }) => id === diff.added[at]?.id))
    .flatMap(({ modelChanges }) => modelChanges);
  clashes.push(...findClashes(ownChanges, twice, labels).filter(({ level }) => level === 'CRITICAL'));
  return { migrations, clashes };
}
