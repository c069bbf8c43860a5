import type { Change } from '../analysis/changes.js';
import { redact } from '../base/secrets.js';
import { summaryOf } from '../workspace/context.js';
import type { ContextSummary } from '../workspace/context.js';
import type { Loss } from './losses.js';
import type { Standing, SyncPlan } from './plan.js';
import type { Departure } from './route.js';

export interface ContextSync extends ContextSummary {
  readonly server: string;
  readonly database: string;
  /** The ids that this run took out of the history, newest first, and those that it applied. Both are empty in a dry run. */
  readonly reverted: readonly string[];
  readonly applied: readonly string[];
  /** Where the code of each id that leaves was found, and what stays of it. */
  readonly departures: readonly Departure[];
  readonly losses: readonly Loss[];
  /** The id of the backup from before the first change to its database. */
  readonly backup: string | null;
  /** From what this branch's migrations give to what is there. Null when that was not checked. */
  readonly differences: readonly Change[] | null;
  /** In a dry run, what a real one would do. */
  readonly plan: {
    readonly revert: readonly string[];
    readonly apply: readonly string[];
    readonly sql: string;
  } | null;
}

export function untouched({ db }: Standing): ContextSync {
  const { server, name: database } = db.database;
  const nothing = {
    reverted: [],
    applied: [],
    departures: [],
    losses: [],
    backup: null,
    differences: null,
    plan: null,
  };
  return { ...summaryOf(db.context), server, database, ...nothing };
}

/** The migrations behind another branch's squash only get their rows. */
const toApply = ({ plan, forward }: SyncPlan): string[] =>
  plan.apply.filter((id) => forward.some((leg) => (leg.squash ?? leg.id) === id));

export function planned(sync: SyncPlan): ContextSync {
  const { db, departures, losses, back, forward } = sync;
  const sql = [...back, ...forward].flatMap(({ steps }) => steps.map((step) => step.sql.trim())).join('\n\n');
  return {
    ...untouched(sync),
    departures,
    losses,
    plan: {
      revert: departures.map(({ id }) => id),
      apply: toApply(sync),
      sql: redact(sql, [db.connection.value ?? ''], false),
    },
  };
}

export function done(
  sync: SyncPlan,
  backup: string | null,
  differences: ContextSync['differences'],
): ContextSync {
  const { departures, losses } = sync;
  const reverted = departures.map(({ id }) => id);
  return { ...untouched(sync), reverted, applied: toApply(sync), departures, losses, backup, differences };
}
