import type { SchemaSubject } from '../model/database-schema.js';
import type { TableName } from '../sql/names.js';

export type Subject =
  | 'table'
  | 'column'
  | 'key'
  | 'index'
  | 'foreign-key'
  | 'check-constraint'
  | 'seed-row'
  | 'sequence'
  | 'model'
  // Only a live database has these.
  | SchemaSubject;

export type Verb = 'add' | 'drop' | 'alter' | 'rename';

export type ChangeKind = `${Verb}-${Subject}`;

/** One difference between two models. Inside a renamed table, `table` is the old name. */
export interface Change {
  readonly kind: ChangeKind;
  readonly schema?: string;
  /** Absent for a sequence or a setting of the whole model. */
  readonly table?: string;
  /** The column, key, index, constraint, row key, sequence or setting. Absent for a table. */
  readonly name?: string;
  readonly newName?: string;
  readonly newSchema?: string;
  /** The old and new definitions, for people to read. */
  readonly before?: string;
  readonly after?: string;
  /** The columns of its own table that the new definition relies on. */
  readonly columns?: readonly string[];
  /** What a new or changed foreign key points at. */
  readonly references?: TableName & { readonly columns: readonly string[] };
}

export function verbOf({ kind }: Change): Verb {
  return kind.slice(0, kind.indexOf('-')) as Verb;
}

export function subjectOf({ kind }: Change): Subject {
  return kind.slice(kind.indexOf('-') + 1) as Subject;
}

/** The `schema` and `table` fields of a change in this table. */
export function inTable({ schema, name }: TableName): { schema?: string; table: string } {
  return schema === null ? { table: name } : { schema, table: name };
}

/** Identifies the changed object. Most databases ignore letter case in names, so this does too. */
export function objectKey(change: Change): string {
  const subject = subjectOf(change);
  const name = subject === 'seed-row' ? change.name : change.name?.toLowerCase();
  return `${ownerKey(change)}\0${subject}\0${name ?? ''}`;
}

/** Identifies the table that a change is in; a sequence or a model setting stands alone. */
export function ownerKey(change: Change): string {
  const owner = change.table ?? `\0${subjectOf(change)}\0${change.name ?? ''}`;
  return `${change.schema ?? ''}\0${owner}`.toLowerCase();
}

/** `core.Users.Email`, or as much of that as the change has. */
export function pathOf({ schema, table, name }: Change): string {
  return [schema, table, name].filter((part) => part !== undefined).join('.');
}
