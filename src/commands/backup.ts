import type { Backup } from '../backup/manifest.js';
import { EfcoreError } from '../base/errors.js';
import { uniqueBy } from '../base/collections.js';
import { backUpDatabase, backUpFiles, migrationFilesOf, requireDriver } from './database/backups.js';
import { databaseKey, linksToChange, withDatabaseLock } from './database/link.js';
import { locateDatabase } from './database/locate-database.js';
import { withSession } from './database/session.js';
import type { Host } from './host.js';
import type { BackupOptions } from './options.js';
import { selectContexts } from './select-contexts.js';

export interface BackupSummary {
  readonly id: string;
  readonly kind: 'database' | 'migrations' | 'script' | 'files';
  readonly createdAt: string;
  readonly reason: string;
  readonly subject: string;
  readonly bytes: number;
}

export interface BackupResult {
  readonly backups: readonly BackupSummary[];
  readonly warnings: readonly string[];
}

export function summaryOfBackup({ id, kind, createdAt, reason, subject, files }: Backup): BackupSummary {
  return { id, kind, createdAt, reason, subject, bytes: files.reduce((sum, { bytes }) => sum + bytes, 0) };
}

/** Backs up the database of each selected context, or with `migrations` its files. */
export function backup(options: BackupOptions = {}, host: Host = {}): Promise<BackupResult> {
  return withSession(options, host, async (session) => {
    const { workspace, toolchain } = session;
    const made: Backup[] = [];
    if (options.migrations) {
      await toolchain.lock();
      for (const context of selectContexts(workspace, options, host)) {
        made.push(
          await backUpFiles(
            session,
            { kind: 'migrations', reason: 'backup', context },
            await migrationFilesOf(workspace.root, context),
          ),
        );
      }
    }
    for (const found of options.migrations
      ? []
      : uniqueBy(await linksToChange(session, options), databaseKey)) {
      const link = await locateDatabase(session, found);
      requireDriver(link, 'Give a --connection that signs in with a password.');
      const taken = await withDatabaseLock(session, link, () => backUpDatabase(session, link, 'backup'));
      if (!taken)
        throw new EfcoreError(
          'backup-failed',
          `Database ${link.database.name} does not exist yet.`,
          'Create it with: efcore deploy',
        );
      made.push(taken);
    }
    return { backups: made.map(summaryOfBackup) };
  });
}
