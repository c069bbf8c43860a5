import { isBlocking } from '../../analysis/level.js';
import { describeClash } from '../../analysis/overlaps.js';
import { unique } from '../../base/collections.js';
import { EfcoreError } from '../../base/errors.js';
import { conflictsIn } from '../../branches/check-conflicts.js';
import { findBranch, withGitHistory } from '../../branches/git-history.js';
import type { MigrationOptions } from '../../contract/options.js';
import type { Session } from '../../deployment/session.js';
import { isSameContext } from '../../workspace/context.js';
import type { DbContext } from '../../workspace/context.js';
import { openWorkspace } from '../../workspace/workspace.js';

/** Runs with the new migration on disk, so that the model's changes count although nothing holds them yet. */
export async function crossCheck(
  { workspace, host, warnings }: Session,
  contexts: readonly DbContext[],
  options: MigrationOptions,
): Promise<void> {
  if (options.crossCheck === false || !workspace.config.crossBranch.scanOnMigrationCreate) return;
  const now = await openWorkspace(host.cwd ?? process.cwd(), { toRead: true });
  const selected = now.contexts.filter((found) => contexts.some((context) => isSameContext(found, context)));
  const result = await withGitHistory(now, options.target, (history) =>
    conflictsIn(now, history, findBranch(history, undefined), selected, {
      target: true,
      peers: true,
    }),
  );
  for (const warning of result.warnings) warnings.add(warning);
  const overlaps = result.contexts
    .flatMap((context) => context.overlaps)
    .filter(({ level }) => isBlocking(level));
  const lines = unique(overlaps.map((overlap) => describeClash(overlap, result.branch, overlap.with)));
  if (!result.blocked || result.overriddenBy !== null) {
    for (const line of lines) warnings.add(line);
    return;
  }
  const isTarget = result.contexts.some(({ targetRisk }) => isBlocking(targetRisk));
  throw new EfcoreError(
    'blocked',
    `This migration would be blocked: the risk is ${result.risk}.\n${lines.join('\n')}`,
    `${isTarget ? `Commit your changes and give --rebase-first, which brings ${result.target} in` : 'Settle it with the other branch, or let that one merge first'}. --no-cross-check writes it anyway.`,
    1,
  );
}
