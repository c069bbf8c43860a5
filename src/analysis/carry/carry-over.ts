/** What keeps a migration's statements from being carried into another, or onto another starting point. */
import { unique } from '../../base/collections.js';
import type { Operation } from '../../model/migration/operations.js';
import type { MigrationSource } from '../../model/migration/source.js';
import type { Model } from '../../model/model.js';
import type { Provider } from '../../sql/providers.js';
import { accountOf } from '../account/account.js';
import type { Account } from '../account/account.js';
import { objectKey, pathOf } from '../changes.js';
import type { Change } from '../changes.js';
import { itemisedChanges } from '../diff.js';
import { Reach } from '../reach.js';
import { passagesNaming } from './combine.js';
import type { Obstacle } from './combine.js';
import { structuralFaults } from './structural-faults.js';

/** The models that some migrations lead from and to. */
export interface Stretch {
  readonly from: Model;
  readonly to: Model;
}

const isLoss = ({ kind }: Change): boolean => kind === 'drop-table' || kind === 'drop-column';

/** The drops after which nothing takes the name again, as it does when raw SQL rebuilds a table. */
function lastingDrops({ steps }: Account): Change[] {
  const all = steps.flatMap(({ changes }) => changes);
  const comesBack = (drop: Change, at: number): boolean =>
    new Reach(all.slice(at + 1).filter((later) => !isLoss(later))).has(drop);
  return all.filter((change, at) => isLoss(change) && !comesBack(change, at));
}

/** The tables and columns that `operations` drop, beyond those that `old` dropped or `allowed` names. */
export function newLosses(
  operations: readonly Operation[],
  old: readonly Operation[],
  provider: Provider | null,
  allowed: readonly Change[] = [],
): Change[] {
  const account = accountOf(old, provider);
  const oldChanges = account.modelChanges;
  const lost = new Reach([...oldChanges, ...lastingDrops(account), ...allowed].filter(isLoss));
  const renames = new Map(
    oldChanges
      .filter(({ kind }) => kind.startsWith('rename-'))
      .map((change) => [objectKey(change), change.newName]),
  );
  // Any raw SQL among them was carried over from `old`.
  return accountOf(operations, provider).modelChanges.filter((change) => {
    const newName = renames.get(objectKey(change));
    const renamed =
      newName === undefined
        ? change
        : { ...change, [change.kind === 'drop-table' ? 'table' : 'name']: newName };
    return isLoss(change) && !lost.has(change) && !lost.has(renamed);
  });
}

/** What keeps old statements from running on a new starting point, whether or not they stay in their own migrations. */
export function obstaclesOnNewStart(
  {
    old,
    before,
    now,
    provider,
  }: { old: readonly MigrationSource[]; before: Stretch; now: Stretch; provider: Provider | null },
  up: readonly Operation[],
): Obstacle[] {
  const known = structuralFaults(
    before.from,
    old.flatMap((source) => source.up),
    before.to,
    provider,
  );
  const faults = structuralFaults(now.from, up, now.to, provider).filter((fault) => !known.includes(fault));
  const byHand = old.flatMap(({ bodies }) => bodies.up?.passages ?? []).filter(({ operation }) => !operation);
  const gone = itemisedChanges(before.from, now.from).filter((change) =>
    /^(drop|rename)-(table|column)$/.test(change.kind),
  );
  return [
    ...unique(faults).map((fault) => ({ why: `${fault}.` })),
    ...gone.flatMap((change) =>
      passagesNaming(byHand, change)
        .filter(
          (passage) => passagesNaming([passage], { kind: change.kind, name: change.newName }).length === 0,
        )
        .map((passage) => ({ passage, why: `It names ${pathOf(change)}, which is gone before it runs.` })),
    ),
  ];
}

export function describeObstacles(obstacles: readonly Obstacle[]): string {
  return obstacles
    .map(({ passage, why }) =>
      passage
        ? `${passage.file}:${passage.line}: ${why}\n  ${passage.text.replace(/\r?\n\s*/g, '\n    ')}`
        : why,
    )
    .join('\n');
}
