import { compareText } from '../../base/text.js';

/** Compared item by item. Numbers come before text. */
export type Order = readonly (string | number)[];

/** A statement, a seed row or one of its values, with its text as it was written. */
export interface Part {
  /** What it is about, which is the same in every version of the file and unique among its neighbours. */
  readonly key: string;
  readonly kind: string;
  /** Where EF Core writes it among its neighbours. */
  readonly order: Order;
  /** The white space before it. */
  readonly gap: string;
  /** With the comments that belong to it. */
  readonly text: string;
  /** Equal for two parts that differ only in layout and comments, leaving aside the parts within. */
  readonly meaning: string;
  readonly list: PartList | null;
  /** The entities, properties and navigations that it brings into the model, and those that it relies on. */
  readonly declares: readonly string[];
  readonly needs: readonly string[];
}

/** The inside of a part: its text is `open`, the parts with `separator` between them, and `close`. */
export interface PartList {
  readonly open: string;
  readonly parts: readonly Part[];
  readonly separator: '' | ',';
  readonly close: string;
}

export function compareOrder(a: Order, b: Order): number {
  for (const [at, left] of a.entries()) {
    const right = b[at];
    if (right === undefined) return 1;
    if (left === right) continue;
    if (typeof left === 'number') return typeof right === 'number' ? left - right : -1;
    return typeof right === 'number' ? 1 : compareText(left, right);
  }
  return a.length - b.length;
}

/** Numbers the keys that repeat, as in a file that was merged by hand. */
export function withUniqueKeys(parts: readonly Part[]): Part[] {
  const counts = new Map<string, number>();
  return parts.map((part) => {
    const count = (counts.get(part.key) ?? 0) + 1;
    counts.set(part.key, count);
    return count === 1 ? part : { ...part, key: `${part.key} #${count}` };
  });
}

export function* allParts(parts: readonly Part[]): Generator<Part> {
  for (const part of parts) {
    yield part;
    if (part.list) yield* allParts(part.list.parts);
  }
}
