/** What to say of the changes that a leaving migration's `Down()` does not take back. */
import { isOfModel } from '../analysis/account/account.js';
import { changesRows, sameTable } from '../analysis/account/step.js';
import { describeOperation } from '../analysis/definitions.js';
import { EfcoreError } from '../base/errors.js';
import { withoutPasswords } from '../base/secrets.js';
import { listOf } from '../base/text.js';
import { haveOneName } from '../deployment/hazards/same-work.js';
import { mentions } from '../sql/tokens.js';
import type { Leaving } from './leaving.js';
import type { Reconciled } from './reconcile.js';
import { assignmentsOf, touchesRows } from './subjects.js';
import type { Act } from './subjects.js';

const SHOWN = 80;

function describe({ operation }: Act): string {
  const text = withoutPasswords(
    isOfModel(operation) || operation.kind !== 'Sql' ? describeOperation(operation) : (operation.sql ?? ''),
  )
    .replace(/\s+/g, ' ')
    .trim();
  return text.length > SHOWN ? `${text.slice(0, SHOWN)}...` : text;
}

/** Throws where nothing of it would be undone. Gives a warning, or null. */
export function judgeDown({ id, source, down, failure }: Leaving, notUndone: readonly Act[]): string | null {
  const own = notUndone.filter(({ migration }) => migration === id);
  if (own.length === 0) return null;
  const what = listOf(own.map(describe), 5);
  // What it made would be in the way of the branch that it came from.
  const changesSchema = own.some(({ steps }) =>
    steps.some((step) => !changesRows(step) && step.unread === null),
  );
  if (down === null || (down.length === 0 && changesSchema))
    throw new EfcoreError(
      'refused',
      `${id}, from ${source}, cannot be rolled back, because ${down ? 'its Down() is empty.' : `its Down() is missing or throws: ${failure ?? ''}`}\nNothing was changed. It would have to undo: ${what}`,
      'Commit a Down() on that branch and run this again, or start again with: efcore reset',
      1,
    );
  return `The Down() of ${id} ${down.length === 0 ? 'is empty, and ' : ''}does not undo: ${what}. That stays in the database, and runs once more when that migration is applied again.`;
}

/** Whether the second, run after the first, adds to its work and does not replace it. */
function addsUp(first: Act, second: Act): boolean {
  const both = (kind: string): boolean =>
    first.steps.some((a) => a.kind === kind && second.steps.some((b) => b.kind === kind && sameTable(a, b)));
  const written = assignmentsOf(first).map(({ column }) => column);
  return (
    both('insert') ||
    (both('update') &&
      assignmentsOf(second).some(({ column, value }) => written.includes(column) && mentions(value, column)))
  );
}

/** Refuses SQL on rows that was edited when its migration got another id, where the first version is not undone. */
export function refuseRepeats({ notUndone, toRun, twins }: Reconciled): void {
  for (const first of notUndone.filter(touchesRows)) {
    const isTwin = ({ migration }: Act): boolean =>
      twins.get(first.migration) === migration || haveOneName(first.migration, migration);
    const second = toRun.find((act) => isTwin(act) && touchesRows(act) && addsUp(first, act));
    if (!second) continue;
    throw new EfcoreError(
      'hazard',
      `${second.migration} would change rows a second time, so nothing was changed.\nIt runs: ${describe(second)}\n${first.migration} ran, and does not undo: ${describe(first)}`,
      'Put that statement back as it ran, and the change to it in a migration of its own. Or start again with: efcore reset',
      1,
    );
  }
}
