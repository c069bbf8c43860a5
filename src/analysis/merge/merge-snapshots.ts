import { unique } from '../../base/collections.js';
import { unreadable } from '../../base/errors.js';
import { compareText, lineEndOf, withLineEnds } from '../../base/text.js';
import { readOutline } from '../../model/outline/outline.js';
import type { Outline } from '../../model/outline/outline.js';
import { allParts } from '../../model/outline/part.js';
import type { Part, PartList } from '../../model/outline/part.js';
import { compareVersions, LAST_MIGRATION, VERSION_STAMP, withStamp } from '../../model/stamps.js';
import { interleave } from './interleave.js';
import { eitherOf, isGrouping, mapThree, PartMerger, winnerOf } from './merge-parts.js';
import type { SideName, Three } from './merge-parts.js';
import { movedEntities, withEntitiesMoved } from './moved-entities.js';
import { writeList, writeMarked } from './write-parts.js';

export interface SnapshotMerge {
  readonly text: string;
  /** The statements that both sides changed, or that one changed and the other took the ground from. */
  readonly clashes: readonly string[];
}

export interface MergeOptions {
  /** Names the text in errors. */
  readonly file?: string;
  /** Settles each clash for this side, in place of conflict markers. */
  readonly prefer?: SideName;
  readonly markerSize?: number;
}

/** Gives all three the stamp that is to stand: a side's change to it, or the later of two. */
function withOneStamp(
  texts: Three<string>,
  stamp: RegExp,
  compare: (a: string, b: string) => number,
): Three<string> {
  const values = mapThree(texts, (text) => stamp.exec(text)?.[0]);
  const later = compare(values.ours ?? '', values.theirs ?? '') >= 0 ? 'ours' : 'theirs';
  const value = values[winnerOf(values) ?? later];
  return value === undefined ? texts : mapThree(texts, (text) => withStamp(text, stamp, value));
}

const declaredIn = (parts: readonly Part[]): Set<string> =>
  new Set([...allParts(parts)].flatMap(({ declares }) => declares));

/** Leaves out what relies on something that is gone, such as an index on a property that the other side removed. */
function withoutOrphans(
  parts: readonly Part[],
  known: ReadonlySet<string>,
  found: (path: string[]) => void,
): Part[] {
  const declared = declaredIn(parts);
  let removed = 0;
  const keep = (list: readonly Part[], path: readonly string[]): Part[] =>
    list.flatMap((part) => {
      if (part.needs.some((name) => known.has(name) && !declared.has(name))) {
        // A seed value goes with its property, and that is no clash.
        if (part.kind !== 'Value') found([...path, part.key]);
        removed++;
        return [];
      }
      if (!part.list) return [part];
      const inner = keep(part.list.parts, [...path, part.key]);
      return inner.length === 0 && isGrouping(part)
        ? []
        : [{ ...part, list: { ...part.list, parts: inner } }];
    });
  const kept = keep(parts, []);
  return removed > 0 ? withoutOrphans(kept, known, found) : kept;
}

export function compareUsings(a: string, b: string): number {
  const name = (line: string): string => line.replace(/;\s*$/, '').replace(/^using System\b/, ' $&');
  return compareText(name(a).toLowerCase(), name(b).toLowerCase());
}

/** The types that need a `using`. EF Core counts `int?` among them. */
function typesIn(text: string): string[] {
  return unique(text.match(/(?<=(?:Property|PrimitiveCollection)<)(?![a-z]+(?:\[\])?>)[^(\n]+/g) ?? []);
}

/** A using that one side removed stays when the other side has brought a type which may need it. */
function mergeUsings(outlines: Three<Outline>, texts: Three<string>, body: string): string[] {
  const { base, ours, theirs } = mapThree(outlines, ({ usings }) => usings);
  const keptBy = (side: SideName, own: readonly string[], other: readonly string[]): string[] => {
    const types = typesIn(texts[side]);
    const isNeeded = typesIn(body).some((type) => !types.includes(type));
    return other.filter((line) => own.includes(line) || !base.includes(line) || isNeeded);
  };
  return interleave(base, keptBy('theirs', theirs, ours), keptBy('ours', ours, theirs), compareUsings);
}

/** The text around the model: the namespace, the class and its attributes. */
function mergeFrame(pieces: Three<string>, file: string): string {
  const meanings = mapThree(pieces, (piece) => piece.replace(/\s+/g, ''));
  const winner = meanings.ours === meanings.theirs ? eitherOf(pieces) : winnerOf(meanings);
  if (winner) return pieces[winner];
  throw unreadable(file, null, 'both sides changed the code around the model.', 'Merge it by hand.');
}

async function outlinesOf({ base, ours, theirs }: Three<string>, file: string): Promise<Three<Outline>> {
  const nothing: Outline = {
    banner: '',
    usings: [],
    body: { open: '', parts: [], separator: '', close: '' },
  };
  return {
    base: base.trim() === '' ? nothing : await readOutline(base, file),
    ours: await readOutline(ours, file),
    theirs: await readOutline(theirs, file),
  };
}

/**
 * Merges two versions of a snapshot statement by statement, in the order that EF Core writes. An empty `base`
 * means that both sides created the file. Throws an `EfcoreError` when a version cannot be read.
 */
export async function mergeSnapshots(
  base: string,
  ours: string,
  theirs: string,
  options: MergeOptions = {},
): Promise<SnapshotMerge> {
  const { file = 'snapshot', prefer, markerSize = 7 } = options;
  const given = { base, ours, theirs };
  const whole = winnerOf(given);
  if (whole) return { text: given[whole], clashes: [] };

  const marks = mapThree(given, (text) => (text.startsWith('\uFEFF') ? '\uFEFF' : ''));
  const lineEnds = mapThree(given, lineEndOf);
  const lineEnd = lineEnds[eitherOf(lineEnds)];
  let texts = mapThree(given, (text) => withLineEnds(text.replace(/^\uFEFF/, ''), lineEnd));
  texts = withOneStamp(withOneStamp(texts, VERSION_STAMP, compareVersions), LAST_MIGRATION, compareText);
  let outlines = await outlinesOf(texts, file);
  const moves = movedEntities(outlines);
  if (moves.size > 0)
    outlines = await outlinesOf(
      mapThree(texts, (text) => withEntitiesMoved(text, moves)),
      file,
    );
  const frame = (piece: (outline: Outline) => string): string => mergeFrame(mapThree(outlines, piece), file);

  const bodies = mapThree(outlines, ({ body }) => body);
  const known = declaredIn([...bodies.ours.parts, ...bodies.theirs.parts]);
  // What a side relies on and lacks by itself is not the merge's doing.
  for (const { parts } of [bodies.ours, bodies.theirs]) {
    const declared = declaredIn(parts);
    for (const { needs } of allParts(parts))
      for (const name of needs) if (!declared.has(name)) known.delete(name);
  }
  const clashes = new Set<string>();
  const mergedFor = (side: SideName): PartList => {
    const merger = new PartMerger(side);
    const merged = merger.mergeLists(bodies, []);
    // Between markers, the side that has the orphan keeps it, so that the user sees it.
    const isOrphanKept = new Set(prefer ? [] : [...declaredIn(bodies[side].parts)]);
    const lost = new Set([...known].filter((name) => !isOrphanKept.has(name)));
    const parts = withoutOrphans(merged, lost, (path) => merger.clashes.push(path));
    for (const path of merger.clashes) clashes.add(path.join(': '));
    return {
      open: frame(({ body }) => body.open),
      parts,
      separator: '',
      close: frame(({ body }) => body.close),
    };
  };
  const [forUs, forThem] = [mergedFor(prefer ?? 'ours'), mergedFor(prefer ?? 'theirs')];
  const body =
    clashes.size > 0 && !prefer
      ? writeMarked(forUs, forThem, { size: markerSize, lineEnd })
      : writeList({ ...forUs, parts: withoutOrphans(forUs.parts, known, () => undefined) });
  const head = marks[eitherOf(marks)] + frame(({ banner }) => banner);
  return { text: head + mergeUsings(outlines, texts, body).join('') + body, clashes: [...clashes].sort() };
}
