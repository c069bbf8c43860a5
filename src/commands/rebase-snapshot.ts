import type { Host } from '../contract/host.js';
import type { RebaseSnapshotOptions } from '../contract/options.js';
import { withSession } from '../deployment/session.js';
import { previewRebase, rebaseBranch } from '../rewrite/rebase/rebase-branch.js';
import type { RebaseSnapshotResult } from '../rewrite/rebase/result.js';
import { withEachProvider } from '../workspace/select-family.js';

/** Takes the current branch from blocked to mergeable. On any failure its files, index and HEAD stay as they were. */
export function rebaseSnapshot(
  options: RebaseSnapshotOptions = {},
  host: Host = {},
): Promise<RebaseSnapshotResult> {
  return withEachProvider(options, () =>
    withSession(options, host, (session) =>
      options.dryRun ? previewRebase(session, options) : rebaseBranch(session, options),
    ),
  );
}
