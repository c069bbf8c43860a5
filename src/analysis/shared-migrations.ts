import type { Account } from './account/account.js';
import { inTable, objectKey, ownerKey, subjectOf } from './changes.js';
import type { Change } from './changes.js';

export interface SharedMigrations {
  /** The side's migrations since its merge base that the other side holds too, and the rest of them. */
  readonly shared: readonly Account[];
  readonly rest: readonly Account[];
  /** What differs between the Designer of the last shared migration and this side. Null with no Designer. */
  readonly sinceShared: readonly Change[] | null;
  readonly otherChanges: readonly Change[];
}

function moveTables(changes: readonly Change[], moves: ReadonlyMap<string, Partial<Change>>): Change[] {
  return changes.map((change) => {
    const move = moves.get(ownerKey(change));
    return move ? { ...change, schema: undefined, ...move } : change;
  });
}

const newPlace = ({ newSchema, newName }: Change): Partial<Change> =>
  inTable({ schema: newSchema ?? null, name: newName ?? '' });

/**
 * Takes from a side's changes those that came with migrations which the other side holds as well.
 * `Up()` says which migration touched which object. Where it is silent (raw SQL, a setting that needs no
 * operation), the Designer says whether the object has changed since the last shared migration.
 */
export function withoutShared(changes: readonly Change[], migrations: SharedMigrations): Change[] {
  const { shared, rest, sinceShared, otherChanges } = migrations;

  // Changes name a renamed table by its old name, and operations after the rename by its new one.
  const renames = changes.filter(({ kind }) => kind === 'rename-table');
  const toOldNames = new Map(
    renames.map((rename) => [
      ownerKey({ kind: rename.kind, ...newPlace(rename) }),
      { schema: rename.schema, table: rename.table },
    ]),
  );
  const underOldNames = (list: readonly Change[]): Change[] => moveTables(list, toOldNames);
  const keysOf = (list: readonly Change[]): Set<string> => new Set(underOldNames(list).map(objectKey));

  const restChanges = underOldNames(rest.flatMap((account) => account.modelChanges));
  const sharedKeys = keysOf(shared.flatMap((account) => account.modelChanges));
  const restKeys = keysOf(restChanges);
  const laterKeys = sinceShared && keysOf(sinceShared);
  const restIsKnown = rest.every(({ isModelOnly }) => isModelOnly);
  const outcome = (change: Change): string => `${objectKey(change)}\0${change.kind}\0${change.after ?? ''}`;
  const otherOutcomes = new Set(otherChanges.map(outcome));

  const isOwn = (change: Change): boolean => {
    const key = objectKey(change);
    if (restKeys.has(key)) return true;
    if (sharedKeys.has(key)) return !restIsKnown && (laterKeys?.has(key) ?? false);
    if (laterKeys) return laterKeys.has(key);
    return rest.length > 0 && !otherOutcomes.has(outcome(change));
  };
  const own = changes.filter(isOwn);

  // Something that a shared migration made and a later one dropped or renamed shows in no diff from the base.
  const known = new Set(own.map((change) => `${objectKey(change)}\0${change.kind}`));
  const removals = restChanges.filter(
    (change) =>
      /^(drop|rename)-/.test(change.kind) &&
      ['table', 'column'].includes(subjectOf(change)) &&
      sharedKeys.has(objectKey(change)) &&
      !known.has(`${objectKey(change)}\0${change.kind}`),
  );

  const toNewNames = new Map(
    renames.filter((rename) => !isOwn(rename)).map((rename) => [ownerKey(rename), newPlace(rename)]),
  );
  return moveTables([...own, ...removals], toNewNames);
}
