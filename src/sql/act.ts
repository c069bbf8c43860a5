import type { TableName } from './names.js';

export type ActKind =
  | `${'create' | 'drop'}-${'table' | 'index' | 'view' | 'trigger' | 'routine' | 'schema' | 'other'}`
  | `${'add' | 'drop' | 'rename' | 'alter'}-column`
  | `${'add' | 'drop'}-constraint`
  | 'rename-table'
  | 'insert'
  | 'update'
  | 'delete'
  /** A statement that is not understood, or that runs code which is out of sight. */
  | 'unknown';

export interface SqlAct {
  readonly kind: ActKind;
  readonly schema: string | null;
  /** The table that it is on. Null for what belongs to none, or where the SQL does not say. */
  readonly table: string | null;
  /** The column, index, constraint, view, trigger or routine. */
  readonly name: string | null;
  readonly newName: string | null;
  /** Its keywords in upper case, with `?` for each quoted name and literal. */
  readonly words: string;
  /** The other tables that its statement selects from, joins or points at. */
  readonly reads: readonly TableName[];
}
