import { sameItems } from '../../base/collections.js';
import { compareText } from '../../base/text.js';

/**
 * Joins two orders of keys. Each side's order is kept; `compare` decides only between keys that the two sides
 * added at one place. Where they order shared keys differently, the side that moved them leads.
 */
export function interleave(
  base: readonly string[],
  ours: readonly string[],
  theirs: readonly string[],
  compare: (a: string, b: string) => number,
): string[] {
  const [inBase, inOurs, inTheirs] = [new Set(base), new Set(ours), new Set(theirs)];
  const isShared = (key: string): boolean => inOurs.has(key) && inTheirs.has(key);
  const old = (keys: readonly string[]): string[] => keys.filter((key) => isShared(key) && inBase.has(key));
  const [weMoved, theyMoved] = [ours, theirs].map((side) => !sameItems(old(side), old(base)));
  const weLead = weMoved === theyMoved ? compareText(ours.join('\n'), theirs.join('\n')) <= 0 : weMoved;
  const [leader, follower] = weLead ? [ours, theirs] : [theirs, ours];

  // The follower's own keys, by the shared key that they come before.
  const waiting = new Map<string | null, string[]>();
  let run: string[] = [];
  for (const key of follower) {
    if (!isShared(key)) run.push(key);
    else {
      waiting.set(key, run);
      run = [];
    }
  }
  waiting.set(null, run);

  const result: string[] = [];
  let own: string[] = [];
  for (const key of [...leader, null]) {
    if (key !== null && !isShared(key)) {
      own.push(key);
      continue;
    }
    const others = waiting.get(key) ?? [];
    while (own.length + others.length > 0) {
      const [a, b] = [own[0], others[0]];
      const takeOwn = b === undefined || (a !== undefined && (compare(a, b) || compareText(a, b)) < 0);
      result.push(...(takeOwn ? own : others).splice(0, 1));
    }
    own = [];
    if (key !== null) result.push(key);
  }
  return result;
}
