/** What an engine lets through when a statement meets rows, put as conditions that a query can count. */
import type { TableName } from '../sql/names.js';
import type { ColumnSpec, ColumnType } from '../sql/syntax/statement.js';
import type { Select } from './catalog.js';

/** Values that a column refuses. `what` follows "would". */
export interface Misfit {
  readonly check: 'too-long' | 'out-of-range' | 'not-convertible';
  readonly where: string;
  readonly what: string;
}

export interface Storing {
  /** SQL. */
  readonly value: string;
  /** Null where it is worked out. */
  readonly from: ColumnType | null;
  readonly to: ColumnType;
  /** `cast` where the migration asks for the conversion in so many words. */
  readonly by: 'write' | 'alter' | 'cast';
  /** The labels of the enum types that the pending migrations make or add to. */
  readonly enums: ReadonlyMap<string, readonly string[]>;
}

/** A value on its way into a column. */
export interface Stored {
  /** What the column then holds. */
  readonly value: string;
  readonly misfits?: readonly Misfit[];
  /** Holds where the value fits only rounded or cut. */
  readonly changes?: string;
  /** The engine has no such conversion, whatever the rows. */
  readonly isRefused?: boolean;
  /** Only working `value` out shows whether each fits. */
  readonly needsTrial?: boolean;
  /** Nothing is known of this conversion. */
  readonly isUnknown?: boolean;
  /** A change of type that leaves the table's storage alone. */
  readonly isInPlace?: boolean;
}

export type TextSettings = Omit<ColumnType, 'type'>;

export type Work = 'index' | 'key' | 'foreign-key' | 'check' | 'required' | 'rewrite';

export interface Enforcement {
  readonly lowersNames: boolean;
  /** Equal for two spellings of one name. */
  readonly tableKey: (name: string) => string;
  readonly nameKey: (name: string) => string;
  /** Where a name with no schema is looked for. On MySQL, the database. */
  readonly schemas: readonly string[];
  /** Tables that the catalog leaves out, such as the engine's own. */
  readonly isOutside: (table: TableName) => boolean;
  /** Tables of which queries may not see every row, or whose constraints are not all in force. */
  readonly obscured?: readonly TableName[];
  /** The columns that views depend on, where the engine holds on to those. */
  readonly viewed?: readonly { view: string; table: TableName; column: string }[];
  /** Renaming a table fails while any view or trigger names one that is not there. */
  readonly renameChecksViews?: boolean;
  /** The enum types that are there. */
  readonly enums?: ReadonlyMap<string, readonly string[]>;
  /** What a table or a column gets that leaves them out. `outer` are its table's. */
  readonly complete?: (own: TextSettings, outer: TextSettings | null) => TextSettings;

  readonly checksForeignKeys: boolean;
  /** False where a value that does not fit is cut to size. */
  readonly isStrict: boolean;
  /** A unique index takes only one NULL. */
  readonly nullsCollide?: boolean;
  /** Two tables cannot each have an index of one name. */
  readonly sharesIndexNames?: boolean;
  /** A foreign key needs an index at both ends, and not a unique one. */
  readonly indexesForeignKeys?: boolean;
  /** An assignment of UPDATE sees the ones before it. */
  readonly assignsInTurn?: boolean;
  /** A key of one integer column numbers the rows that give it none. */
  readonly numbersIntegerKeys?: boolean;
  /** Writing NULL or 0 to a column that counts up numbers the row. */
  readonly numbersZero?: boolean;
  /** A required column that the engine fills by itself. */
  readonly isGenerated?: (table: TableName, column: ColumnSpec) => boolean;
  /** A new column that takes NULL has that in the rows that are there, whatever its default. */
  readonly fillsOnlyRequired?: boolean;
  /** Dropping a column drops it from its indexes, drops the indexes and constraints on it, or fails for them. */
  readonly onDropColumn: 'shrink' | 'drop' | 'refuse';

  readonly store: (storing: Storing) => Stored;
  /** Gives a value that was worked out the column's way of comparing. */
  readonly settle?: (value: string, column: ColumnType) => string;
  /** What a new required column with no default holds. Null where it holds NULL. */
  readonly blank?: (column: ColumnType) => string | null;
  /** Why a table that has rows cannot get this column. It follows "would". */
  readonly refusesColumn?: (column: ColumnSpec) => string | null;
  /** Why a column cannot be in an index with no prefix. */
  readonly refusesIndexOn?: (column: ColumnType) => string | null;
  /** Matches the error of a query that the migration would meet too. */
  readonly valueError?: RegExp;
  /** What other connections cannot do during each kind of work. */
  readonly blocks: Readonly<Partial<Record<Work, string>>>;

  /** Run before the queries, so that they give way and end. */
  readonly limits: readonly string[];
  /** Ends a query that the planner is not to merge into the one around it. */
  readonly fence: string;
  /** A query can be a plain VALUES list. */
  readonly listsValues?: boolean;
  /** The first of the values that `from` gives. Without it, LIMIT does that. */
  readonly first?: (value: string, from: string) => string;
}

/** `connection` is the connection string, where it is known. */
export type ReadEnforcement = (select: Select, connection: string | null) => Promise<Enforcement>;

/** The values of an exact number type. */
export interface Range {
  readonly least: string;
  readonly most: string;
  readonly scale: number;
}

export function integerRange(bytes: number, isUnsigned = false): Range {
  const count = 1n << BigInt(bytes * 8);
  const least = isUnsigned ? 0n : -count / 2n;
  return { least: String(least), most: String(least + count - 1n), scale: 0 };
}

export function decimalRange(precision: number, scale: number, isUnsigned = false): Range {
  const most = `${'9'.repeat(Math.max(0, precision - scale)) || '0'}${scale > 0 ? `.${'9'.repeat(scale)}` : ''}`;
  return { least: isUnsigned ? '0' : `-${most}`, most, scale };
}

export function isWithin(inner: Range, outer: Range): boolean {
  const whole = (bound: string): bigint => BigInt(bound.replace(/\..*/, ''));
  return (
    inner.scale <= outer.scale &&
    whole(inner.least) >= whole(outer.least) &&
    whole(inner.most) <= whole(outer.most)
  );
}

export const outOfRange = (number: string, { least, most }: Range, type: string): Misfit => ({
  check: 'out-of-range',
  where: `(${number} < ${least} OR ${number} > ${most})`,
  what: `have a number that is too large for ${type}`,
});

export const tooLong = (where: string, type: string): Misfit => ({
  check: 'too-long',
  where,
  what: `have a value that is too long for ${type}`,
});

export const notConvertible = (where: string, type: string): Misfit => ({
  check: 'not-convertible',
  where,
  what: `have a value that cannot be converted to ${type}`,
});

/** A type's name without its brackets, and the numbers in them. */
export function partsOfType(type: string): { base: string; size: number | null; scale: number } {
  const [, size, scale = '0'] = /\(\s*(\d+)\s*(?:,\s*(\d+)\s*)?\)/.exec(type) ?? [];
  const base = type.replace(/\s*\(.*\)/s, '').trim();
  return { base, size: size === undefined ? null : Number(size), scale: Number(scale) };
}

export const lowerCase = (name: string): string => name.toLowerCase();
