import { originOf } from '../../analysis/origin.js';
import type { Clash } from '../../analysis/overlaps.js';
import { isPresent } from '../../base/collections.js';
import { CachedReader } from '../../branches/cached-reader.js';
import { ContextTimeline } from '../../branches/context-timeline.js';
import { findBranch, withGitHistory } from '../../branches/git-history.js';
import type { GitHistory, Target } from '../../branches/git-history.js';
import { Grader } from '../../branches/grade.js';
import { holds } from '../../branches/locate-context.js';
import { misplacedIn } from '../../branches/written-order.js';
import type { RebaseSnapshotOptions } from '../../contract/options.js';
import type { Branch } from '../../git/branches.js';
import { stoppedIn } from '../../git/operation.js';
import type { Stopped } from '../../git/operation.js';
import type { MigrationSource } from '../../model/migration/source.js';
import type { DbContext } from '../../workspace/context.js';
import { providerFamilyOf } from '../../workspace/family.js';
import type { Workspace } from '../../workspace/workspace.js';
import { sourceOf, branchMigrationsOf } from '../branch-migrations.js';

export interface ContextDivergence {
  readonly context: DbContext;
  /** The ids that the branch did not start with, published or not. */
  readonly added: readonly string[];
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
  const stopped = await stoppedIn(workspace.root);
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
    const { written, timeline, chain } = await branchMigrationsOf(workspace, history, context);
    const base = await timeline.baseOf(branch);
    const added = chain.entries.map(({ id }) => id).filter((id) => !base.migrations.has(id));
    const origins = await Promise.all(added.map((id) => originOf(chain, id)));
    const isBehind = [...(await timeline.stateAt(target.commit)).migrations.keys()].some(
      (id) => !graded.diff?.tip.migrations.has(id),
    );
    found.push({
      context,
      added,
      own: new Map(
        await Promise.all(
          written.map(async (migration) => [migration.id, await sourceOf(migration)] as const),
        ),
      ),
      hasWork:
        (isBehind && (graded.diff?.added.length ?? 0) > 0) ||
        graded.staleDesigners.length > 0 ||
        graded.clashes.length > 0 ||
        misplacedIn(written.map(({ id }) => id)).size > 0 ||
        origins.some(({ inherited }) => inherited.length > 0),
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

/** Also one that was cherry-picked, and is published elsewhere. */
async function bringsMigrationsTo(
  other: Branch,
  workspace: Workspace,
  history: GitHistory,
  { contexts }: Divergence,
): Promise<boolean> {
  for (const { context, added } of contexts) {
    const state = await new ContextTimeline(workspace, history, context).stateOf(other);
    if (added.some((id) => !holds(state, id))) return true;
  }
  return false;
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
      .map((name) => history.branches.find((branch) => branch.name === name))
      .find(isPresent);
    if (
      asked !== undefined ||
      !usual.needsMerge ||
      !usual.branch.startsWith(branches.hotfix) ||
      main === undefined ||
      main.name === usual.target.name ||
      !(await bringsMigrationsTo(main, workspace, history, usual))
    )
      return usual;
    warn(
      `${usual.branch} is a hotfix, so its target here is ${main.name}. Repair it for ${usual.target.name} when it is merged back, or give --against.`,
    );
    return withGitHistory(workspace, main.name, (other) => divergenceIn(workspace, other, contexts));
  });
}
