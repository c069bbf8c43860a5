import { plural } from '../../base/text.js';
import { cannotTell } from './finding.js';
import type { PreflightCheck, PreflightFinding } from './finding.js';

/** A question for the database, whose answer may be a finding. */
export interface Probe extends Omit<PreflightFinding, 'rows' | 'message'> {
  readonly check: PreflightCheck;
  /** The table as a sentence names it. */
  readonly label: string;
  /** What the rows would do, after "would". With no `count`, what the migration would. */
  readonly what: string;
  /** A query that gives the number of rows as `n`. Null where the rows make no difference. */
  readonly count: string | null;
  /** Why the count may be wrong. */
  readonly doubt: string | null;
  /** Why the migration may go through although there are such rows. */
  readonly unless: string | null;
  /** Only whether the query runs says anything. */
  readonly isTrial: boolean;
}

export type Answer = number | { readonly error: string; readonly isOfValues: boolean };

const REHEARSE = 'Try the deploy on a copy of this database first.';

const FIXES: Readonly<Record<PreflightCheck, string>> = {
  duplicates: 'Delete or change all but one of each, now or with Sql() before this step.',
  nulls: 'Give them a value, now or with Sql() before this step, or give the column a default.',
  'too-long': 'Shorten them, now or with Sql() before this step, or keep the column larger.',
  'out-of-range': 'Change them, now or with Sql() before this step, or keep the column larger.',
  'not-convertible': 'Correct them, now or with Sql() before this step.',
  orphans: 'Add the rows that they point at, or change or delete them, now or with Sql() before this step.',
  check: 'Correct them, now or with Sql() before this step, or change the constraint.',
  restricted: 'Point them elsewhere or delete them, now or with Sql() before this step.',
  'needs-empty-table': 'Give the column a constant default, or let it take NULL, and fill it with Sql().',
  'already-exists':
    'See how the database differs from its migrations with: efcore verify --drift. If it has them all, use: efcore baseline',
  missing: 'See how the database differs from its migrations with: efcore verify --drift',
  'in-use': 'Drop what uses it in an earlier step, and create that again afterwards.',
  'not-allowed': 'Change the migration.',
  'drops-table': 'If they are still needed, copy them first. A renamed table needs RenameTable.',
  'drops-column': 'If the values are still needed, copy them first. A renamed column needs RenameColumn.',
  'deletes-rows': 'If they are still needed, copy them first.',
  'updates-rows': 'Check that these are the rows meant. Down() does not bring the old values back by itself.',
  'fills-nulls': 'If the default is wrong for them, give them a value first.',
  'changes-values': 'If the exact values matter, keep the type or copy them first.',
  locks: 'On a large table, deploy at a quiet time.',
  'breaks-running': 'Release code that does without it first, and this migration in a later release.',
  'cannot-tell': REHEARSE,
};

export const fixOf = (check: PreflightCheck): string => FIXES[check];

/** Null where the answer shows that all is well. */
export function findingOf(probe: Probe, answer: Answer | null): PreflightFinding | null {
  const { check, migration, table, column, fails, query, fix, label, what, doubt, unless, isTrial } = probe;
  const finding = (rows: number | null, message: string, isSure: boolean): PreflightFinding => ({
    check,
    migration,
    table,
    column,
    rows,
    fails: fails && isSure,
    query: typeof answer === 'number' || isTrial ? query : null,
    message,
    fix: isSure ? fix : `${REHEARSE}${check === 'cannot-tell' ? '' : ` If so: ${fix}`}`,
  });
  const why = doubt ?? unless;
  if (answer === null) {
    return why === null
      ? finding(null, `It would ${what}.`, true)
      : finding(null, cannotTell(`whether it would ${what}, because ${why}.`), false);
  }
  const unsure = (reason: string): string =>
    cannotTell(`whether rows of ${label} would ${what}, because ${reason}.`);
  if (typeof answer !== 'number') {
    return isTrial && answer.isOfValues && why === null
      ? finding(null, `Rows of ${label} would ${what}: ${answer.error}`, true)
      : finding(null, unsure(why ?? `the database did not count them (${answer.error})`), false);
  }
  if (answer === 0 || isTrial) return doubt === null ? null : finding(null, unsure(doubt), false);
  const counted = `${plural(answer, 'row')} of ${label} would`;
  return why === null
    ? finding(answer, `${counted} ${what}.`, true)
    : finding(answer, `${unsure(why)} Leaving that aside, ${counted}.`, false);
}
