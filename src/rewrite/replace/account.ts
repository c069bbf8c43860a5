/** What became of the hand edits in some migrations, as results tell it. */
import type { Edit } from '../../analysis/carry/edits.js';
import type { Method } from '../../analysis/carry/versions.js';
import { describeOperation } from '../../analysis/definitions.js';
import { METHOD_OF } from '../../model/migration/source.js';
import { statementOf } from '../replacement.js';
import type { CarriedStatement } from '../replacement.js';
import type { DraftedReplacement } from './draft-replacements.js';
import type { Proved, Rehearsed } from './prove.js';

/** An operation in which a migration differs from what EF Core writes. */
export interface HandEdit {
  readonly migration: string;
  readonly method: 'Up' | 'Down';
  readonly kind: Edit['kind'];
  readonly operation: string;
}

export interface Accounted {
  /** The hand-written statements of `Up()` that the new migration has. */
  readonly carried: readonly CarriedStatement[];
  readonly handEdits: readonly HandEdit[];
  /** How the new migration was made from the old ones. Null when it replaces none. */
  readonly madeBy: Method | null;
  /** On what it was held against the old ones. Null when it is all EF Core's. */
  readonly rehearsal: Rehearsed | null;
}

export const NOTHING_CARRIED: Accounted = { carried: [], handEdits: [], madeBy: null, rehearsal: null };

export function accountFor({ old }: DraftedReplacement, { version, rehearsed }: Proved): Accounted {
  return {
    carried: version.carried.map(statementOf),
    handEdits: old.flatMap(({ id, edits }) =>
      (edits ?? []).map(({ direction, kind, operation }) => ({
        migration: id,
        method: METHOD_OF[direction],
        kind,
        operation: describeOperation(operation),
      })),
    ),
    madeBy: version.method,
    rehearsal: rehearsed,
  };
}
