/** Statements that were read to their last word. `sqlActsOf` reads any statement, but only by its keywords. */
import type { TableName } from '../names.js';
import type { Words } from './words.js';

export interface ColumnType {
  /** In lower case, but for quoted names. */
  readonly type: string;
  /** As SQL. */
  readonly collation: string | null;
  readonly charset: string | null;
}

export interface ColumnSpec extends ColumnType {
  readonly name: string;
  readonly isRequired: boolean;
  readonly default: Words | null;
  readonly computed: Words | null;
  readonly isStored: boolean;
  /** The database counts it up. */
  readonly isIdentity: boolean;
}

interface Declared {
  readonly name: string | null;
  /** False where the rows that are there already are not held to it. */
  readonly isValidated: boolean;
  /** False where it may be checked later than at the end of a statement, or never. */
  readonly isImmediate: boolean;
  /** It is written in the definition of its column. */
  readonly isInline?: boolean;
}

export interface IndexSpec extends Declared {
  readonly kind: 'index';
  readonly role: 'primary key' | 'unique constraint' | 'unique index' | 'index';
  /** `prefix` is how many characters count. */
  readonly parts: readonly { readonly value: Words; readonly prefix: number | null }[];
  readonly filter: Words | null;
  readonly nullsCollide: boolean;
  readonly isOnline: boolean;
}

export interface ForeignKeySpec extends Declared {
  readonly kind: 'foreign-key';
  readonly columns: readonly string[];
  readonly parent: TableName;
  /** Empty for the parent's primary key. */
  readonly parentColumns: readonly string[];
  readonly onDelete: string;
  readonly onUpdate: string;
  readonly matchesFully: boolean;
}

export interface CheckSpec extends Declared {
  readonly kind: 'check';
  readonly condition: Words;
}

export type Constraint = IndexSpec | ForeignKeySpec | CheckSpec;

interface OnTable {
  readonly table: TableName;
  /** It has `IF EXISTS` or `IF NOT EXISTS`. */
  readonly isOptional?: boolean;
  /** It has `CASCADE`, or is one of several changes that the engine makes at once. */
  readonly takesOthers?: boolean;
}

export interface CreateTable extends OnTable, Omit<ColumnType, 'type'> {
  readonly kind: 'create-table';
  readonly columns: readonly ColumnSpec[];
  readonly constraints: readonly Constraint[];
  /** It has clauses that were not read. */
  readonly isPartial: boolean;
}

export interface AddColumn extends OnTable {
  readonly kind: 'add-column';
  readonly column: ColumnSpec;
  readonly constraints: readonly Constraint[];
}

export interface AlterColumn extends OnTable {
  readonly kind: 'alter-column';
  readonly name: string;
  readonly to: Partial<ColumnSpec>;
  readonly using?: Words;
}

/** The rows of `table`, called `alias`, for which `where` holds with some row of `others`. */
export interface Selection extends OnTable {
  readonly alias: string;
  readonly others: Words | null;
  readonly where: readonly Words[];
}

export interface Update extends Selection {
  readonly kind: 'update';
  readonly values: readonly (readonly [column: string, value: Words])[];
}

export interface Delete extends Selection {
  readonly kind: 'delete';
  readonly truncates?: boolean;
}

export interface Insert extends OnTable {
  readonly kind: 'insert';
  readonly columns: readonly string[] | null;
  /** It has one of the two. */
  readonly rows: readonly (readonly Words[])[];
  readonly select: Words | null;
}

export type TableChange =
  | CreateTable
  | AlterColumn
  | (OnTable & { readonly kind: 'drop-table' | 'touch-table' })
  | (OnTable & { readonly kind: 'rename-table'; readonly to: TableName })
  | AddColumn
  | (OnTable & { readonly kind: 'drop-column' | 'validate'; readonly name: string })
  | (OnTable & { readonly kind: 'rename-column'; readonly name: string; readonly to: string })
  | (OnTable & { readonly kind: 'add-constraint'; readonly constraint: Constraint });

/** A drop, or with `to` a rename, of an index or a constraint. */
export interface Removal extends Omit<OnTable, 'table'> {
  readonly kind: 'remove';
  /** An index may be named with no table, and then with its schema. */
  readonly table: TableName | null;
  readonly schema: string | null;
  /** Null for the primary key. */
  readonly name: string | null;
  readonly only: Constraint['kind'] | null;
  readonly to: string | null;
}

export type Statement =
  | TableChange
  | Removal
  | Insert
  | Update
  | Delete
  | {
      readonly kind: 'enum';
      readonly name: string;
      readonly labels: readonly string[];
      readonly adds: boolean;
    }
  /** `value` is null where it is worked out. */
  | { readonly kind: 'set'; readonly name: string; readonly value: string | null };

/** A piece of SQL, and what it does. `statements` is null where it was not read in full. */
export interface Reading {
  readonly words: Words;
  readonly statements: readonly Statement[] | null;
}
