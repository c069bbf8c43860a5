import { groupBy } from '../../base/collections.js';
import { lastSegment } from '../../base/text.js';
import type { Outline } from '../../model/outline/outline.js';
import type { Three } from './merge-parts.js';

/** For each entity, what stays the same when its class is renamed or moved: its table, or else its short name. */
function marksOf({ body }: Outline): Map<string, string> {
  return new Map(
    body.parts
      .filter(({ kind }) => kind === 'Entity')
      .map(({ declares: [name = ''], list }) => [
        name,
        list?.parts.find(({ kind }) => kind === 'ToTable')?.meaning ?? lastSegment(name),
      ]),
  );
}

function movesBetween(
  before: ReadonlyMap<string, string>,
  after: ReadonlyMap<string, string>,
): [string, string][] {
  const onlyIn = (marks: typeof before, other: typeof before): Map<string | undefined, string[]> =>
    groupBy(
      [...marks.keys()].filter((name) => !other.has(name)),
      (name) => marks.get(name),
    );
  const added = onlyIn(after, before);
  return [...onlyIn(before, after)].flatMap(([mark, [from, ...others]]) => {
    const [to, ...rivals] = added.get(mark) ?? [];
    return from !== undefined && to !== undefined && others.length + rivals.length === 0 ? [[from, to]] : [];
  });
}

/** New entity names by old ones, for classes that a side renamed or moved. The other side's changes follow them. */
export function movedEntities(outlines: Three<Outline>): Map<string, string> {
  const [base, ours, theirs] = [marksOf(outlines.base), marksOf(outlines.ours), marksOf(outlines.theirs)];
  const moves = [...movesBetween(base, ours), ...movesBetween(base, theirs)];
  return new Map(
    moves.filter(
      ([from, to]) =>
        !moves.some(([other, elsewhere]) => other === from && elsewhere !== to) &&
        ![ours, theirs].some((side) => side.has(from) && side.has(to)),
    ),
  );
}

export function withEntitiesMoved(text: string, moves: ReadonlyMap<string, string>): string {
  const uses =
    /(?<=\.(?:Entity|HasOne|HasBaseType)\(")[^"]+|(?<=\.Has(?:Foreign|Principal)Key\(")[^"]+\.[^"]+/g;
  return text.replace(uses, (name) => moves.get(name) ?? name);
}
