import type { Change } from '../analysis/changes.js';
import { withoutContents } from '../analysis/schema-diff.js';
import type { SchemaDifference } from '../analysis/schema-diff.js';

export interface Check {
  readonly name: 'applies' | 'model' | 'snapshot' | 'reversible' | 'rows' | 'drift';
  /** Null when it could not be made, or there was nothing to check. */
  readonly ok: boolean | null;
  readonly message: string;
  /** From what should be there to what is. */
  readonly changes: readonly Change[];
  /** The differences that it found too, and that `verify --accept` has recorded. */
  readonly accepted?: readonly Change[];
}

export function checkOf(
  name: Check['name'],
  differences: readonly SchemaDifference[],
  passed: string,
  failed: string,
): Check {
  const changes = withoutContents(differences).map(({ change }) => change);
  return { name, ok: changes.length === 0, message: changes.length === 0 ? passed : failed, changes };
}
