import { EfcoreError } from '../base/errors.js';
import type { Host } from '../contract/host.js';
import type { LintOptions } from '../contract/options.js';
import { lintIn } from '../lint/lint-workspace.js';
import type { LintResult } from '../lint/lint-workspace.js';
import { openWorkspace } from '../workspace/workspace.js';

/** Checks the branch's own migrations, or all of them. It needs no build, and changes files only under `fix`. */
export async function lint(options: LintOptions = {}, host: Host = {}): Promise<LintResult> {
  if (options.fix && options.staged)
    throw new EfcoreError(
      'bad-option',
      '--fix changes the files on disk, and --staged checks the index.',
      'Run with --fix, then stage the Designers.',
    );
  const fixed = options.fix
    ? await (await import('../rewrite/fix-designers.js')).fixDesigners(options, host)
    : [];
  return {
    ...(await lintIn(await openWorkspace(host.cwd ?? process.cwd(), { toRead: true }), options, host)),
    fixed,
  };
}
