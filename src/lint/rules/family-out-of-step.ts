import { nameOfId } from '../../analysis/chain.js';
import type { ChainEntry } from '../../analysis/chain.js';
import { hasChange, shapeChanges, shapeOf } from '../../analysis/model-shape.js';
import type { Shape, ShapeChange } from '../../analysis/model-shape.js';
import { listOf } from '../../base/text.js';
import { EMPTY_MODEL } from '../../model/model.js';
import { placeOf } from '../rule.js';
import type { ContextHit, Relative, Rule } from '../rule.js';

/** A relative that lacks a migration. With no `changes`, its entities and properties do not show it. */
interface Gap {
  readonly relative: Relative;
  readonly changes: readonly ShapeChange[];
}

const isOwn = ({ branch }: Relative, id: string): boolean => branch?.own.includes(id) ?? false;

/** Whether the relative may have missed this migration. One id in both means that they were generated from one model. */
function mayLack(relative: Relative, input: Relative, { id }: ChainEntry): boolean {
  const theirs = relative.entries.map((entry) => entry.id);
  if (isOwn(input, id)) return !theirs.some((other) => other >= id && isOwn(input, other));
  // What differs in older history is how the providers differ.
  return theirs.length > 0 && theirs.every((other) => other < id && nameOfId(other) !== nameOfId(id));
}

/** Null when the snapshot is missing or unreadable, which other rules report. */
async function shapeNow({ entries, snapshot }: Relative): Promise<Shape | null> {
  const model = (await snapshot()) ?? (entries.length === 0 ? EMPTY_MODEL : null);
  return model && shapeOf(model);
}

/** What a migration did to the entities and properties, as far as that still holds. */
async function changesOf(input: Relative, entry: ChainEntry): Promise<ShapeChange[]> {
  const previous = input.entries[input.entries.indexOf(entry) - 1];
  const before = previous ? await previous.designer() : EMPTY_MODEL;
  const [after, now] = [await entry.designer(), await shapeNow(input)];
  if (!before || !after || !now) return [];
  return shapeChanges(shapeOf(before), shapeOf(after)).filter((change) => hasChange(now, change));
}

async function gapOf(relative: Relative, input: Relative, entry: ChainEntry): Promise<Gap | null> {
  const theirs = mayLack(relative, input, entry) ? await shapeNow(relative) : null;
  if (!theirs) return null;
  const made = await changesOf(input, entry);
  const changes = made.filter((change) => !hasChange(theirs, change));
  const isUnanswered =
    isOwn(input, entry.id) &&
    relative.entries.every(({ id }) => !isOwn(relative, id) && nameOfId(id) !== nameOfId(entry.id));
  // A migration whose changes the relative already has is catching up with it.
  return changes.length > 0 || (isUnanswered && made.length === 0) ? { relative, changes } : null;
}

function hitOf({ context }: Relative, entry: ChainEntry, gaps: readonly Gap[]): ContextHit {
  const others = listOf(
    gaps.map(({ relative }) => relative.context.type),
    gaps.length,
  );
  const changes = gaps.flatMap((gap) => gap.changes);
  const parts = changes.map(({ part }) => part);
  // A new entity stands for its properties.
  const shown = parts.filter((part) => !parts.some((entity) => part.startsWith(`${entity}.`)));
  const unstaged = gaps.flatMap(({ relative }) => relative.unstaged);
  return {
    ...placeOf(entry),
    ...(changes.length > 0
      ? { message: `Changes ${listOf(shown)} for ${context.type}, and no migration does so for ${others}.` }
      : {
          message: `The branch has this migration for ${context.type}, and none for ${others}.`,
          level: 'MEDIUM',
        }),
    fix:
      unstaged.length > 0
        ? `Stage ${listOf(unstaged)} too.`
        : `Write it for each with: efcore migration --all-providers --context ${context.type}`,
  };
}

export const familyOutOfStep: Rule = {
  id: 'family-out-of-step',
  level: 'HIGH',
  why: 'The model is the same on every provider, so the app fails on a database whose migrations lag behind it.',
  async checkContext(input) {
    const hits: ContextHit[] = [];
    for (const entry of input.checked) {
      const gaps: Gap[] = [];
      for (const relative of input.relatives) {
        const gap = await gapOf(relative, input, entry);
        if (gap) gaps.push(gap);
      }
      if (gaps.length > 0) hits.push(hitOf(input, entry, gaps));
    }
    return hits;
  },
};
