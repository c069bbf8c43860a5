import { compareText } from '../base/text.js';
import { rankOf } from './level.js';
import type { Level } from './level.js';

export interface MergeCandidate {
  readonly name: string;
  readonly targetRisk: Level;
  readonly hotfix: boolean;
  /** The id of its oldest migration that the target lacks. */
  readonly firstMigration: string | null;
  /** The branches that it is stacked on. */
  readonly bases: readonly string[];
}

function comparePriority(a: MergeCandidate, b: MergeCandidate): number {
  return (
    Number(b.targetRisk === 'NONE') - Number(a.targetRisk === 'NONE') ||
    Number(b.hotfix) - Number(a.hotfix) ||
    rankOf(a.targetRisk) - rankOf(b.targetRisk) ||
    Number(a.firstMigration === null) - Number(b.firstMigration === null) ||
    compareText(a.firstMigration ?? '', b.firstMigration ?? '') ||
    compareText(a.name, b.name)
  );
}

/** The order to merge in. It rests on nothing local, such as dates or worktrees, so every clone agrees. */
export function mergeOrder(candidates: readonly MergeCandidate[]): string[] {
  const waiting = new Map(
    candidates.toSorted(comparePriority).map((candidate) => [candidate.name, candidate]),
  );
  const order: string[] = [];
  while (waiting.size > 0) {
    // Were branches ever stacked in a circle, the first of them goes.
    let [next = ''] = waiting.keys();
    for (const { name, bases } of waiting.values()) {
      if (bases.some((base) => waiting.has(base))) continue;
      next = name;
      break;
    }
    waiting.delete(next);
    order.push(next);
  }
  return order;
}
