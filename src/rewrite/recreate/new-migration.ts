import { nameOfId } from '../../analysis/chain.js';
import { diffModels } from '../../analysis/diff.js';
import { catchesUp } from '../../analysis/model-shape.js';
import { best } from '../../base/collections.js';
import type { MigrationOptions } from '../../contract/options.js';
import type { Session } from '../../deployment/session.js';
import type { Family } from '../../workspace/family.js';
import { idAfter } from '../draft.js';
import { jointNamespace } from '../name-migration.js';
import type { Namespace } from '../name-migration.js';
import { nameFor, nameToShare } from './choose-name.js';
import type { Drafted } from './draft-members.js';
import type { MigrationPlan } from './plan.js';

export interface NewMigration {
  readonly id: string;
  readonly drafted: Drafted;
}

/** What is to be written, by plan. Null takes the old migrations away, and a member that is not listed stays as it is. */
export type Decisions = ReadonlyMap<MigrationPlan, NewMigration | null>;

const plansOf = (drafts: readonly Drafted[]): MigrationPlan[] => drafts.map(({ member }) => member.plan);
const replacedBy = (drafts: readonly Drafted[]): string[] =>
  plansOf(drafts).flatMap(({ replaced }) => replaced);
const newest = (ids: readonly (string | undefined)[]): string | undefined =>
  ids
    .filter((id) => id !== undefined)
    .sort()
    .at(-1);
const namesOf = (drafts: readonly Drafted[], family: Family): Namespace =>
  jointNamespace(
    plansOf(drafts).map(({ names }) => names),
    family,
  );

/** A member with no change of its own gets an empty migration beside the others', unless those only catch up with it. */
function takesPart(one: Drafted, all: readonly Drafted[]): boolean {
  const hasOwn = ({ replacement, isWanted }: Drafted): boolean => replacement !== null || isWanted;
  const isAhead = ({ member, start, draft }: Drafted): boolean =>
    member.plan.last === undefined && one.member.plan.last !== undefined
      ? false
      : !catchesUp(start, draft.model, one.start);
  return hasOwn(one) || all.filter(hasOwn).some(isAhead);
}

/** An id that sorts last in every member. */
function idFor(drafts: readonly Drafted[], name: string): string {
  const now = newest(drafts.map(({ draft }) => draft.id)) ?? '';
  const id = idAfter(newest(plansOf(drafts).map(({ last }) => last)), now, name);
  // With the old id, a database that applied the old migration would never get the new one.
  return replacedBy(drafts).includes(id) ? idAfter(newest(replacedBy(drafts)), id, nameOfId(id)) : id;
}

function under(id: string, drafts: readonly Drafted[]): Decisions {
  return new Map(drafts.map((drafted) => [drafted.member.plan, { id, drafted }]));
}

/** Where some members have the branch's migration as it should be, the others get theirs under its name. */
function besideExisting(drafts: readonly Drafted[], family: Family): Decisions | null {
  const lacking = drafts.filter(({ replacement }) => !replacement);
  const ids = replacedBy(drafts);
  if (drafts.some(({ replacement, isWanted }) => replacement && isWanted)) return null;
  if (lacking.length === 0) return new Map();
  const name = nameToShare(ids, namesOf(lacking, family));
  if (name === null) return null;
  const id = newest(ids) ?? '';
  return under(plansOf(lacking).every(({ last = '' }) => last < id) ? id : idFor(lacking, name), lacking);
}

/** Works out from the drafts what to write, under one id. */
export async function decideMigrations(
  session: Session,
  family: Family,
  all: readonly Drafted[],
  options: MigrationOptions,
): Promise<Decisions> {
  const drafts = all.filter((one) => takesPart(one, all));
  const beside = besideExisting(drafts, family);
  if (beside) return beside;
  const isEmpty = drafts.every(
    ({ up, replacement }) =>
      up.length === 0 && (!replacement || replacement.versions[0]?.method === 'regenerated'),
  );
  if (isEmpty && !options.allowEmpty && drafts.some(({ isWanted }) => isWanted))
    return new Map(plansOf(drafts.filter(({ replacement }) => replacement)).map((plan) => [plan, null]));

  // A first migration makes the whole model, which says nothing of this change.
  const lead = best(drafts, ({ up, member }) =>
    up.length === 0 ? 0 : member.plan.last === undefined ? 1 : 2,
  );
  const changes = lead ? diffModels(lead.start, lead.draft.model) : [];
  const subject = { names: namesOf(drafts, family), replaced: replacedBy(drafts), changes };
  return under(idFor(drafts, await nameFor(session, subject, options)), drafts);
}
