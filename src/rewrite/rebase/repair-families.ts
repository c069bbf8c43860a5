import { groupBy, isPresent } from '../../base/collections.js';
import { EfcoreError } from '../../base/errors.js';
import type { RebaseSnapshotOptions } from '../../contract/options.js';
import { alone } from '../../workspace/family.js';
import type { Family } from '../../workspace/family.js';
import { typesOf } from '../../workspace/select-family.js';
import type { Rewrite } from '../rewrite.js';
import { chooseAlignment } from './align-database.js';
import { moveMigrations } from './move-migrations.js';
import type { Mover } from './move-migrations.js';
import type { ContextRepair } from './repair-context.js';

/** The contexts whose migrations move under one name: a family under `--all-providers`, and otherwise one context. */
interface Group {
  readonly family: Family;
  readonly movers: readonly ContextRepair[];
}

function groupsOf(repairs: readonly ContextRepair[], { allProviders }: RebaseSnapshotOptions): Group[] {
  const familyOf = ({ plan }: ContextRepair): Family =>
    allProviders ? plan.names.family : alone(plan.context);
  return [...groupBy(repairs, (repair) => familyOf(repair).members[0]).values()].flatMap((members) => {
    const lead = members.find(({ moves }) => moves);
    return lead
      ? [{ family: familyOf(lead), movers: members.filter(({ plan }) => plan.own.length > 0) }]
      : [];
  });
}

function refuseOneNameForSeveral(groups: readonly Group[], { name }: RebaseSnapshotOptions): void {
  if (name === undefined || groups.length < 2) return;
  const movers = groups.flatMap((group) => group.movers);
  const isOneFamily = groupBy(movers, ({ plan }) => plan.names.family.members[0]).size === 1;
  throw new EfcoreError(
    'bad-option',
    '--name is for one migration, and several contexts have one to rebase.',
    isOneFamily ? 'Give --all-providers to name them all so, or --context for one.' : 'Give --context too.',
  );
}

async function move(
  rewrite: Rewrite,
  { family, movers }: Group,
  options: RebaseSnapshotOptions,
): Promise<void> {
  const all: Mover[] = [];
  for (const repair of movers) all.push({ db: await repair.database(), plan: repair.plan });
  const work = movers.reduce(
    (inner, repair) => () => repair.explaining(inner),
    () => moveMigrations(rewrite, family, all, options),
  );
  const moved = await work();
  for (const repair of movers) {
    const own = moved.get(repair.plan);
    if (own) await repair.write(own);
  }
}

function warnOfThoseLeft(
  { session }: Rewrite,
  groups: readonly Group[],
  options: RebaseSnapshotOptions,
): void {
  const moved = groups.flatMap(({ movers }) => movers.map(({ plan }) => plan));
  for (const { names } of moved) {
    const left = names.family.members.filter((member) => !moved.some(({ context }) => context === member));
    if (left.length > 0)
      session.warnings.add(
        options.allProviders
          ? `There was no migration of ${names.family.name} to move for ${typesOf(left)}. efcore migration --all-providers adds one.`
          : `The migrations for ${typesOf(left)} were not moved. --all-providers takes them along.`,
      );
  }
}

/** Contexts share builds, so each step is done for all before the next. */
export async function repairAll(
  rewrite: Rewrite,
  repairs: readonly ContextRepair[],
  options: RebaseSnapshotOptions,
): Promise<void> {
  const groups = groupsOf(repairs, options);
  refuseOneNameForSeveral(groups, options);
  for (const repair of groups.flatMap(({ movers }) => movers)) repair.moves = true;
  const busy = repairs.filter(({ hasWork }) => hasWork);
  for (const repair of busy) repair.join();
  for (const repair of busy) await repair.lookAtDatabase();
  for (const group of groups) await move(rewrite, group, options);
  for (const repair of busy) await repair.check();
  for (const { movers } of groups) {
    const cases = movers.map(({ databaseCase }) => databaseCase).filter(isPresent);
    const way = await chooseAlignment(rewrite.session, cases, options);
    for (const repair of movers) await repair.alignDatabase(way);
  }
  // Otherwise the assembly that is left behind would be the one with the old migrations.
  for (const { alignment, plan } of busy)
    if (alignment !== null) await rewrite.session.toolchain.build(plan.context);
  warnOfThoseLeft(rewrite, groups, options);
}
