/** The order in which a branch's migrations were written, which their ids lose when only some get new ones. */
import type { ChainEntry } from '../analysis/chain.js';
import { objectKey, subjectOf, verbOf } from '../analysis/changes.js';
import { itemisedChanges } from '../analysis/diff.js';
import { unexplained } from '../analysis/reach.js';
import { EMPTY_MODEL } from '../model/model.js';
import type { ContextTimeline } from './context-timeline.js';
import { findBranch } from './git-history.js';
import type { GitHistory } from './git-history.js';

interface Traces {
  readonly id: string;
  /** The commit that brought it. Undefined while it is in none. */
  readonly commit: string | undefined;
  /** What it adds for good, by which a later Designer shows that it came after. */
  readonly adds: readonly string[];
  readonly designer: ReadonlySet<string> | null;
}

/** Null where no Designer could show it. */
const cameAfter = ({ designer }: Traces, { adds }: Traces): boolean | null =>
  designer && adds.length > 0 ? adds.some((key) => designer.has(key)) : null;

async function tracesOf(
  history: GitHistory,
  timeline: ContextTimeline,
  entries: readonly ChainEntry[],
): Promise<Traces[]> {
  const { graph, merged } = history;
  const { commits } = graph.forkOf(findBranch(history, undefined).tips, merged);
  const oldestFirst = [...commits].sort((a, b) => graph.positionOf(b) - graph.positionOf(a));
  const states = await Promise.all(oldestFirst.map(timeline.stateAt));
  const changes = await Promise.all(
    entries.map(async ({ code }) => (await code())?.account.modelChanges ?? []),
  );
  const undoing = changes.flat().filter((change) => ['drop', 'rename'].includes(verbOf(change)));
  return Promise.all(
    entries.map(async ({ id, designer }, at) => {
      const model = await designer();
      const adds = (changes[at] ?? []).filter(
        (one) => verbOf(one) === 'add' && subjectOf(one) !== 'seed-row',
      );
      return {
        id,
        commit: oldestFirst[states.findIndex(({ migrations }) => migrations.has(id))],
        adds: unexplained(adds, undoing).map(objectKey),
        designer: model && new Set(itemisedChanges(EMPTY_MODEL, model).map(objectKey)),
      };
    }),
  );
}

/** `entries` are in the order of their ids, which holds unless the commits or the Designers speak against it. */
export async function writtenOrder(
  history: GitHistory,
  timeline: ContextTimeline,
  entries: readonly ChainEntry[],
): Promise<string[]> {
  if (entries.length < 2) return entries.map(({ id }) => id);
  const isCommittedAfter = ({ commit }: Traces, { commit: other }: Traces): boolean =>
    other !== undefined &&
    commit !== other &&
    (commit === undefined || history.graph.isAncestor(other, commit));
  const belongsAfter = (low: Traces, high: Traces): boolean => {
    const [knows, isKnown] = [cameAfter(low, high), cameAfter(high, low)];
    if (isKnown === true || isCommittedAfter(high, low)) return false;
    return isCommittedAfter(low, high) ? knows !== false : knows === true && isKnown === false;
  };
  const order: Traces[] = [];
  for (const next of await tracesOf(history, timeline, entries)) {
    const at = order.findIndex((placed) => belongsAfter(placed, next));
    order.splice(at < 0 ? order.length : at, 0, next);
  }
  return order.map(({ id }) => id);
}

/** The ids that sort before one that was written earlier, each with that one. */
export function misplacedIn(order: readonly string[]): Map<string, string> {
  return new Map(
    order.flatMap((id, at) => {
      const earlier = order.slice(0, at).findLast((other) => other > id);
      return earlier === undefined ? [] : [[id, earlier]];
    }),
  );
}
