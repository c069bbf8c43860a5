import { isPresent } from '../../base/collections.js';
import type { Operation } from '../../model/migration/operations.js';
import type { Passage } from '../../model/migration/source.js';
import type { Model } from '../../model/model.js';
import { mentions } from '../../sql/tokens.js';
import { changesOf } from '../account/changes-of.js';
import { ownerKey, pathOf, subjectOf, verbOf } from '../changes.js';
import type { Change } from '../changes.js';
import { Reach } from '../reach.js';
import { hasEdits } from './edits.js';

export interface Obstacle {
  readonly why: string;
  readonly passage?: Passage;
}

export interface Situation {
  /** What the old migrations were generated for, and what is different this time. */
  readonly own: readonly Change[];
  readonly touched: readonly Change[];
  readonly oldModel: Model;
  /** The keys of the tables whose rows a person changes in the old migrations. */
  readonly ownRows: ReadonlySet<string>;
}

export interface Combination {
  readonly passages: readonly Passage[];
  /** The old statements that stay although EF Core would not have written them so. */
  readonly carried: readonly Passage[];
  readonly obstacles: readonly Obstacle[];
}

/** Equal for two operations that do the same kind of thing to the same object. */
function keyOf(operation: Operation): string {
  if (operation.kind.endsWith('Data')) return operation.text;
  const {
    schema = null,
    table = null,
    name = null,
  } = operation as Partial<Record<'schema' | 'table' | 'name', string | null>>;
  return JSON.stringify([operation.kind, schema, table, name]);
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

/**
 * Joins the statements of old migrations with those that EF Core generates now. An object that has not changed
 * since keeps its old statements, whatever a person did to them; one that has changed gets the new ones.
 * New statements go last, as they would in a second migration, unless a replaced one may rely on them.
 */
export function combine(
  old: readonly Passage[],
  fresh: readonly Passage[],
  situation: Situation,
): Combination {
  const settings = (changes: readonly Change[]): Change[] =>
    changes.map((change) => (subjectOf(change) === 'model' ? { kind: change.kind } : change));
  const changed = new Reach(situation.touched);
  // When a rename no longer holds, neither do the old statements for either of its names.
  const renames = old.flatMap(({ operation }) =>
    operation?.kind.startsWith('Rename') ? [objectsOf(operation)] : [],
  );
  const outdated = renames.filter((objects) => objects.some((change) => changed.has(change))).flat();
  const [own, touched] = [
    new Reach(settings(situation.own)),
    new Reach([...settings(situation.touched), ...outdated]),
  ];
  const reaches = (reach: Reach, passage: Passage | undefined): boolean =>
    passage?.operation ? objectsOf(passage.operation).some((change) => reach.has(change)) : false;
  const isByHand = ({ operation }: Passage): boolean =>
    !operation ||
    (operation.kind.endsWith('Data') &&
      changesOf(operation).some((change) => situation.ownRows.has(ownerKey(change))));
  const byHand = old.filter(isByHand);
  const twins = new Map(
    fresh.flatMap((passage) => (passage.operation ? [[keyOf(passage.operation), passage]] : [])),
  );
  const twinOf = ({ operation }: Passage): Passage | undefined =>
    operation ? twins.get(keyOf(operation)) : undefined;

  const matched = new Set(old.map(twinOf));
  // What the old migration was generated for and does not do, a person took out of it.
  const omitted = fresh.filter(
    (passage) => !matched.has(passage) && reaches(own, passage) && !reaches(touched, passage),
  );
  const waiting = new Set(fresh.filter((passage) => !matched.has(passage) && !omitted.includes(passage)));
  const passages: Passage[] = [];
  const carried: Passage[] = [];
  const obstacles: Obstacle[] = [];
  const comments = new Map<Passage, string>();
  for (const passage of old) {
    const { operation } = passage;
    const twin = twinOf(passage);
    const isRepeat = twin !== undefined && comments.has(twin);
    if (twin) comments.set(twin, (comments.get(twin) ?? '') + passage.comments);
    if (!operation || isByHand(passage) || !(reaches(touched, passage) || reaches(touched, twin))) {
      passages.push(passage);
      if (isRepeat || twin?.operation?.text !== operation?.text || !operation || /\/[/*]/.test(passage.text))
        carried.push(passage);
      continue;
    }
    if (hasEdits(operation, twin?.operation ?? undefined, situation.oldModel, touched))
      obstacles.push({ passage, why: 'It was edited by hand, and what it concerns has changed since.' });
    const reach = new Reach(objectsOf(operation));
    for (const change of situation.touched.filter((other) => reach.has(other) && !isOnlySize(other))) {
      const isRequired =
        change.kind === 'add-column' &&
        operation.kind === 'CreateTable' &&
        change.after?.includes('NOT NULL');
      const users = isRequired
        ? passagesNaming(byHand, { ...change, name: undefined }).filter(({ text }) => /insert/i.test(text))
        : verbOf(change) === 'add'
          ? []
          : passagesNaming(byHand, change);
      obstacles.push(
        ...users.map((user) => ({ passage: user, why: `It was written before ${pathOf(change)} changed.` })),
      );
    }
    if (!twin || isRepeat) continue;
    for (const earlier of fresh.slice(0, fresh.indexOf(twin)).filter((other) => waiting.has(other))) {
      const [object] = earlier.operation ? changesOf(earlier.operation) : [];
      if (object && passagesNaming(byHand, object).length > 0) continue;
      passages.push(earlier);
      waiting.delete(earlier);
    }
    passages.push({ ...twin, comments: passage.comments });
  }

  for (const passage of byHand.filter(
    (candidate) => candidate.operation && reaches(touched, candidate) && reaches(own, candidate),
  )) {
    if (
      situation.own.some(
        (change) => subjectOf(change) === 'seed-row' && reaches(new Reach([change]), passage),
      )
    )
      obstacles.push({
        passage,
        why: 'Its table has both seed rows that changed and rows that were written by hand.',
      });
  }
  if (carried.length + omitted.length > 0) return { passages: [...passages, ...waiting], carried, obstacles };
  return {
    passages: fresh.map((passage) => ({ ...passage, comments: comments.get(passage) ?? '' })),
    carried,
    obstacles,
  };
}
