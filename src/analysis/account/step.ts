import { sameText } from '../../base/text.js';
import type { Operation, OperationBody } from '../../model/migration/operations.js';
import type { ActKind, SqlAct } from '../../sql/act.js';
import type { Change } from '../changes.js';

/**
 * An operation from any source. One that was read from C# has its place, its text and the conditions around it; one
 * that comes from a built app or from saved SQL need not.
 */
export type GivenOperation = OperationBody &
  Partial<Pick<Operation, 'location' | 'text' | 'conditions' | 'annotations'>>;

export type StepKind =
  | ActKind
  | `${'add' | 'drop'}-${'foreign-key' | 'key'}`
  /** An operation of EF Core's that has no kind of its own here. */
  | 'other'
  /** Code that stops the migration with an exception. */
  | 'throw'
  /** SQL or code that does nothing to the database. */
  | 'none';

/** An operation, or one act of its raw SQL, in terms that fit both. */
export interface Action extends Omit<SqlAct, 'kind' | 'reads'> {
  readonly kind: StepKind;
}

/** A table that must be there for a step to run. */
export interface Read {
  /** `columns` for a key or index on its own table, `principal` for what a foreign key points at, `sql` for a name in raw SQL. */
  readonly as: 'columns' | 'principal' | 'sql';
  readonly schema: string | null;
  readonly table: string;
  /** Empty where they are not known. */
  readonly columns: readonly string[];
}

/** What is gone for good. `values` are those that may not fit a column's new type. */
export type Loss = 'schema' | 'table' | 'column' | 'rows' | 'sequence' | 'values';

/** C# that is no operation of EF Core's, SQL whose text is only known at run time, or a statement that is not understood. */
export type Unread = 'code' | 'sql' | 'statement';

export interface Step<Op extends GivenOperation = Operation> extends Action {
  readonly operation: Op;
  readonly reads: readonly Read[];
  readonly changes: readonly Change[];
  /** Null when it leaves all that was there before the migration. */
  readonly destroys: Loss | null;
  /** Null when it was read in full. Otherwise it may read, change and destroy more than is listed. */
  readonly unread: Unread | null;
  /** Its table, or its column, was created earlier in this migration, and so has neither old values nor readers. */
  readonly isOnNewTable: boolean;
  readonly isOnNewColumn: boolean;
  /** EF Core copies its table into a new one, made from the migration's Designer. */
  readonly rebuildsTable: boolean;
}

type Placed = Pick<Step, 'schema' | 'table'>;

export const sameName = (a: string | null, b: string | null): boolean =>
  a !== null && b !== null && sameText(a, b);

/** SQL may leave the schema to the connection. */
export function sameTable(a: Placed, b: Placed): boolean {
  return (
    sameName(a.table, b.table) && (a.schema === null || b.schema === null || sameText(a.schema, b.schema))
  );
}

/** The steps of some kinds on tables that were there before the migration. */
export function onOldTables(steps: readonly Step[], ...kinds: StepKind[]): Step[] {
  return steps.filter(({ kind, isOnNewTable }) => kinds.includes(kind) && !isOnNewTable);
}

export const stepsBefore = (steps: readonly Step[], step: Step): Step[] =>
  steps.slice(0, steps.indexOf(step));
export const stepsAfter = (steps: readonly Step[], step: Step): Step[] =>
  steps.slice(steps.indexOf(step) + 1);

/** `core.Users`, or with a name `core.Users.Email`. */
export function pathOfStep({ schema, table }: Placed, name: string | null = null): string {
  return [schema, table, name].filter((part) => part !== null).join('.');
}

export const destroying = (steps: readonly Step[], ...losses: Loss[]): Step[] =>
  steps.filter(({ destroys }) => destroys !== null && losses.includes(destroys));

export const changesRows = ({ kind }: Action): boolean =>
  kind === 'insert' || kind === 'update' || kind === 'delete';

/** Such a step does harm when it runs twice, where a step on the schema would only fail. */
export const mayChangeRows = (step: Step<GivenOperation>): boolean =>
  changesRows(step) || step.unread !== null;

/** Whether nothing at all is known of what it does. Of a statement that is not understood, the text can still be searched. */
export const isOutOfSight = ({ unread }: Pick<Step, 'unread'>): boolean =>
  unread === 'code' || unread === 'sql';
