import { unique } from '../../base/collections.js';
import { EfcoreError } from '../../base/errors.js';

/** Something that a plan would do to this database, and that its migrations do not say. */
export interface Hazard {
  readonly check:
    'unnamed' | 'already-ran' | 'overwrites' | 'missing-column' | 'before-squash' | 'not-compared';
  readonly migration: string;
  readonly table: string | null;
  readonly column: string | null;
  /** `averted` when efcore changes the SQL so that it does not happen, and `stops` when nothing runs because of it. */
  readonly outcome: 'averted' | 'warns' | 'stops';
  /** The rows that would lose a value, and a query that shows them. */
  readonly rows: number | null;
  readonly query: string | null;
  readonly message: string;
  readonly fix: string;
}

export const NOWHERE = { table: null, column: null, rows: null, query: null } as const;

export const asWrittenHint = (id: string): string => `To run it all the same, give deploy --as-written ${id}`;

export const describeHazard = ({ migration, message }: Hazard): string => `${migration} ${message}`;

export function refuseHazards(where: string, hazards: readonly Hazard[]): void {
  const stopping = hazards.filter(({ outcome }) => outcome === 'stops');
  if (stopping.length === 0) return;
  throw new EfcoreError(
    'hazard',
    [`Nothing was changed in ${where}, because:`, ...stopping.map(describeHazard)].join('\n'),
    unique(stopping.flatMap(({ fix }) => fix.split('\n'))).join('\n'),
    1,
  );
}

export function warningOf(context: string, hazard: Hazard): string {
  const stop = hazard.outcome === 'stops' ? 'a deploy stops, because ' : '';
  return `${context}: ${stop}${describeHazard(hazard)} ${hazard.fix}`;
}

/** The same, where EF Core's own SQL runs all the same. */
export function unaverted(hazard: Hazard): Hazard {
  if (hazard.outcome !== 'averted') return hazard;
  return { ...hazard, outcome: 'stops', message: hazard.message.replace(/ efcore [^.]*\.$/, '') };
}
