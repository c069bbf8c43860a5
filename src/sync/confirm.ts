import { plural } from '../base/text.js';
import type { SyncOptions } from '../contract/options.js';
import { describeDatabase } from '../deployment/context-database.js';
import type { LocatedDatabase } from '../deployment/context-database.js';
import { confirm, confirmTyping } from '../deployment/session.js';
import type { Session } from '../deployment/session.js';
import { describeSource } from '../workspace/connection.js';
import type { Loss } from './losses.js';
import type { SyncPlan } from './plan.js';
import type { Departure } from './route.js';

export function describeLoss({ migration, description, rows, column }: Loss): string {
  return `${migration} ${description}${rows === null ? '' : ` (${plural(rows, column === null ? 'row' : 'value')})`}`;
}

export function describeDeparture({ id, source, rollsBack, sameAs }: Departure): string {
  if (sameAs === null) return `${id}, from ${source}${rollsBack ? '' : ': only its history row'}`;
  return `${id}, from ${source}: ${rollsBack ? `but for what ${sameAs} does too` : `only its history row, since its work is that of ${sameAs}`}`;
}

/** Shows the plans for one database, and returns only when the user agrees. To lose rows, they type its name. */
export async function confirmSync(
  session: Session,
  db: LocatedDatabase,
  plans: readonly SyncPlan[],
  { yes }: SyncOptions,
  warnings: readonly string[],
): Promise<void> {
  const { host, log } = session;
  const losses = plans.flatMap((plan) => plan.losses);
  const lines = [
    ...plans.flatMap(({ departures }) => departures.map((one) => `Roll back ${describeDeparture(one)}`)),
    ...plans.flatMap(({ forward }) => forward.map(({ id }) => `Apply ${id}`)),
    ...losses.map((loss) => `Lost: ${describeLoss(loss)}`),
  ];
  log(`Sync of ${describeDatabase(db)}, from ${describeSource(db.connection)}`);
  for (const line of lines) log(`  ${line}`);
  if (yes) return;
  for (const warning of warnings) log(`  Warning: ${warning}`);

  const losesRows = losses.some(({ rows }) => rows !== 0);
  if (!host.ask || (host.confirm && !losesRows)) {
    const what = `This changes ${describeDatabase(db)}${losesRows ? `, and loses data: ${losses.map(describeLoss).join('; ')}` : ''}.`;
    return confirm(session, false, what);
  }
  await confirmTyping(session, db.database.name, 'sync');
}
