/** How an engine changes a migration's SQL, so that it destroys nothing but what the migration names. */
import type { GivenOperation, Step } from '../analysis/account/step.js';
import type { Command } from '../sql/live/parts.js';
import type { Select } from './catalog.js';

export interface MigrationSql {
  readonly steps: readonly Command[];
  /** What it names. Null where it is only known as SQL. */
  readonly account: readonly Step<GivenOperation>[] | null;
  /** The SQL that makes the database which it was written for. It is asked for only where there is no `account`. */
  readonly expected: () => Promise<readonly string[]>;
  /** The database has migrations that this one cannot know. */
  readonly isOvertaken: boolean;
  readonly asWritten: boolean;
}

/** Something that a migration's SQL would drop, bring back or change, and that the migration does not name. */
export interface Unnamed {
  readonly kind: 'column' | 'constraint' | 'index' | 'trigger' | 'option' | 'counter' | 'rows';
  readonly table: string;
  /** For `rows`, the table whose drop takes them along. */
  readonly name: string;
  readonly effect: 'drop' | 'change' | 'bring back';
  /** False when that happens all the same. */
  readonly isKept: boolean;
}

export interface AmendedSql {
  readonly steps: readonly Command[];
  readonly unnamed: readonly Unnamed[];
  /** Columns that it changes, and that the database will not have by then. */
  readonly missing: readonly { readonly table: string; readonly column: string }[];
  /** Tables that it rebuilds, and that could not be compared. */
  readonly unsure: readonly { readonly table: string; readonly why: string }[];
}

export interface Amending {
  /** False when no amendment can apply, whatever the database holds. */
  readonly mayApply: (steps: readonly Command[]) => boolean;
  /** The SQL that makes a database's schema. */
  readonly schemaOf: (select: Select) => Promise<string[]>;
  /** One answer for each migration. `schema` makes the database that the first starts from. */
  readonly amend: (schema: readonly string[], migrations: readonly MigrationSql[]) => Promise<AmendedSql[]>;
}
