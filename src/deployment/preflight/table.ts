/** A table as it will be at some step of a plan. */
import type { Mutable } from '../../base/collections.js';
import type { TextSettings } from '../../database/enforcement.js';
import type { TableName } from '../../sql/names.js';
import { TEMPORARY } from '../../sql/rebuild.js';
import type { ColumnSpec, Constraint, IndexSpec } from '../../sql/syntax/statement.js';
import { columnIn } from '../../sql/syntax/words.js';
import type { Words } from '../../sql/syntax/words.js';

export interface Column extends Mutable<ColumnSpec> {
  /** SQL over its table's `source`. */
  value: string;
  /** The same through renames and rebuilds. Null where the plan made it. */
  origin: symbol | null;
  /** Why its values may not be the real ones. */
  doubt: string | null;
  /** The database will number some rows, and `value` has other numbers, which differ as those will. */
  isGuessed: boolean;
}

export interface Table extends Mutable<TableName> {
  columns: Column[];
  constraints: Constraint[];
  readonly text: TextSettings;
  /** One of today's tables or a stage, as SQL. */
  source: string;
  /** `source` has just its columns, by their names. */
  isPlain: boolean;
  isEmpty: boolean;
  origin: symbol | null;
  /** Why it may have other rows, and why other columns or constraints. */
  rowsDoubt: string | null;
  shapeDoubt: string | null;
  /** Where its rows were copied to whole, as in a rebuild, and the columns that went along. */
  copy: { readonly into: Table; readonly columns: ReadonlySet<Column> } | null;
  /** The constraints that its rows met in the table that they were copied from, by `signatureOf`. */
  met: ReadonlySet<string>;
}

export const isSurelyEmpty = ({ isEmpty, rowsDoubt }: Table): boolean => isEmpty && rowsDoubt === null;

export const isUnique = (constraint: Constraint): constraint is IndexSpec =>
  constraint.kind === 'index' && constraint.role !== 'index';

export const primaryKeyOf = ({ constraints }: Table): IndexSpec | undefined =>
  constraints.filter(isUnique).find(({ role }) => role === 'primary key');

/** An expression counts as a column with no name. */
export const columnsOfIndex = ({ parts }: IndexSpec): string[] =>
  parts.map(({ value }) => columnIn(value) ?? '');

export const namesIn = (words: Words | null): string[] => words?.flatMap(({ name }) => name ?? []) ?? [];

/** The names in it that may be columns of its own table. */
export function namesOfConstraint(constraint: Constraint): readonly string[] {
  if (constraint.kind === 'foreign-key') return constraint.columns;
  if (constraint.kind === 'check') return namesIn(constraint.condition);
  return [...constraint.parts.flatMap(({ value }) => namesIn(value)), ...namesIn(constraint.filter)];
}

/** Equal for two unique indexes or checks that let the same rows through. */
export function signatureOf(constraint: Constraint): string | null {
  const spelt = (words: Words | null): string[] => words?.map(({ name, text }) => name ?? text) ?? [];
  if (!constraint.isValidated) return null;
  if (constraint.kind === 'check') return JSON.stringify(spelt(constraint.condition));
  return isUnique(constraint)
    ? JSON.stringify([constraint.parts.map(({ value }) => spelt(value)), spelt(constraint.filter)])
    : null;
}

export function describeConstraint(constraint: Constraint): string {
  const kind = constraint.kind === 'index' ? constraint.role : constraint.kind.replace('-', ' ');
  return constraint.name === null ? `the ${kind}` : `${kind} ${constraint.name}`;
}

/** EF Core rebuilds a table of SQLite under this name. */
export const finalNameOf = ({ name }: TableName): string =>
  name.startsWith(TEMPORARY) ? name.slice(TEMPORARY.length) : name;
