import { isPresent } from '../../base/collections.js';
import type { Operation } from '../../model/migration/operations.js';
import type { Passage } from '../../model/migration/source.js';
import { mentions } from '../../sql/tokens.js';
import { changesOf } from '../account/changes-of.js';
import { pathOf, subjectOf, verbOf } from '../changes.js';
import type { Change } from '../changes.js';
import { describeOperation } from '../definitions.js';
import { Reach } from '../reach.js';
import { isComment, keyOfOperation } from './edits.js';
import type { Edit } from './edits.js';
import { mergeTables } from './table-text.js';

export interface Obstacle {
  readonly why: string;
  readonly passage?: Passage;
}

export interface Situation {
  /** What the old migrations were generated for, and what is different this time. */
  readonly own: readonly Change[];
  readonly touched: readonly Change[];
  /** The old statements that are as EF Core wrote them, and the edits of this direction. */
  readonly generated: ReadonlySet<Passage>;
  readonly edits: readonly Edit[];
  /** Whether the new starting point has had this operation already. */
  readonly isDone: (operation: Operation) => boolean;
}

export interface Combination {
  readonly passages: readonly Passage[];
  /** The old statements that stay although EF Core would not have written them so. */
  readonly carried: readonly Passage[];
  readonly obstacles: readonly Obstacle[];
}

/** An operation's changes, with a renamed column under both its names. */
function objectsOf(operation: Operation): Change[] {
  if (operation.kind === 'AlterDatabase') return [{ kind: 'alter-model' }];
  return changesOf(operation).flatMap((change) =>
    change.kind === 'rename-column' ? [change, { ...change, name: change.newName }] : [change],
  );
}

/** The passages that name the object of a change. */
export function passagesNaming(passages: readonly Passage[], { table, name }: Change): Passage[] {
  const names = [table, name].filter(isPresent);
  return passages.filter(({ operations }) =>
    operations.some(({ text }) => names.length > 0 && names.every((word) => mentions(text, word))),
  );
}

/** More or less room in a column changes nothing for the SQL that fills it. */
function isOnlySize({ kind, before = '', after = '' }: Change): boolean {
  const bare = (definition: string): string =>
    definition.replace(/^.*?(?= (NOT )?NULL)|maxLength: \d+|[[\], ]/g, '');
  return kind === 'alter-column' && bare(before) === bare(after);
}

const settings = (changes: readonly Change[]): Change[] =>
  changes.map((change) => (subjectOf(change) === 'model' ? { kind: change.kind } : change));

const reaches = (reach: Reach, operation: Operation | null | undefined): boolean =>
  operation ? objectsOf(operation).some((change) => reach.has(change)) : false;

/** The hand-written statements that count on what a replaced operation made. */
function usersOf(operation: Operation, touched: readonly Change[], byHand: readonly Passage[]): Obstacle[] {
  const reach = new Reach(objectsOf(operation));
  return touched
    .filter((change) => reach.has(change) && !isOnlySize(change))
    .flatMap((change) => {
      const isRequired =
        change.kind === 'add-column' &&
        operation.kind === 'CreateTable' &&
        change.after?.includes('NOT NULL');
      const users = isRequired
        ? passagesNaming(byHand, { ...change, name: undefined }).filter(({ text }) => /insert/i.test(text))
        : verbOf(change) === 'add'
          ? []
          : passagesNaming(byHand, change);
      return users.map((passage) => ({ passage, why: `It was written before ${pathOf(change)} changed.` }));
    });
}

/** A new `CreateTable` with what a person changed in the old one. Null when the two do not go together. */
function withEdits({ operation, text }: Passage, edits: readonly Edit[], fresh: string): string | null {
  const key = operation && keyOfOperation(operation);
  const [edit, another] = edits.filter((one) => keyOfOperation(one.operation) === key);
  return edit?.generated && !another ? mergeTables(edit.generated.text, text, fresh) : null;
}

/** What EF Core generates now, with the comments that stood above the old statements and after them. */
export function withComments(old: readonly Passage[], fresh: readonly Passage[]): Passage[] {
  const left = new Set(old);
  const commented = fresh.map((passage) => {
    const key = passage.operation && keyOfOperation(passage.operation);
    const twins = [...left].filter(({ operation }) => operation && keyOfOperation(operation) === key);
    for (const twin of twins) left.delete(twin);
    return { ...passage, comments: twins.map(({ comments }) => comments).join('') };
  });
  return [...commented, ...old.filter(isComment)];
}

/**
 * Joins the statements of old migrations with those that EF Core generates now. An object that has not changed
 * since keeps its old statements, whatever a person did to them; one that has changed gets the new ones, and is an
 * obstacle if a person edited the old. New statements go last, as they would in a second migration, unless a
 * replaced one may rely on them.
 */
export function combine(
  old: readonly Passage[],
  fresh: readonly Passage[],
  situation: Situation,
): Combination {
  const { generated, edits, isDone } = situation;
  const changed = new Reach(situation.touched);
  // When a rename no longer holds, neither do the old statements for either of its names.
  const renames = old.flatMap(({ operation }) =>
    operation?.kind.startsWith('Rename') ? [objectsOf(operation)] : [],
  );
  const outdated = renames.filter((objects) => objects.some((change) => changed.has(change))).flat();
  const own = new Reach(settings(situation.own));
  const touched = new Reach([...settings(situation.touched), ...outdated]);
  const twins = new Map(
    fresh.flatMap((passage) => (passage.operation ? [[keyOfOperation(passage.operation), passage]] : [])),
  );
  const twinOf = (operation: Operation | null): Passage | undefined =>
    operation ? twins.get(keyOfOperation(operation)) : undefined;
  const isTouched = (operation: Operation): boolean =>
    reaches(touched, operation) || reaches(touched, twinOf(operation)?.operation);
  const byHand = old.filter((passage) => !generated.has(passage));

  const matched = new Set(old.map(({ operation }) => twinOf(operation)));
  // What the old migrations were generated for and do not do, a person took out of them.
  const waiting = new Set(
    fresh.filter(
      (passage) =>
        !matched.has(passage) && (!reaches(own, passage.operation) || reaches(touched, passage.operation)),
    ),
  );
  const passages: Passage[] = [];
  const carried: Passage[] = [];
  const obstacles: Obstacle[] = edits
    .filter(({ kind, operation }) => kind === 'removed' && isTouched(operation))
    .filter(({ operation }) => twinOf(operation) ?? operation.kind.endsWith('Data'))
    .map(({ operation }) => ({
      why: `${describeOperation(operation)} was taken out by hand, and would be back.`,
    }));
  const placed = new Set<Passage>();
  for (const passage of old) {
    const { operation } = passage;
    const isOwn = !generated.has(passage);
    if (!operation || !isTouched(operation)) {
      passages.push(passage);
      if (isOwn) carried.push(passage);
      continue;
    }
    if (isOwn && isDone(operation)) continue;
    const twin = twinOf(operation);
    let text = twin?.text ?? null;
    if (isOwn) {
      text = text !== null && operation.kind === 'CreateTable' ? withEdits(passage, edits, text) : null;
      if (text === null)
        obstacles.push({ passage, why: 'It was edited by hand, and what it concerns has changed since.' });
      carried.push(passage);
    }
    const others = byHand.filter((other) => other !== passage);
    obstacles.push(...usersOf(operation, situation.touched, others));
    if (!twin || text === null || placed.has(twin)) continue;
    placed.add(twin);
    for (const earlier of fresh.slice(0, fresh.indexOf(twin)).filter((other) => waiting.has(other))) {
      const [object] = earlier.operation ? changesOf(earlier.operation) : [];
      if (object && passagesNaming(others, object).length > 0) continue;
      passages.push(earlier);
      waiting.delete(earlier);
    }
    passages.push({ ...twin, text, comments: passage.comments });
  }
  return { passages: [...passages, ...waiting], carried, obstacles };
}
