import { EfcoreError } from '../base/errors.js';
import type { HookResult } from '../commands/hook.js';
import { writeConflicts } from './branches.js';
import { writeLint } from './lint.js';
import type { Page } from './page.js';
import { conflictsRefusal, lintRefusal } from './refusals.js';

const WRITE_SCRIPT = 'Write it with efcore script, and stage it.';

export function hookRefusal({ lint, conflicts, releaseScripts }: HookResult): EfcoreError | undefined {
  const scripts =
    releaseScripts.length > 0
      ? new EfcoreError('release-script', releaseScripts.join('\n'), WRITE_SCRIPT, 1)
      : undefined;
  return (lint && lintRefusal(lint)) ?? (conflicts && conflictsRefusal(conflicts)) ?? scripts;
}

/** Says nothing when all is well. */
export function writeHook(page: Page, result: HookResult): void {
  const { lint, conflicts, releaseScripts, notices } = result;
  if (lint && lint.findings.length + lint.warnings.length > 0) writeLint(page, lint);
  if (conflicts?.blocked) writeConflicts(page.gap(), conflicts, {});
  for (const line of [...releaseScripts.map((fault) => `${fault} ${WRITE_SCRIPT}`), ...notices])
    page.gap().text(line, 0, 2);
  if (hookRefusal(result)) page.gap().text('efcore stopped this commit. --no-verify skips the check.');
}
