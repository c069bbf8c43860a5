/** Why a migration failed on generated rows, and whether real rows must fail too. */
import { sameTable } from '../../analysis/account/step.js';
import type { Step } from '../../analysis/account/step.js';
import { mentions } from '../../sql/tokens.js';

type Fault = 'null' | 'duplicate' | 'reference' | 'check' | 'value';

export interface Blame {
  /** False where it took the generator's own values to fail, which real rows need not share. */
  readonly isCertain: boolean;
  /** The steps that the database may have refused. */
  readonly steps: readonly Step[];
  readonly advice: string;
}

/** By PostgreSQL's state, or the words of SQLite and MySQL. */
const FAULTS: readonly (readonly [Fault, RegExp])[] = [
  ['null', /\b23502:|NOT NULL (constraint|column)|cannot be null|use of NULL|have a default value/i],
  ['duplicate', /\b23505:|UNIQUE constraint|Duplicate entry/i],
  ['reference', /\b23503:|FOREIGN KEY constraint/i],
  ['check', /\b23514:|CHECK constraint|CONSTRAINT .* failed for/i],
  [
    'value',
    /\b2[12]\w{3}:|more than 1 row|malformed JSON|Invalid JSON|datatype mismatch|cannot store|Data too long|truncated|Incorrect \w+ value|Out of range/i,
  ],
];

const ADVICE: Readonly<Record<Fault, string>> = {
  null: 'Give the column a default, or fill it in every row before it is made required.',
  duplicate: 'Existing rows get the same value. Give each its own before the column is made unique.',
  reference:
    'Existing rows would point at no row. Make the foreign key optional, or fill it in before the constraint is added.',
  check:
    'The value that existing rows get breaks the check. Give the column a default that passes, or fill it in first.',
  value: 'Check that the values in real databases fit.',
};

const BLANK = /^(0[LU]*|\(\w+\)0|""|new Guid\("[0-]+"\))$/;

/** A new required column, or an old one that no longer takes NULL. */
function isMadeRequired({ operation, kind, words }: Step): boolean {
  if (operation.kind === 'AlterColumn') return operation.old.nullable && !operation.column.nullable;
  if (operation.kind === 'AddColumn') return !operation.column.nullable;
  return /^(add|alter)-column$/.test(kind) && /\bNOT NULL\b/.test(words);
}

const defaultOf = ({ operation }: Step): string | undefined =>
  'column' in operation ? operation.column.facets.defaultValue : undefined;

const SUSPECTS: Readonly<Record<Fault, (step: Step) => boolean>> = {
  null: (step) => isMadeRequired(step) && defaultOf(step) === undefined,
  duplicate: ({ kind, operation, words }) =>
    kind === 'add-key' ||
    (operation.kind === 'CreateIndex'
      ? operation.unique
      : kind === 'create-index' && words.includes('UNIQUE')),
  reference: ({ kind }) => kind === 'add-foreign-key',
  check: ({ kind }) => kind === 'add-constraint',
  value: ({ kind }) => kind === 'alter-column',
};

const columnsOf = ({ operation }: Step): string =>
  'columns' in operation ? JSON.stringify(operation.columns) : textOf({ operation });

const textOf = ({ operation }: Pick<Step, 'operation'>): string =>
  ('sql' in operation && operation.sql) || operation.text;

/** SQL that picks rows or results by their values, and updates of seeds, which may be all that a real table has. */
function turnsOnValues({ kind, operation, words }: Step, fault: Fault): boolean {
  if (operation.kind === 'UpdateData') return true;
  if (operation.kind !== 'Sql' || (kind !== 'update' && kind !== 'insert')) return false;
  return (
    /\b(CASE|JOIN|JSON\w*|DATE\w*|STRFTIME|JULIANDAY|UNIXEPOCH)\b|\bWHERE\b.*([=<>]|\b(LIKE|IN)\b)/.test(
      words,
    ) ||
    (fault === 'duplicate' && /\b(SUBSTR\w*|LEFT|RIGHT|SPLIT_PART|REGEXP\w*)\b/.test(words))
  );
}

/** Whether what the migrations themselves put in a new constraint's columns breaks it. */
function breaksItself(constraint: Step, steps: readonly Step[], fault: Fault): boolean {
  const before = steps.slice(0, steps.indexOf(constraint)).filter((step) => sameTable(step, constraint));
  return before
    .filter((step) => step.kind === 'add-column' || isMadeRequired(step))
    .filter(({ name }) => name !== null && mentions(columnsOf(constraint), name))
    .some((column) => {
      const updates = before.filter(
        (step) => step.kind === 'update' && mentions(columnsOf(step), column.name ?? ''),
      );
      // Any other constant may be the key of a row that real databases have.
      if (fault === 'reference')
        return updates.length === 0 && BLANK.test(defaultOf(column) ?? '0') && isMadeRequired(column);
      return fault === 'check' ? updates.length === 0 : !updates.some((step) => turnsOnValues(step, fault));
    });
}

/** Those that the message names, and failing that those on a table which it names, or all. */
function named(steps: readonly Step[], message: string): readonly Step[] {
  const names = ({ name, reads }: Step): boolean =>
    mentions(message, name ?? '\0') ||
    reads.some(({ as, columns }) => as === 'columns' && columns.every((column) => mentions(message, column)));
  const onTable = steps.filter(({ table }) => mentions(message, table ?? '\0'));
  return [onTable.filter(names), steps.filter(names), onTable].find(({ length }) => length > 0) ?? steps;
}

/** `steps` are the branch's as far as the migration that failed, and `failing` those of that one. */
export function blameFor(message: string, steps: readonly Step[], failing: readonly Step[]): Blame {
  // The statement that follows the cause may name every column of its table.
  const [cause = ''] = message.split('\n');
  // MySQL says of a NULL in a column that is made required that it was truncated.
  const isNull =
    cause.includes('Data truncated') &&
    failing.some((step) => SUSPECTS.null(step) && mentions(cause, step.name ?? '\0'));
  const fault = isNull ? 'null' : FAULTS.find(([, pattern]) => pattern.test(cause))?.[0];
  const suspects = fault ? named(named(failing.filter(SUSPECTS[fault]), cause), message) : [];
  const sure = (blamed: readonly Step[]): Blame => ({
    isCertain: true,
    steps: blamed,
    advice:
      fault && blamed.length > 0 ? ADVICE[fault] : 'Make it work on the rows that a database already has.',
  });
  const open = { isCertain: false, steps: suspects, advice: ADVICE.value };
  if (fault === undefined) return sure([]);
  if (fault === 'value') return open;
  if (fault !== 'null' && suspects.length > 0) {
    const broken = suspects.filter((suspect) => breaksItself(suspect, steps, fault));
    return broken.length > 0 ? sure(broken) : open;
  }
  // An old constraint refused what was written. That may be a key which only real databases have.
  const removesRows = failing.some(({ kind }) => kind === 'delete' || kind === 'drop-table');
  if (fault === 'check' || (fault === 'reference' && !removesRows)) return open;
  const writes = steps.filter((step) =>
    suspects.length === 0
      ? step.operation.kind === 'Sql'
      : suspects.some(
          (suspect) => sameTable(suspect, step) && mentions(columnsOf(step), suspect.name ?? '\0'),
        ),
  );
  return writes.some((step) => turnsOnValues(step, fault)) ? open : sure(suspects);
}
