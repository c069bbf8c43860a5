import { describeDatabase } from './context-database.js';
import { guardPlan } from './hazards/guard-plan.js';
import { refuseHazards, warningOf } from './hazards/hazard.js';
import { migrate } from './migrate.js';
import { hasWork } from './plan.js';
import type { Plan } from './plan.js';
import type { Session } from './session.js';

/** For the commands that migrate on their way to something else. They keep what `deploy` keeps, and stop where it stops. */
export async function migrateGuarded(session: Session, plan: Plan): Promise<readonly string[]> {
  if (!hasWork(plan)) return migrate(session, plan);
  const guarded = await guardPlan(session, plan);
  refuseHazards(describeDatabase(plan.db), guarded.hazards);
  for (const hazard of guarded.hazards) session.warnings.add(warningOf(plan.db.context.name, hazard));
  return migrate(session, guarded);
}
