import type { Hazard } from '../hazards/hazard.js';

export type PreflightCheck =
  // What a migration would fail on.
  | 'duplicates'
  | 'nulls'
  | 'too-long'
  | 'out-of-range'
  | 'not-convertible'
  | 'orphans'
  | 'check'
  | 'restricted'
  | 'needs-empty-table'
  | 'already-exists'
  | 'missing'
  | 'in-use'
  | 'not-allowed'
  // What it would lose, change or lock.
  | 'drops-table'
  | 'drops-column'
  | 'deletes-rows'
  | 'updates-rows'
  | 'fills-nulls'
  | 'changes-values'
  | 'locks'
  | 'breaks-running'
  | 'cannot-tell';

export interface PreflightFinding {
  readonly check: PreflightCheck | Hazard['check'];
  readonly migration: string;
  readonly table: string | null;
  /** Several are joined by commas. */
  readonly column: string | null;
  /** The rows concerned; for duplicates, every row that shares its value with another. Null where none were counted. */
  readonly rows: number | null;
  /** The migration would fail on them. False for rows that it would lose, change or lock, and where that is not certain. */
  readonly fails: boolean;
  /** A SELECT that shows them, on the database as it is today. */
  readonly query: string | null;
  readonly message: string;
  readonly fix: string;
}

const UNSURE = 'Cannot tell';

/** The message of a finding that is not certain. `what` is the rest of the sentence. */
export const cannotTell = (what: string): string => `${UNSURE} ${what}`;

export const isUnsure = ({ message }: PreflightFinding): boolean => message.startsWith(UNSURE);
