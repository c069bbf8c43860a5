/** What must be known of a live table to write rows that it takes. */
import { groupBy } from '../base/collections.js';
import type { TableName } from '../sql/names.js';
import { textOf } from './catalog.js';
import type { Row, Select } from './catalog.js';

export type ValueKind =
  | 'text'
  | 'integer'
  | 'decimal'
  | 'boolean'
  | 'date'
  | 'time'
  | 'timestamp'
  | 'uuid'
  | 'json'
  | 'bytes'
  /** Takes only what `samples` has, or what is found by trying. */
  | 'other';

export interface ValueType {
  readonly kind: ValueKind;
  /** The most characters, bytes, or digits before the point. */
  readonly size?: number;
  /** Values that it takes, as text: an enum's labels, or examples of a rare type. */
  readonly samples?: readonly string[];
  /** It holds a list of such values. */
  readonly isArray?: boolean;
}

export interface ColumnShape extends ValueType {
  readonly name: string;
  readonly isNullable: boolean;
  /** The database counts it up. */
  readonly isIdentity: boolean;
}

export interface ForeignKeyShape {
  readonly name: string;
  readonly columns: readonly string[];
  readonly parent: TableName;
  readonly parentColumns: readonly string[];
  /** The statements that switch it off, and on again. */
  readonly suspend: string;
  readonly resume: string;
}

/** A condition that rows must meet. The database's message for a row that does not meet it holds `name`. */
export interface Rule {
  readonly name: string;
  readonly sql: string;
}

export interface TableShape extends TableName {
  /** Without the computed ones. */
  readonly columns: readonly ColumnShape[];
  /** The columns of each key and unique index. */
  readonly uniques: readonly (readonly string[])[];
  readonly foreignKeys: readonly ForeignKeyShape[];
  /** Those that the catalog does not list as check constraints, such as a domain's. */
  readonly rules: readonly Rule[];
}

export interface Filling {
  /** The tables that keep their own rows: no virtual or foreign table, and no partition. */
  readonly shapes: (select: Select) => Promise<TableShape[]>;
  /** Run before the first row, and after the last. */
  readonly begin: readonly string[];
  readonly end: readonly string[];
  readonly bytes: (hex: string) => string;
  /** Moves an identity column's counter past the rows, where an insert does not. */
  readonly catchUp?: (table: TableName, column: string) => string;
}

export const fieldOf = (row: Row | undefined, field: string): string => textOf(row?.[field]) ?? '';

export const fieldsOf = (rows: readonly Row[], field: string): string[] =>
  rows.map((row) => fieldOf(row, field));

/** For rows that each hold a column of a key: those of table `tableId`, key by key. */
export function keysIn(rows: readonly Row[], tableId: string): Row[][] {
  const own = rows.filter((row) => fieldOf(row, 'tableId') === tableId);
  return [...groupBy(own, (row) => fieldOf(row, 'id')).values()];
}
