import type { Clash } from '../../analysis/overlaps.js';
import { isPresent } from '../../base/collections.js';
import { CachedReader } from '../../branches/cached-reader.js';
import { findBranch, withGitHistory } from '../../branches/git-history.js';
import type { GitHistory, Target } from '../../branches/git-history.js';
import { Grader } from '../../branches/grade.js';
import type { RebaseSnapshotOptions } from '../../contract/options.js';
import { stoppedIn } from '../../git/operation.js';
import type { Stopped } from '../../git/operation.js';
import type { MigrationSource } from '../../model/migration/source.js';
import type { DbContext } from '../../workspace/context.js';
import { providerFamilyOf } from '../../workspace/family.js';
import type { Workspace } from '../../workspace/workspace.js';
import { sourceOf, branchMigrationsOf } from '../branch-migrations.js';

export interface ContextDivergence {
  readonly context: DbContext;
  /** The branch's own migrations, by id. */
  readonly own: ReadonlyMap<string, MigrationSource>;
  /** Whether the two sides have migrations that the other lacks, or have been joined with stale Designers. */
  readonly hasWork: boolean;
  readonly clashes: readonly Clash[];
}

/** How the branch lies to the target before anything is changed. */
export interface Divergence {
  readonly branch: string;
  readonly target: Target;
  readonly stopped: Stopped | null;
  readonly needsMerge: boolean;
  /** The commits whose migrations are being, or have just been, brought together. */
  readonly tips: readonly string[];
  readonly contexts: readonly ContextDivergence[];
}

async function divergenceIn(
  workspace: Workspace,
  history: GitHistory,
  contexts: readonly DbContext[],
): Promise<Divergence> {
  const { graph, merged, target, isLongLived } = history;
  const branch = findBranch(history, undefined);
  const [head = ''] = branch.tips;
  const stopped = stoppedIn(workspace.root);
  const needsMerge = !stopped && !isLongLived(branch.name) && !graph.isAncestor(target.commit, head);
  // In a stopped command the snapshot on disk may be half merged, so the branch's side is read from its commit.
  const tip = [...(stopped?.kind === 'merge' ? branch.tips : []), stopped?.commit]
    .filter(isPresent)
    .find((commit) => graph.has(commit) && !merged.has(commit));
  const subject = stopped ? { ...branch, tips: [tip ?? head], worktree: null } : branch;

  const reader = new CachedReader();
  const found: ContextDivergence[] = [];
  for (const context of contexts) {
    const graded = await new Grader(workspace, history, context, reader).grade(
      subject,
      graph.forkOf(subject.tips, merged),
    );
    if (graded.error) throw graded.error;
    const { written, timeline } = await branchMigrationsOf(workspace, history, context);
    const isBehind = [...(await timeline.stateAt(target.commit)).migrations.keys()].some(
      (id) => !graded.diff?.tip.migrations.has(id),
    );
    found.push({
      context,
      own: new Map(
        await Promise.all(
          written.map(async (migration) => [migration.id, await sourceOf(migration)] as const),
        ),
      ),
      hasWork:
        (isBehind && (graded.diff?.added.length ?? 0) > 0) ||
        graded.staleDesigners.length > 0 ||
        graded.clashes.length > 0,
      clashes: graded.clashes,
    });
  }
  const tips = needsMerge ? [head, target.commit] : stopped ? branch.tips : graph.parentsOf(head);
  return { branch: branch.name, target, stopped, needsMerge, tips, contexts: found };
}

/** Under `--all-providers` a member's migrations move when another's do, so that they keep one id. */
export function withFamilyWork(
  workspace: Workspace,
  contexts: readonly ContextDivergence[],
  { allProviders }: RebaseSnapshotOptions,
): readonly ContextDivergence[] {
  const moving = contexts
    .filter(({ hasWork, own }) => allProviders === true && hasWork && own.size > 0)
    .flatMap(({ context }) => providerFamilyOf(workspace, context).members);
  return contexts.map((one) =>
    one.own.size > 0 && moving.includes(one.context) ? { ...one, hasWork: true } : one,
  );
}

/** A hotfix that is still under way goes into the main branch, and must not take develop's work there. */
export function divergenceOf(
  workspace: Workspace,
  contexts: readonly DbContext[],
  asked: string | undefined,
  warn: (warning: string) => void,
): Promise<Divergence> {
  const { branches } = workspace.config;
  return withGitHistory(workspace, asked, async (history) => {
    const usual = await divergenceIn(workspace, history, contexts);
    const main = [branches.main ?? ['main', 'master']]
      .flat()
      .find((name) => history.branches.some((branch) => branch.name === name));
    const isOpenHotfix =
      usual.branch.startsWith(branches.hotfix) && usual.contexts.some(({ own }) => own.size > 0);
    if (
      asked !== undefined ||
      !usual.needsMerge ||
      !isOpenHotfix ||
      main === undefined ||
      main === usual.target.name
    )
      return usual;
    warn(
      `${usual.branch} is a hotfix, so its target here is ${main}. Repair it for ${usual.target.name} when it is merged back, or give --against.`,
    );
    return withGitHistory(workspace, main, (other) => divergenceIn(workspace, other, contexts));
  });
}
