import type { Backup } from '../backup/manifest.js';
import { uniqueBy } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import type { Host } from '../contract/host.js';
import type { BackupOptions } from '../contract/options.js';
import { backUpDatabase, backUpFiles, migrationFilesOf, requireDriver } from '../deployment/backups.js';
import { databaseKey, databasesToChange, withDatabaseLock } from '../deployment/context-database.js';
import { locateDatabase } from '../deployment/locate-database.js';
import { withSession } from '../deployment/session.js';
import { selectContexts } from '../workspace/select-contexts.js';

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
      : uniqueBy(await databasesToChange(session, options), databaseKey)) {
      const db = await locateDatabase(session, found);
      requireDriver(db, 'Give a --connection that signs in with a password.');
      const taken = await withDatabaseLock(session, db, () => backUpDatabase(session, db, 'backup'));
      if (!taken)
        throw new EfcoreError(
          'backup-failed',
          `Database ${db.database.name} does not exist yet.`,
          'Create it with: efcore deploy',
        );
      made.push(taken);
    }
    return { backups: made.map(summaryOfBackup) };
  });
}
