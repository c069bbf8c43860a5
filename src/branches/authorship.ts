import type { Branch } from '../git/branches.js';
import { git, linesOf } from '../git/git.js';
import type { Workspace } from '../workspace/workspace.js';
import type { ContextTimeline } from './context-timeline.js';
import { isActive } from './git-history.js';
import type { GitHistory } from './git-history.js';
import type { StoredMigration } from './locate-context.js';

export interface Authorship {
  /** The unpublished migrations that were written on this branch, and so are its to replace. */
  readonly written: readonly StoredMigration[];
  /** For each unpublished migration, the other branches that have it too. */
  readonly holders: ReadonlyMap<string, readonly string[]>;
}

/** The commits that were made on the branch in this clone, as far as its reflog goes. */
async function commitsMadeOn(root: string, { name }: Branch): Promise<string[]> {
  const log = await git(root, [
    'log',
    '--walk-reflogs',
    '--max-count=300',
    '--format=%H %gs',
    `refs/heads/${name}`,
    '--',
  ]).catch(() => '');
  return linesOf(log).flatMap((line) => /^(\S+) commit( \(amend\))?:/.exec(line)?.[1] ?? []);
}

/**
 * A branch that is stacked on another holds that one's migrations too, and must leave them alone. Where git does
 * not show who wrote a migration that two branches hold, it counts as the other's.
 */
export async function authorshipOf(
  { root, config }: Workspace,
  history: GitHistory,
  timeline: ContextTimeline,
  branch: Branch,
  own: readonly StoredMigration[],
): Promise<Authorship> {
  const { graph } = history;
  const holders = new Map(own.map(({ id }): [string, Branch[]] => [id, []]));
  for (const other of own.length > 0 ? history.branches : []) {
    if (other.name === branch.name || !isActive(history, other, config.crossBranch.activeDays)) continue;
    const { migrations } = await timeline.stateOf(other);
    for (const [id, list] of holders) if (migrations.has(id)) list.push(other);
  }

  const [tip = ''] = branch.tips;
  const isAhead = ({ tips: [other = ''] }: Branch): boolean => other !== tip && graph.isAncestor(tip, other);
  const hasAt = async (commit: string | undefined, id: string): Promise<boolean> =>
    (await timeline.stateAt(commit ?? null)).migrations.has(id);
  let made: Promise<string[]> | undefined;
  const isWritten = async (id: string): Promise<boolean> => {
    const others = holders.get(id) ?? [];
    if (others.length === 0 || (others.every(isAhead) && (await hasAt(tip, id)))) return true;
    for (const commit of await (made ??= commitsMadeOn(root, branch))) {
      if (graph.has(commit) && (await hasAt(commit, id)) && !(await hasAt(graph.parentsOf(commit)[0], id)))
        return true;
    }
    return false;
  };
  const verdicts = await Promise.all(own.map(({ id }) => isWritten(id)));
  return {
    written: own.filter((_, at) => verdicts[at]),
    holders: new Map([...holders].map(([id, list]) => [id, list.map(({ name }) => name)])),
  };
}

/** Whether the branch is to keep to one migration for each context. */
export function keepsToOne({ config: { rules, branches } }: Workspace, name: string): boolean {
  return (
    rules.oneMigrationPerFeature &&
    [branches.feature, branches.hotfix].some((prefix) => name.startsWith(prefix))
  );
}
