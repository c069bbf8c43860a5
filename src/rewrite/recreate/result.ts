import type { Finding } from '../../lint/run-rules.js';
import type { ContextSummary } from '../../workspace/context.js';
import type { CarriedStatement } from '../replacement.js';

/** What `migration` did for one context. */
export interface ContextMigration {
  readonly context: ContextSummary;
  readonly action: 'created' | 'recreated' | 'removed' | 'unchanged';
  /** The new migration's id and files. */
  readonly migration: string | null;
  readonly files: readonly string[];
  /** What its `Up()` does, in words. */
  readonly operations: readonly string[];
  readonly findings: readonly Finding[];
  /** The ids that it replaced or removed, and their hand-written statements that it kept. */
  readonly replaced: readonly string[];
  readonly carried: readonly CarriedStatement[];
  /** The ids that the local database rolled back and applied. */
  readonly reverted: readonly string[];
  readonly applied: readonly string[];
  /** The ids of the backups of the files and the database. */
  readonly backups: readonly string[];
}

/** With `allProviders`, the fields of {@link ContextMigration} are those of the first member. */
export interface MigrationResult extends ContextMigration {
  /** With `allProviders`, every member. Otherwise empty. */
  readonly family: readonly ContextMigration[];
  readonly warnings: readonly string[];
}

export const UNCHANGED: Omit<ContextMigration, 'context'> = {
  action: 'unchanged',
  migration: null,
  files: [],
  operations: [],
  findings: [],
  replaced: [],
  carried: [],
  reverted: [],
  applied: [],
  backups: [],
};
