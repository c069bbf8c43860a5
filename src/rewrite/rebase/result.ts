import type { Clash } from '../../analysis/overlaps.js';
import type { RebaseSnapshotOptions } from '../../contract/options.js';
import type { Stopped } from '../../git/operation.js';
import { summaryOf } from '../../workspace/context.js';
import type { ContextSummary } from '../../workspace/context.js';
import type { Workspace } from '../../workspace/workspace.js';
import { NOTHING_CARRIED } from '../replace/account.js';
import type { Accounted } from '../replace/account.js';
import { statementOf } from '../replacement.js';
import type { Alignment } from './align-database.js';
import { withFamilyWork } from './divergence.js';
import type { ContextDivergence } from './divergence.js';
import type { ContextRepair } from './repair-context.js';

export interface ContextRebase extends ContextSummary, Accounted {
  /** `repaired` leaves every id as it is. In a dry run, and while other files conflict, this is what is planned. */
  readonly action: 'none' | 'regenerated' | 'kept' | 'repaired';
  /** The ids that went, and those that came in their place. */
  readonly replaced: readonly string[];
  readonly migrations: readonly string[];
  /** Why the migrations were kept apart, when that was not asked for. */
  readonly keptBecause: string | null;
  /** The Designers that were repaired in place. */
  readonly designers: readonly string[];
  /** Where the branch met the target. */
  readonly overlaps: readonly Clash[];
  /** What was done about a local database that had applied a replaced id. */
  readonly database: Alignment | null;
}

export interface RebaseSnapshotResult {
  readonly branch: string;
  readonly target: string;
  readonly dryRun: boolean;
  /** Whether this run merged the target in, or in a dry run would. */
  readonly merged: boolean;
  /** The git command that waits for the user afterwards. */
  readonly inProgress: Stopped['kind'] | null;
  /** Other files that are in conflict. When there are any, the migrations have not been touched yet. */
  readonly conflicts: readonly string[];
  readonly contexts: readonly ContextRebase[];
  readonly backups: readonly string[];
  readonly warnings: readonly string[];
}

function plannedRebase(
  { context, own, hasWork, clashes }: ContextDivergence,
  options: RebaseSnapshotOptions,
): ContextRebase {
  const moves = own.size > 0 && (hasWork || options.name !== undefined);
  const passages =
    moves && !options.keepMigrations
      ? [...own.values()].flatMap(({ bodies }) => bodies.up?.passages ?? [])
      : [];
  return {
    ...summaryOf(context),
    action: moves ? (options.keepMigrations ? 'kept' : 'regenerated') : hasWork ? 'repaired' : 'none',
    replaced: moves ? [...own.keys()] : [],
    ...NOTHING_CARRIED,
    carried: passages
      .filter(({ operation }) => !operation || operation.kind.startsWith('Rename'))
      .map(statementOf),
    migrations: [],
    keptBecause: null,
    designers: [],
    overlaps: clashes,
    database: null,
  };
}

export function plannedRebases(
  workspace: Workspace,
  contexts: readonly ContextDivergence[],
  options: RebaseSnapshotOptions,
): ContextRebase[] {
  return withFamilyWork(workspace, contexts, options).map((context) => plannedRebase(context, options));
}

export function finishedRebase({ plan, moved, clashes, alignment, hasWork }: ContextRepair): ContextRebase {
  return {
    ...summaryOf(plan.context),
    action: moved?.action ?? (hasWork ? 'repaired' : 'none'),
    replaced: moved?.replacements.flatMap(({ replaced }) => replaced) ?? [],
    migrations: moved?.replacements.flatMap(({ id }) => id ?? []) ?? [],
    ...(moved?.account ?? NOTHING_CARRIED),
    keptBecause: moved?.keptBecause ?? null,
    designers: [...plan.repairs.keys()],
    overlaps: clashes,
    database: alignment,
  };
}
