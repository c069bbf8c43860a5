import type { Backup } from '../backup/manifest.js';
import { summaryOfBackup } from '../backup/summary.js';
import type { BackupSummary } from '../backup/summary.js';
import { uniqueBy } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import type { Host } from '../contract/host.js';
import type { BackupOptions } from '../contract/options.js';
import { backUpDatabase, backUpFiles, migrationFilesOf, requireDriver } from '../deployment/backups.js';
import { databaseKey, located, withLockOn } from '../deployment/context-database.js';
import { findDatabase } from '../deployment/find-database.js';
import { selectDatabases } from '../deployment/select-databases.js';
import { withSession } from '../deployment/session.js';
import type { Session } from '../deployment/session.js';
import { selectContexts } from '../workspace/select-contexts.js';

export interface BackupResult {
  readonly backups: readonly BackupSummary[];
  readonly warnings: readonly string[];
}

async function backUpMigrations(session: Session, options: BackupOptions): Promise<Backup[]> {
  const { workspace, toolchain, host } = session;
  if ((options.connection ?? options.environment) !== undefined)
    session.warnings.add(
      'No database was backed up: --migrations takes the files, whatever the connection or environment.',
    );
  await toolchain.lock();
  const made: Backup[] = [];
  for (const context of selectContexts(workspace, options, host)) {
    const files = await migrationFilesOf(workspace.root, context);
    made.push(await backUpFiles(session, { kind: 'migrations', reason: 'backup', context }, files));
  }
  return made;
}

async function backUpDatabases(session: Session, options: BackupOptions): Promise<Backup[]> {
  const made: Backup[] = [];
  for (const found of uniqueBy(await selectDatabases(session, options, findDatabase), databaseKey)) {
    const db = located(found);
    requireDriver(db, 'Give a --connection that signs in with a password.');
    const taken = await withLockOn(session, db, () => backUpDatabase(session, db, 'backup'));
    if (!taken)
      throw new EfcoreError(
        'backup-failed',
        `Database ${db.database.name} does not exist yet.`,
        'Create it with: efcore deploy',
      );
    made.push(taken);
  }
  return made;
}

/** Backs up the database of each selected context, or with `migrations` its files. */
export function backup(options: BackupOptions = {}, host: Host = {}): Promise<BackupResult> {
  return withSession(options, host, async (session) => {
    const made = await (options.migrations ? backUpMigrations : backUpDatabases)(session, options);
    return { backups: made.map(summaryOfBackup) };
  });
}
