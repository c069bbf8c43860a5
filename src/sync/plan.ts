/** What `sync` would do to one context's part of a database, with nothing changed. */
import { sameName } from '../analysis/account/step.js';
import { EfcoreError } from '../base/errors.js';
import { describeDatabase } from '../deployment/context-database.js';
import type { LocatedDatabase } from '../deployment/context-database.js';
import { keepThroughRebuilds } from '../deployment/hazards/guard-plan.js';
import { describeHazard } from '../deployment/hazards/hazard.js';
import type { Hazard } from '../deployment/hazards/hazard.js';
import type { MigrationSteps, Plan } from '../deployment/plan.js';
import type { Session } from '../deployment/session.js';
import { lossesOf } from './losses.js';
import type { Loss } from './losses.js';
import type { OtherBuilds } from './other-builds.js';
import { routeOf } from './route.js';
import type { Departure, Leg } from './route.js';

/** A context's database beside this branch. */
export interface Standing {
  readonly db: LocatedDatabase;
  readonly plan: Plan;
  /** The history rows that are of no context here. */
  readonly unknown: readonly string[];
}

export interface SyncPlan extends Standing {
  readonly departures: readonly Departure[];
  readonly losses: readonly Loss[];
  readonly back: readonly MigrationSteps[];
  readonly forward: readonly MigrationSteps[];
}

/** A deploy stops where values go that no migration names. Here they are shown and confirmed with the rest. */
function lossesAmong(
  session: Session,
  db: LocatedDatabase,
  hazards: readonly Hazard[],
  named: readonly Loss[],
): Loss[] {
  const missing = hazards.filter(({ check }) => check === 'missing-column');
  if (missing.length > 0)
    throw new EfcoreError(
      'hazard',
      [`Nothing was changed in ${describeDatabase(db)}, because:`, ...missing.map(describeHazard)].join('\n'),
      'Another migration has dropped or renamed it. Put the column back by hand, or start again with: efcore reset',
      1,
    );
  const isSaid = ({ migration, table }: Hazard): boolean =>
    named.some(
      (loss) =>
        loss.migration === migration &&
        loss.description.startsWith('drops table') &&
        sameName(loss.table?.split('.').at(-1) ?? null, table),
    );
  return hazards
    .filter((hazard) => hazard.outcome !== 'averted' && !isSaid(hazard))
    .flatMap((hazard) => {
      const { migration, table, column, rows, message } = hazard;
      if (rows) return { migration, table, column, rows, description: message.replace(/\.$/, '') };
      session.warnings.add(describeHazard(hazard));
      return [];
    });
}

export async function planSync(session: Session, standing: Standing, builds: OtherBuilds): Promise<SyncPlan> {
  const { db, plan, unknown } = standing;
  const isNew = plan.state.exists === false;
  const schema = isNew ? [] : await db.access.readSchema();
  const { departures, back, forward } = await routeOf(
    session,
    db,
    { state: plan.state, unknown, schema },
    builds,
  );
  const parts = [...back, ...forward].flatMap((leg) => leg.parts);
  const { migrations, hazards } = await keepThroughRebuilds(session, db, parts);
  const named = isNew ? [] : await lossesOf(db, schema, parts);
  const joined = ({ parts: own, ...leg }: Leg): MigrationSteps => ({
    ...leg,
    steps: own.flatMap((part) => migrations[parts.indexOf(part)]?.steps ?? []),
  });
  return {
    ...standing,
    departures,
    losses: [...named, ...lossesAmong(session, db, hazards, named)],
    back: back.map(joined),
    forward: forward.map(joined),
  };
}
