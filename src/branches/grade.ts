import type { Change } from '../analysis/changes.js';
import { highest } from '../analysis/level.js';
import type { Level } from '../analysis/level.js';
import { mergeOrder } from '../analysis/merge-order.js';
import { byLevelThenPlace, levelOf, touchesOf } from '../analysis/overlaps.js';
import type { Clash } from '../analysis/overlaps.js';
import { getOrAdd, groupBy, unique, uniqueBy } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { compareText } from '../base/text.js';
import type { Branch } from '../git/branches.js';
import type { Fork } from '../git/commit-graph.js';
import type { DbContext } from '../workspace/context.js';
import type { Workspace } from '../workspace/workspace.js';
import { BranchDiffer } from './branch-diff.js';
import type { BranchDiff } from './branch-diff.js';
import type { CachedReader } from './cached-reader.js';
import { ContextTimeline } from './context-timeline.js';
import type { GitHistory } from './git-history.js';
import type { StoredMigration } from './locate-context.js';
import { findStaleDesigners } from './stale-designers.js';

export interface Overlap extends Clash {
  /** The target or the other branch. */
  readonly with: string;
  /** False when it is the other branch's to resolve: that one comes later in the order, or is main or develop. */
  readonly raisesRisk: boolean;
  /** The operation of this branch's that it is about, where one names the table. */
  readonly file?: string;
  readonly line?: number;
}

/** A branch graded against the target. */
export interface Graded {
  readonly branch: Branch;
  readonly fork: Fork;
  /** Null when its files cannot be read; `error` says why. */
  readonly diff: BranchDiff | null;
  readonly error: EfcoreError | null;
  /** What it would bring to the target. */
  readonly changes: readonly Change[];
  /** The keys of the tables that it concerns, even one that it creates and then drops: a stacked branch may use that. */
  readonly tables: readonly string[];
  readonly own: readonly string[];
  readonly staleDesigners: readonly string[];
  readonly targetRisk: Level;
  readonly clashes: readonly Clash[];
  readonly warnings: readonly string[];
}

/** Grades branches for one context. */
export class Grader {
  readonly differ: BranchDiffer;
  readonly timeline: ContextTimeline;

  constructor(
    private readonly workspace: Workspace,
    private readonly history: GitHistory,
    context: DbContext,
    reader: CachedReader,
  ) {
    this.differ = new BranchDiffer(reader, context.provider);
    this.timeline = new ContextTimeline(workspace, history, context);
  }

  /** The target as a side with no changes. Throws when its snapshot cannot be read. */
  async target(): Promise<BranchDiff> {
    const state = await this.timeline.stateAt(this.history.target.commit);
    await this.differ.modelOf(state.snapshot, state.label);
    return this.differ.between(this.history.target.name, state, state);
  }

  /** What cannot be read is never safe, so such a branch is CRITICAL: a person decides. */
  async grade(branch: Branch, fork: Fork): Promise<Graded> {
    const nothing = {
      branch,
      fork,
      error: null,
      changes: [],
      tables: [],
      own: [],
      staleDesigners: [],
      clashes: [],
      warnings: [],
    };
    try {
      const { history, differ, timeline } = this;
      const { stateAt } = timeline;
      const tip = await timeline.stateOf(branch);
      const diff = await differ.between(branch.name, await stateAt(fork.base), tip);
      if (diff.changes.length === 0 && diff.added.length === 0)
        return { ...nothing, diff, targetRisk: 'NONE' };

      const target = await differ.between(
        history.target.name,
        diff.base,
        await stateAt(history.target.commit),
      );
      const own = await timeline.unpublished(diff.added);
      const stale = await findStaleDesigners({ history, differ, stateAt, branch, fork, diff, target, own });
      const changes = await differ.unshared(diff, [target]);
      const clashes = worstOfEach([
        ...stale.clashes,
        ...beforeSquash(own, changes, target),
        ...(await differ.clashes(diff, target)),
      ]);

      const [before, after] = [
        await differ.modelOf(diff.base.snapshot, diff.base.label),
        await differ.modelOf(tip.snapshot, tip.label),
      ];
      const warnings = after.warnings.filter((warning) => !before.warnings.includes(warning));
      const staleDesigners = stale.migrations;
      const accounts = await Promise.all(
        diff.added
          .filter(({ id }) => !target.tip.migrations.has(id))
          .map((migration) => differ.accountOf(migration)),
      );
      const tables = [
        ...touchesOf([...changes, ...accounts.flatMap((account) => account.modelChanges)]).keys(),
      ];
      return {
        ...nothing,
        diff,
        changes,
        tables,
        own: own.map(({ id }) => id),
        staleDesigners,
        clashes,
        warnings,
        targetRisk: levelOf(changes, clashes),
      };
    } catch (error) {
      if (!(error instanceof EfcoreError) || error.code !== 'unreadable-file') throw error;
      return { ...nothing, diff: null, error, targetRisk: 'CRITICAL' };
    }
  }

  /** The order in which to merge `active`, of which the long-lived branches are no part. */
  order(active: readonly Graded[], target: BranchDiff): string[] {
    const queue = active.filter(({ branch }) => !this.history.isLongLived(branch.name));
    const idsOf = new Map(
      queue.map((graded) => [
        graded,
        (graded.diff?.added ?? []).map(({ id }) => id).filter((id) => !target.tip.migrations.has(id)),
      ]),
    );
    const byTip = groupBy(queue, ({ branch }) => branch.tips[0]);
    const byFirstId = groupBy(queue, (graded) => idsOf.get(graded)?.[0]);
    const contains = (outer: Graded, { branch }: Graded): boolean =>
      outer.fork.commits.has(branch.tips[0] ?? '') && outer.branch.tips.join() !== branch.tips.join();

    return mergeOrder(
      queue.map((graded) => {
        const { branch, fork, targetRisk } = graded;
        const ids = idsOf.get(graded) ?? [];
        const beneath = [...fork.commits]
          .flatMap((commit) => byTip.get(commit) ?? [])
          .filter((other) => contains(graded, other));
        // A base that has moved on since is no ancestor any more, but all its migrations are still here.
        const lenders = ids
          .flatMap((id) => byFirstId.get(id) ?? [])
          .filter((other) => {
            const theirs = idsOf.get(other) ?? [];
            return (
              theirs.length < ids.length && theirs.every((id) => ids.includes(id)) && !contains(other, graded)
            );
          });
        return {
          name: branch.name,
          targetRisk,
          hotfix: branch.name.startsWith(this.workspace.config.branches.hotfix),
          firstMigration: ids[0] ?? null,
          bases: [...beneath, ...lenders].map((other) => other.branch.name),
        };
      }),
    );
  }

  /** Gives a function for a branch's overlaps. It compares only with branches that touch one of its tables. */
  overlapFinder(
    active: readonly Graded[],
    order: readonly string[],
    target: BranchDiff,
  ): (graded: Graded) => Promise<Overlap[]> {
    const byTable = new Map<string, Graded[]>();
    for (const graded of active) {
      for (const key of graded.tables) getOrAdd(byTable, key, () => []).push(graded);
    }
    const places = new Map(order.map((name, place) => [name, place]));

    return async ({ branch, diff, tables, clashes }) => {
      const overlaps = clashes.map((clash): Overlap => ({ with: target.name, ...clash, raisesRisk: true }));
      const peers = unique(tables.flatMap((key) => byTable.get(key) ?? []));
      for (const peer of peers.sort((a, b) => compareText(a.branch.name, b.branch.name))) {
        const { name } = peer.branch;
        if (!diff || !peer.diff || name === branch.name) continue;
        const earlier = (places.get(name) ?? Infinity) < (places.get(branch.name) ?? -1);
        for (const clash of await this.differ.clashes(diff, peer.diff, [target])) {
          const raisesRisk = !this.history.isLongLived(name) && (earlier || clash.level === 'CRITICAL');
          overlaps.push({ with: name, ...clash, raisesRisk });
        }
      }
      return overlaps.sort((a, b) => Number(b.raisesRisk) - Number(a.raisesRisk) || byLevelThenPlace(a, b));
    };
  }
}

/** A new database would run a migration that sorts before the target's squash while it has no tables yet. */
function beforeSquash(
  own: readonly StoredMigration[],
  changes: readonly Change[],
  { tip }: BranchDiff,
): Clash[] {
  const squash = [...tip.squashes.keys()].find(
    (id) => tip.migrations.has(id) && own.some((migration) => migration.id < id),
  );
  const [{ schema, table = '(model)' } = {}] = changes;
  return squash === undefined
    ? []
    : [
        {
          level: 'HIGH',
          ...(schema !== undefined && { schema }),
          table,
          reason: `its migration sorts before the squash ${squash}`,
        },
      ];
}

/** Drops repeats, and what a worse clash on the same table makes needless. */
function worstOfEach(clashes: readonly Clash[]): Clash[] {
  return [...groupBy(clashes, ({ schema, table }) => `${schema ?? ''}\0${table}`).values()].flatMap(
    (group) => {
      const worst = highest(group.map(({ level }) => level));
      return uniqueBy(
        group.filter(({ level }) => level === worst),
        ({ column }) => column,
      );
    },
  );
}

export function riskOf({ targetRisk }: Graded, overlaps: readonly Overlap[]): Level {
  return highest([targetRisk, ...overlaps.filter(({ raisesRisk }) => raisesRisk).map(({ level }) => level)]);
}
