import { nameOfId } from '../../analysis/chain.js';
import type { Family } from '../../workspace/family.js';
import { idAfter } from '../draft.js';
import {
  checkedName,
  descriptionOf,
  faultOfName,
  jointNamespace,
  nameByPattern,
  partsOfName,
} from '../name-migration.js';
import type { Namespace } from '../name-migration.js';
import type { RebasePlan } from './plan.js';

/** A member of a family, and the old ids that are each to get a new one, oldest first. */
export interface Renaming {
  readonly plan: Pick<RebasePlan, 'names' | 'last'> & { readonly own: readonly { readonly id: string }[] };
  readonly ids: readonly string[];
}

/** The old name, with another sequence where the target has used its own meanwhile. */
async function newName(id: string, names: Namespace, asked: string | undefined): Promise<string> {
  if (asked !== undefined) return checkedName(asked, names, '--name');
  const name = nameOfId(id);
  if (!partsOfName(name, names) && faultOfName(name, names) === null) return name;
  return (await nameByPattern(names, descriptionOf(id, names), name)).name;
}

/**
 * For each member, its new ids by the old ones. They sort after all that any member has, and counterparts get the
 * same: those in the same place where the members have equally many, and otherwise those with one description.
 * `now` is an id or a timestamp.
 */
export async function newIds<T extends Renaming>(
  family: Family,
  members: readonly T[],
  { now, name: asked }: { now: string; name: string | undefined },
): Promise<Map<T, ReadonlyMap<string, string>>> {
  const given = new Map(members.map((member) => [member, new Map<string, string>()]));
  const isEven = members.every(({ ids }) => ids.length === members[0]?.ids.length);
  const isSingle = members.every(({ ids }) => ids.length === 1);
  let names = jointNamespace(
    members.map(({ plan }) => plan.names),
    family,
  );
  let last = members
    .flatMap(({ plan }) => [plan.last ?? '', ...plan.own.map(({ id }) => id)])
    .sort()
    .at(-1);
  for (;;) {
    const next = [...given].flatMap(([{ ids }, done]) =>
      ids.slice(done.size, done.size + 1).map((old) => ({ old, done })),
    );
    const [oldest] = next.map(({ old }) => old).sort();
    if (oldest === undefined) return given;
    const name = await newName(oldest, names, isSingle ? asked : undefined);
    const id = idAfter(last, now, name);
    for (const { old, done } of next)
      if (isEven || descriptionOf(old, names) === descriptionOf(oldest, names)) done.set(old, id);
    [last, names] = [id, { ...names, taken: [...names.taken, name] }];
  }
}
