/** What a live database holds, as its own catalog tells it. */

export type SchemaSubject =
  | 'schema'
  | 'extension'
  | 'type'
  | 'sequence'
  | 'routine'
  | 'table'
  | 'column'
  | 'key'
  | 'check-constraint'
  | 'index'
  | 'foreign-key'
  | 'view'
  | 'trigger'
  | 'policy';

export interface SchemaObject {
  readonly subject: SchemaSubject;
  readonly schema: string | null;
  /** The table that it is, or is in. */
  readonly table: string | null;
  readonly name: string | null;
  /** Equal, white space aside, for equal objects. A column's leaves out its default. */
  readonly definition: string;
  readonly defaultValue: string | null;
  /** The SQL that makes and removes it, where that is known. */
  readonly create: string | null;
  readonly drop: string | null;
  /** For a column that takes values: SQL that gives its value as a literal. */
  readonly literal: string | null;
  /** For a sequence, or a column that has one: the statement that sets it to where it stands. */
  readonly position: string | null;
}

/** A table's rows, as SQL literals by column. */
export type Rows = readonly Readonly<Record<string, string>>[];

export function pathOfObject({ schema, table, name }: SchemaObject): string {
  return [schema, table, name].filter((part) => part !== null).join('.');
}

export function keyOfObject({ subject, schema, table, name }: SchemaObject): string {
  return JSON.stringify([subject, schema, table, name]);
}

export function tableKeyOf({ schema, table }: SchemaObject): string {
  return JSON.stringify([schema, table]);
}
