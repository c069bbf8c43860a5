import { EfcoreError } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import type { ConflictsResult } from '../branches/check-conflicts.js';
import type { Host } from '../contract/host.js';
import type { HookOptions } from '../contract/options.js';
import { releaseScriptFaults } from '../deployment/release.js';
import { mergingIn } from '../git/operation.js';
import { lintIn } from '../lint/lint-workspace.js';
import type { LintResult } from '../lint/lint-workspace.js';
import { HOOKS } from '../setup/hooks/hook-text.js';
import { openWorkspace } from '../workspace/workspace.js';

/** Each is null or empty when the config, or the occasion, does not call for it. */
export interface HookResult {
  readonly lint: LintResult | null;
  readonly conflicts: ConflictsResult | null;
  /** What is wrong with the scripts that a release or hotfix branch must hold. */
  readonly releaseScripts: readonly string[];
  readonly notices: readonly string[];
}

/** Does what the config asks for at one of git's hooks. */
export async function hook({ name }: HookOptions, host: Host = {}): Promise<HookResult> {
  if (!HOOKS.some((known) => known === name))
    throw new EfcoreError(
      'bad-option',
      `efcore has no hook ${name}.${didYouMean(name, HOOKS)}`,
      `Give one of: ${HOOKS.join(', ')}`,
    );
  const workspace = await openWorkspace(host.cwd ?? process.cwd(), { toRead: true });
  const { enabled, validation } = workspace.config;
  const nothing = { lint: null, conflicts: null, releaseScripts: [], notices: [] };
  if (!enabled || workspace.contexts.length === 0) return nothing;
  if (name.startsWith('post-'))
    return validation.validateBeforeMerge
      ? {
          ...nothing,
          notices: await (await import('../setup/hooks/repair-notice.js')).repairNotices(workspace),
        }
      : nothing;

  const isMerge = name === 'pre-merge-commit' || mergingIn(workspace.root) !== null;
  return {
    ...nothing,
    releaseScripts: name === 'pre-commit' ? await releaseScriptFaults(workspace) : [],
    lint:
      name === 'pre-commit' && validation.validateBeforeCommit
        ? await lintIn(workspace, { staged: true }, host)
        : null,
    conflicts:
      isMerge && validation.validateBeforeMerge
        ? await (await import('../setup/hooks/merge-check.js')).checkMerge(workspace)
        : null,
  };
}
