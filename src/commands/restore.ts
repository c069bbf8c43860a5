import { summaryOfBackup } from '../backup/summary.js';
import type { BackupSummary } from '../backup/summary.js';
import { EfcoreError } from '../base/errors.js';
import type { Host } from '../contract/host.js';
import type { RestoreOptions } from '../contract/options.js';
import { chooseBackup, findBackups } from '../deployment/find-backup.js';
import { restoreBackup } from '../deployment/restore-backup.js';
import { withSession } from '../deployment/session.js';
import { selectContexts } from '../workspace/select-contexts.js';

export interface RestoreResult {
  /** Newest first, as they were before this run. */
  readonly backups: readonly BackupSummary[];
  /** Null under `list`. */
  readonly restored: BackupSummary | null;
  /** The id of the backup of what was replaced. */
  readonly replaced: string | null;
  readonly warnings: readonly string[];
}

const notListed = (id: string): EfcoreError =>
  new EfcoreError(
    'no-backup',
    `No backup of what these options select starts with ${id}.`,
    'Leave out --id to see them all.',
  );

/** Puts back the newest backup of what the options select, or the one named, after checking it and backing up what it replaces. */
export function restore(options: RestoreOptions = {}, host: Host = {}): Promise<RestoreResult> {
  return withSession(
    options,
    host,
    async (session) => {
      const contexts = selectContexts(session.workspace, options, host);
      const found = await findBackups(session, contexts, options);
      const backups = found.selected.map(summaryOfBackup);
      if (options.list) {
        const listed =
          options.id === undefined ? backups : backups.filter(({ id }) => id.startsWith(options.id ?? ''));
        if (options.id !== undefined && listed.length === 0) throw notListed(options.id);
        return { backups: listed, restored: null, replaced: null };
      }

      const backup = chooseBackup(session, found, options.id);
      const replaced = await restoreBackup(session, backup, contexts, options);
      return { backups, restored: summaryOfBackup(backup), replaced: replaced?.id ?? null };
    },
    { evenIfUnfinished: true },
  );
}
