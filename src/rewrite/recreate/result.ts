import type { Finding } from '../../lint/run-rules.js';
import type { ContextSummary } from '../../workspace/context.js';
import { NOTHING_CARRIED } from '../replace/account.js';
import type { Accounted } from '../replace/account.js';

/** What `migration` did for one context. */
export interface ContextMigration extends Accounted {
  readonly context: ContextSummary;
  readonly action: 'created' | 'recreated' | 'removed' | 'unchanged';
  /** The new migration's id and files. */
  readonly migration: string | null;
  readonly files: readonly string[];
  /** What its `Up()` does, in words. */
  readonly operations: readonly string[];
  readonly findings: readonly Finding[];
  /** The ids that it replaced or removed. */
  readonly replaced: readonly string[];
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
  ...NOTHING_CARRIED,
  reverted: [],
  applied: [],
  backups: [],
};
