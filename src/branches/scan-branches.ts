import pLimit from 'p-limit';
import { isOfModel } from '../analysis/account/account.js';
import { pathOf } from '../analysis/changes.js';
import type { Level } from '../analysis/level.js';
import { getOrAdd, unique } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { relativePath, shownPath } from '../base/paths.js';
import { compareText } from '../base/text.js';
import type { Branch } from '../git/branches.js';
import { describeContext, summaryOf } from '../workspace/context.js';
import type { ContextSummary, DbContext } from '../workspace/context.js';
import { discoveryWarnings } from '../workspace/select-contexts.js';
import type { Workspace } from '../workspace/workspace.js';
import type { BranchDiffer } from './branch-diff.js';
import { CachedReader } from './cached-reader.js';
import { isActive } from './git-history.js';
import type { GitHistory } from './git-history.js';
import { Grader, riskOf } from './grade.js';
import type { Graded, Overlap } from './grade.js';

export interface BranchReport {
  readonly name: string;
  /** Its folder, from the repository root. */
  readonly worktree: string | null;
  /** The ids of its own migrations: those that are not published. */
  readonly migrations: readonly string[];
  /** The tables that it changes. */
  readonly tables: readonly string[];
  readonly targetRisk: Level;
  readonly risk: Level;
  readonly overlaps: readonly Overlap[];
  /** A short hash of the snapshot's text, the same for any encoding or line ends. */
  readonly snapshotHash: string | null;
  /** Own migrations whose Designers lack changes that the branch has since taken from the target. */
  readonly staleDesigners: readonly string[];
  /** Why the branch could not be read. It is then CRITICAL. */
  readonly error: string | null;
}

export interface ContextSurvey extends ContextSummary {
  readonly branches: readonly BranchReport[];
  readonly mergeOrder: readonly string[];
}

export interface ScanRequest {
  readonly contexts: readonly DbContext[];
  /** The one branch to report. Without it, all are. */
  readonly subject: Branch | null;
  readonly allBranches: boolean;
  readonly log?: (line: string) => void;
}

/** From here on a scan takes long enough to show progress. */
const MANY_BRANCHES = 100;

export function worktreePath({ root }: Workspace, { worktree }: Branch): string | null {
  return worktree && shownPath(relativePath(root, worktree.path));
}

async function located(
  overlaps: readonly Overlap[],
  { diff }: Graded,
  differ: BranchDiffer,
): Promise<Overlap[]> {
  const places = new Map<string, { file: string; line: number }>();
  const keyOf = (table?: string, name = ''): string => `${table ?? ''}\0${name}`.toLowerCase();
  for (const migration of overlaps.length > 0 ? (diff?.added ?? []) : []) {
    const { steps } = await differ.accountOf(migration);
    for (const { operation, changes } of steps.filter((step) => isOfModel(step.operation))) {
      const place = {
        file: operation.location.file ?? migration.code?.path ?? '',
        line: operation.location.line,
      };
      for (const { table, name } of changes)
        for (const key of [keyOf(table), keyOf(table, name)]) getOrAdd(places, key, () => place);
    }
  }
  return overlaps.map((overlap) => ({
    ...overlap,
    ...(places.get(keyOf(overlap.table, overlap.column)) ?? places.get(keyOf(overlap.table))),
  }));
}

/** Grades the active branches of a repository for each context. */
export async function scanBranches(
  workspace: Workspace,
  history: GitHistory,
  { contexts, subject, allBranches, log }: ScanRequest,
): Promise<{ contexts: ContextSurvey[]; warnings: string[] }> {
  const { crossBranch } = workspace.config;
  const { graph, merged } = history;
  const days = allBranches ? Infinity : crossBranch.activeDays;
  const isMerged = ({ tips }: Branch): boolean => tips.every((tip) => merged.has(tip));
  const isListed = (branch: Branch): boolean => isActive(history, branch, days);
  const listed = history.branches
    .filter((branch) => branch === subject || (isListed(branch) && (crossBranch.enabled || subject === null)))
    .map((branch) => ({ branch, fork: graph.forkOf(branch.tips, merged) }));
  if (listed.some(({ branch, fork }) => branch === subject && fork.base === null)) {
    throw new EfcoreError(
      'missing-ref',
      `${subject?.name ?? ''} shares no history with ${history.target.name}.`,
      'Name the branch that it is to be merged into with --against.',
    );
  }

  const warnings = [...discoveryWarnings(workspace), ...history.warnings];
  const reader = new CachedReader(workspace.cache);
  // Enough to keep git reading while we parse, and few enough to keep their files out of memory.
  const atOnce = pLimit(16);
  const surveys: ContextSurvey[] = [];
  for (const context of contexts) {
    const grader = new Grader(workspace, history, context, reader);
    const target = await grader.target();
    if (context.snapshot !== null && (await grader.timeline.stateHere()).snapshot === null) {
      warnings.push(
        `${context.snapshot} is in a submodule, so its branches were not compared. Run efcore in that repository.`,
      );
    }

    if (listed.length > MANY_BRANCHES)
      log?.(`Comparing ${listed.length} branches for ${describeContext(context)}`);
    const graded = await Promise.all(
      listed.map(({ branch, fork }) => atOnce(() => grader.grade(branch, fork))),
    );
    for (const result of graded) {
      const { branch } = result;
      const isOurs = subject ? branch === subject : branch.worktree?.current;
      if (result.error && isOurs) throw result.error;
      if (result.error) warnings.push(`${branch.name} was not compared. ${result.error.message}`);
      if (!subject || isOurs)
        warnings.push(...result.warnings.map((warning) => `${branch.name}: ${warning}`));
    }
    // A merged branch is at work again when its worktree holds a migration that is not committed yet.
    const active = graded.filter(
      ({ branch, changes, own }) => !isMerged(branch) || changes.length > 0 || own.length > 0,
    );
    const mergeOrder = grader.order(active, target);
    const overlapsOf = grader.overlapFinder(crossBranch.enabled ? active : [], mergeOrder, target);

    const reportOf = async (result: Graded): Promise<BranchReport> => {
      const overlaps = await located(await overlapsOf(result), result, grader.differ);
      return {
        name: result.branch.name,
        worktree: worktreePath(workspace, result.branch),
        migrations: result.own,
        tables: unique(
          result.changes.flatMap((change) =>
            change.table === undefined ? [] : pathOf({ ...change, name: undefined }),
          ),
        ),
        targetRisk: result.targetRisk,
        risk: riskOf(result, overlaps),
        overlaps,
        snapshotHash: await reader.hashOf(result.diff?.tip.snapshot ?? null),
        staleDesigners: result.staleDesigners,
        error: result.error?.message ?? null,
      };
    };
    const branches = await Promise.all(
      graded
        .filter(({ branch }) => !subject || branch === subject)
        .map((result) => atOnce(() => reportOf(result))),
    );
    surveys.push({
      ...summaryOf(context),
      branches: branches.sort((a, b) => compareText(a.name, b.name)),
      mergeOrder,
    });
  }
  return { contexts: surveys, warnings: unique(warnings) };
}
