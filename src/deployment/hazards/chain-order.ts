/** Where a migration stands in the chain, beside where the database stands. */
import { formerIds } from '../../analysis/squash/catch-up.js';
import type { Squash } from '../../analysis/squash/catch-up.js';
import { ownStepsOf } from '../plan-steps.js';
import type { MigrationSteps, Plan } from '../plan.js';
import type { Session } from '../session.js';
import { squashesOf } from '../squashes.js';
import { NOWHERE } from './hazard.js';
import type { Hazard } from './hazard.js';
import { sqlIn } from './operations.js';
import type { Examined } from './operations.js';

/** The database has a migration that this one cannot know. Rows from before the first migration are only history. */
export function isOvertaken({ state, revert }: Plan, { id, squash }: MigrationSteps): boolean {
  return (
    state.applied.some(
      (other) => other > (squash !== undefined && squash < id ? squash : id) && !revert.includes(other),
    ) || state.unknown.some((other) => other > (state.migrations[0] ?? ''))
  );
}

/** The steps of these migrations on a new database. */
export function stepsFromNothing(
  session: Session,
  { db, state }: Plan,
  apply: readonly string[],
): Promise<readonly MigrationSteps[]> {
  const { migrations, exists, locked, fallback } = state;
  const empty = {
    migrations,
    applied: [],
    pending: migrations,
    unknown: [],
    catchUps: [],
    exists,
    locked,
    fallback,
  };
  return ownStepsOf(session, { db, state: empty, to: undefined, apply, revert: [] });
}

function savedBefore(squash: Squash, id: string): string[] {
  const at = squash.replaced.findIndex(
    (former) =>
      former === id || squash.inner.some((inner) => inner.id === former && formerIds(inner).includes(id)),
  );
  const inner = squash.inner.find((one) => one.id === squash.replaced[at] && formerIds(one).includes(id));
  return [
    ...squash.replaced.slice(0, Math.max(at, 0)).flatMap((former) => squash.statementsOf(former)),
    ...(inner ? savedBefore(inner, id) : []),
  ];
}

/** The SQL that makes the database which a migration was written for. */
export async function chainBefore(
  session: Session,
  plan: Plan,
  { id, down, squash }: MigrationSteps,
): Promise<string[]> {
  const record = squashesOf(session, plan.db.context).find((one) => one.id === squash);
  const earlier = plan.state.migrations.filter((other) =>
    record ? other <= (record.previous ?? '') : other < id || (down && other === id),
  );
  return [
    ...sqlIn(await stepsFromNothing(session, plan, earlier)),
    ...(record ? savedBefore(record, id) : []),
  ];
}

/** A new database would otherwise run a hotfix from before a squash while it has none of the squash's tables. */
export function squashesFirst(
  session: Session,
  { db: { context } }: Plan,
  given: readonly Examined[],
): { migrations: Examined[]; hazards: Hazard[] } {
  const migrations = [...given];
  const hazards: Hazard[] = [];
  const isPlain = ({ down, squash }: Examined): boolean => !down && squash === undefined;
  for (const squash of squashesOf(session, context)) {
    const [first = ''] = formerIds(squash).sort();
    const at = migrations.findIndex((one) => isPlain(one) && one.id === squash.id);
    const early = migrations
      .slice(0, Math.max(at, 0))
      .filter((one) => isPlain(one) && one.id > first && !one.asWritten);
    if (!early[0]) continue;
    migrations.splice(migrations.indexOf(early[0]), 0, ...migrations.splice(at, 1));
    hazards.push(
      ...early.map(({ id }): Hazard => ({
        ...NOWHERE,
        check: 'before-squash',
        migration: id,
        outcome: 'averted',
        message: `sorts before the squash ${squash.id}, which makes the tables that it was written for. efcore runs it second.`,
        fix: 'Put them in order with: efcore rebase-snapshot',
      })),
    );
  }
  return { migrations, hazards };
}
