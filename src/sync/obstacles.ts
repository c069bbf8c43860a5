/** When shared work cannot be left in place, because of what does run around it. */
import { isOfModel } from '../analysis/account/account.js';
import { changesRows, sameName, sameTable } from '../analysis/account/step.js';
import type { Step } from '../analysis/account/step.js';
import { mentions } from '../sql/tokens.js';
import type { Shared } from './shared-work.js';
import { assignmentsOf, touchesRows } from './subjects.js';
import type { Act } from './subjects.js';

/** What runs, given all the shared work. */
export interface Running {
  readonly downs: readonly Act[];
  readonly coming: readonly Act[];
  /** Those of the coming migrations that are before an act. */
  readonly before: (twin: Act) => readonly Act[];
}

const stepsIn = (acts: readonly Act[], kinds: RegExp): Step[] =>
  acts.flatMap(({ steps }) => steps).filter(({ kind }) => kinds.test(kind));

/** Whether an act needs the table or the column of a step. */
function needs({ operation, steps, text }: Act, thing: Step): boolean {
  const { table, name } = thing;
  if (!isOfModel(operation)) return mentions(text, table ?? '') && (name === null || mentions(text, name));
  const isColumn = (columns: readonly (string | null)[]): boolean =>
    name === null || columns.some((column) => sameName(column, name));
  return steps.some(
    (step) =>
      (sameTable(step, thing) &&
        isColumn([
          step.name,
          ...('columns' in operation && changesRows(step) ? (operation.columns as string[]) : []),
        ])) ||
      step.reads.some((read) => sameTable(read, thing) && isColumn(read.columns)),
  );
}

/** Whether its work goes with what `downs` drop. That of a statement on rows does only when all that it wrote does. */
export function goesWith(act: Act, downs: readonly Act[]): boolean {
  const dropped = stepsIn(downs, /^drop-(table|column)$/);
  if (!touchesRows(act)) return dropped.some((thing) => needs(act, thing));
  const written = assignmentsOf(act).map(({ column }) => column);
  return act.steps.every((step) => {
    const gone = dropped.filter((thing) => sameTable(thing, step));
    const isGone = (column: string | null): boolean =>
      gone.some(({ name }) => name === null || sameName(name, column));
    if (step.kind === 'update' && written.length > 0) return written.every(isGone);
    return isGone(changesRows(step) ? null : step.name);
  });
}

const isSameThing = (a: Act, b: Act): boolean =>
  a.steps.some((one) =>
    b.steps.some((other) => sameName(one.name, other.name) && (one.table === null || sameTable(one, other))),
  );

/** A column that is to point at a new, empty table can keep no value. */
function losesItsParent({ operation }: Act, coming: readonly Act[]): boolean {
  const does = (kind: RegExp, table: string): boolean =>
    stepsIn(coming, kind).some((step) => sameName(step.table, table));
  return (
    operation.kind === 'AddColumn' &&
    coming.some(
      ({ operation: key }) =>
        key.kind === 'AddForeignKey' &&
        sameTable(key, operation) &&
        key.columns.includes(operation.name) &&
        does(/^create-table$/, key.principalTable) &&
        !does(/^insert$/, key.principalTable),
    )
  );
}

export function isObstructed({ ups, downs, twins }: Shared, running: Running): boolean {
  const restored = stepsIn(downs, /^(create-table|add-column)$/);
  const earlierDowns = running.downs.filter(({ migration }) => migration < (ups[0]?.migration ?? ''));
  const isOvertaken = (twin: Act): boolean =>
    !touchesRows(twin) &&
    running.before(twin).some(
      (act) =>
        isSameThing(act, twin) ||
        // SQL that copies values out of a dropped column must not run on one that Down() has made again, empty.
        stepsIn([twin], isOfModel(act.operation) ? /^(drop|rename)-(table|column)$/ : /^rename-/).some(
          (thing) => needs(act, thing),
        ),
    );
  return (
    running.downs.some((act) => restored.some((thing) => needs(act, thing))) ||
    twins.some(
      (twin) =>
        goesWith(twin, running.downs) ||
        losesItsParent(twin, running.coming) ||
        isOvertaken(twin) ||
        earlierDowns.some((act) => isSameThing(act, twin)),
    )
  );
}
