import type { SqlStep } from '../dotnet/host-protocol.js';
import type { ContextDatabase } from './context-database.js';
import type { MigrationState } from './migration-state.js';
import type { Unfinished } from './running/unfinished.js';

/** The commands that apply one migration or roll it back, with the change to its row in the history table. */
export interface MigrationSteps {
  readonly id: string;
  readonly down: boolean;
  readonly steps: readonly SqlStep[];
  /** Those before them, which an earlier run committed. */
  readonly done?: readonly SqlStep[];
  /** In a catch-up, the squash whose saved SQL it is. `id` is then one that it replaced, or its own for the history's rewrite. */
  readonly squash?: string;
  /** It only brings the history in line with a squash, which can run twice. A kept id is in the history before that. */
  readonly isRewrite?: boolean;
}

/** What it takes to bring one database to a migration. */
export interface Plan {
  readonly db: ContextDatabase;
  readonly state: MigrationState;
  /** The id to stop at. Undefined for the newest. */
  readonly to: string | undefined;
  readonly apply: readonly string[];
  /** Newest first. */
  readonly revert: readonly string[];
  /** What runs, in the place of the migrations' own SQL. */
  readonly steps?: readonly MigrationSteps[];
  /** A migration that an earlier run left half done. */
  readonly unfinished?: Unfinished | undefined;
}

export function hasWork({ apply, revert, state, unfinished }: Plan): boolean {
  return apply.length + revert.length + state.catchUps.length > 0 || unfinished !== undefined;
}

/** False when the SQL that a squash saved does it all, which takes no build. */
export function needsEf({ apply, revert, state }: Plan): boolean {
  return revert.length > 0 || apply.some((id) => !state.catchUps.some(({ squash }) => squash.id === id));
}
