import { isPresent, unique } from '../../base/collections.js';
import { compareOrder } from '../../model/outline/part.js';
import type { Part, PartList } from '../../model/outline/part.js';
import { interleave } from './interleave.js';

export type SideName = 'ours' | 'theirs';

export interface Three<T> {
  readonly base: T;
  readonly ours: T;
  readonly theirs: T;
}

export function mapThree<T, U>({ base, ours, theirs }: Three<T>, change: (value: T) => U): Three<U> {
  return { base: change(base), ours: change(ours), theirs: change(theirs) };
}

/** The side whose value stands, or null when both changed it differently. */
export function winnerOf<T>({ base, ours, theirs }: Three<T>): SideName | null {
  return theirs === base || theirs === ours ? 'ours' : ours === base ? 'theirs' : null;
}

/** For text where either side will do, in a way that does not depend on which is ours. */
export function eitherOf(texts: Three<string | undefined>): SideName {
  return winnerOf(texts) ?? ((texts.ours ?? '') > (texts.theirs ?? '') ? 'ours' : 'theirs');
}

/** A block that is written only while it has something in it. */
export const isGrouping = ({ kind }: Part): boolean => /^(Relationships|Navigations|HasData)$/.test(kind);

function fullMeaning(part: Part | undefined): string | undefined {
  const inner = part?.list?.parts.map((child) => `${child.key}: ${fullMeaning(child) ?? ''}`).sort();
  return part && [part.meaning, ...(inner ?? [])].join('\n');
}

/** The white space between two neighbours: as it was between them, or else between two of their kinds. */
function gapBetween(previous: Part | undefined, part: Part, lists: Three<PartList | null>): string {
  const gapsWhere = (
    same: (a: Part | undefined, b: Part | undefined) => boolean,
  ): Three<string | undefined> =>
    mapThree(
      lists,
      (list) => list?.parts.find((other, at) => same(other, part) && same(list.parts[at - 1], previous))?.gap,
    );
  const tests: Parameters<typeof gapsWhere>[0][] = [
    (a, b) => a?.key === b?.key,
    (a, b) => a?.kind === b?.kind,
    (a, b) => !a === !b,
  ];
  for (const same of tests) {
    const gaps = gapsWhere(same);
    const gap = gaps[eitherOf(gaps)] ?? gaps.ours ?? gaps.theirs;
    if (gap !== undefined) return gap;
  }
  // No version has two parts here. EF Core leaves an empty line between statements.
  return (lists.ours ?? lists.theirs)?.separator === '' ? part.gap.replace(/\r?\n/, '$&$&') : part.gap;
}

/** Merges lists of parts. Where both sides changed one part, it takes the side that it was told to. */
export class PartMerger {
  /** The path of keys to each part that clashed. */
  readonly clashes: string[][] = [];

  constructor(private readonly prefer: SideName) {}

  mergeLists(lists: Three<PartList | null>, path: readonly string[]): Part[] {
    const byKey = mapThree(lists, (list) => new Map(list?.parts.map((part) => [part.key, part])));
    const merged = new Map<string, Part>();
    for (const key of unique([...byKey.ours.keys(), ...byKey.theirs.keys()])) {
      const versions = mapThree(byKey, (parts) => parts.get(key));
      const part = this.mergePart(versions, [...path, key]);
      if (part) merged.set(key, part);
    }
    const { base, ours, theirs } = mapThree(byKey, (parts) =>
      [...parts.keys()].filter((key) => merged.has(key)),
    );
    const orderOf = (key: string): Part['order'] => merged.get(key)?.order ?? [];
    return interleave(base, ours, theirs, (a, b) => compareOrder(orderOf(a), orderOf(b)))
      .map((key) => merged.get(key))
      .filter(isPresent)
      .map((part, at, parts) => ({ ...part, gap: gapBetween(parts[at - 1], part, lists) }));
  }

  private mergePart(parts: Three<Part | undefined>, path: readonly string[]): Part | undefined {
    const texts = mapThree(parts, (part) => part?.text);
    const byText = winnerOf(texts);
    if (byText) return parts[byText];

    const nested = this.mergeWithin(parts, path);
    if (nested) return nested.list?.parts.length === 0 ? withoutList(parts) : nested;
    const meanings = mapThree(parts, fullMeaning);
    if (meanings.ours === meanings.theirs) return parts[eitherOf(texts)];
    const byMeaning = winnerOf(meanings);
    if (!byMeaning) this.clashes.push([...path]);
    return parts[byMeaning ?? this.prefer];
  }

  /** Null when the part has no inside, one side removed it, or both changed what stands around its inside. */
  private mergeWithin(parts: Three<Part | undefined>, path: readonly string[]): Part | null {
    const present = [parts.ours, parts.theirs].filter(isPresent);
    if (present.length < 2 && !present.every(isGrouping)) return null;
    if (parts.base && !parts.base.list && isGrouping(parts.base)) return null;
    const meanings = mapThree(parts, (part) => part?.meaning);
    const winner = present.length < 2 ? present[0] : parts[winnerOf(meanings) ?? 'base'];
    if (present.length === 2 && winnerOf(meanings) === null) return null;

    const lists = mapThree(parts, (part) => part?.list ?? null);
    const fitting = present.filter(({ list, meaning }) => list && meaning === winner?.meaning);
    const frames = mapThree(lists, (list) => (list ? list.open + list.close : undefined));
    const frame = fitting.length === 2 ? parts[eitherOf(frames)] : fitting[0];
    if (!frame?.list) return null;
    return { ...frame, list: { ...frame.list, parts: this.mergeLists(lists, path) } };
  }
}

/** A part with nothing left inside: `ToTable` as a side wrote it with no block, and otherwise no part. */
function withoutList({ ours, theirs }: Three<Part | undefined>): Part | undefined {
  const bare = [ours, theirs].find((part) => part && !part.list);
  if (bare || !ours?.list || isGrouping(ours)) return bare;
  return { ...ours, list: { ...ours.list, parts: [] } };
}
