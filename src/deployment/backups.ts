import { join } from 'node:path';
import { copyInto } from '../backup/files.js';
import type { Backup } from '../backup/manifest.js';
import { isPresent } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import type { Undo } from '../base/interrupt.js';
import { listOf } from '../base/text.js';
import type { DestructiveOptions } from '../contract/options.js';
import { UNWATCHED } from '../database/backups.js';
import type { Watch } from '../database/backups.js';
import { describeAddress } from '../database/database.js';
import type { Driver } from '../database/database.js';
import { filesOfMigrations } from '../model/migration/catalog.js';
import { sqlFileOf } from '../model/squash-record.js';
import { dialectOf } from '../sql/providers.js';
import { describeContext } from '../workspace/context.js';
import type { DbContext } from '../workspace/context.js';
import { readBytes } from '../workspace/files.js';
import { migrationsOnDisk, recordsOnDisk } from '../workspace/migrations.js';
import { driverOf } from './context-database.js';
import type { ContextDatabase } from './context-database.js';
import type { Session } from './session.js';

export function wantsBackup(
  { workspace, warnings }: Session,
  options: Pick<DestructiveOptions, 'backup'>,
): boolean {
  const { enabled } = workspace.config.backup;
  if (!enabled) warnings.add('No backup was taken, because backup.enabled is false.');
  return enabled && options.backup !== false;
}

export function requireDriver(db: ContextDatabase, hint: string): Driver {
  const driver = driverOf(db);
  if (!('why' in driver)) return driver;
  throw new EfcoreError(
    'backup-failed',
    `efcore cannot back up or restore the database of ${db.context.name}, because ${driver.why}.`,
    hint,
  );
}

export const WITHOUT_BACKUP =
  'Give a --connection that signs in with a password, or back it up yourself and give --no-backup.';

/** For a driver's work that no journal follows. */
export const watchOf = ({ warnings }: Session): Watch => ({
  ...UNWATCHED,
  warn: (warning) => warnings.add(warning),
});

/** These are about to replace the whole database, so a backup can be tried in its very place. */
const REPLACING = ['reset', 'restore', 'recover', 'sync'];

/** Null when there is no database to back up. One that turns out not to restore is an error, and is not kept. */
export async function backUpDatabase(
  session: Session,
  db: ContextDatabase,
  reason: string,
): Promise<Backup | null> {
  const driver = requireDriver(db, WITHOUT_BACKUP);
  const { database } = db;
  if (!database) return null;
  // A file that cannot be read is worth keeping all the same.
  const { exists } = await driver.readHistory(null).catch((error: unknown) => {
    if (dialectOf(database.provider).isFile) return { exists: true };
    throw error;
  });
  if (!exists) return null;
  const { provider, server, name, identity } = database;
  const backup = await session.backups.create(
    { kind: 'database', reason, subject: describeAddress(database), label: name },
    async (folder, id) => {
      const details = await driver.backUp(folder, id, watchOf(session));
      const obstacle = await driver
        .prove(folder, details, REPLACING.includes(reason))
        .catch((error: unknown) => {
          if (!(error instanceof EfcoreError) || error.code === 'cancelled') throw error;
          const without =
            reason === 'backup' || reason === 'recover'
              ? ''
              : ' Or back it up yourself, and give --no-backup.';
          throw new EfcoreError(
            error.code,
            `It could not have been restored. ${error.message}`,
            error.hint + without,
          );
        });
      if (obstacle !== null)
        session.warnings.add(`Backup ${id} is not proved to restore, because ${obstacle}.`);
      return { database: { provider, server, name, identity, details, proved: obstacle === null } };
    },
  );
  session.log(`Backed up ${name} as ${backup.id}${backup.database?.proved ? '' : ', not proved to restore'}`);
  return backup;
}

export const restoreCommand = ({ id }: Backup): string => `efcore restore --id ${id}`;

export function restoreInto(db: ContextDatabase, { folder, database }: Backup, watch?: Watch): Promise<void> {
  return requireDriver(db, '').restore(folder, database?.details ?? {}, watch);
}

export function puttingBack(db: ContextDatabase, backup: Backup | null, watch?: Watch): Undo | null {
  return (
    backup && {
      run: () => restoreInto(db, backup, watch),
      done: 'The database was put back as it was.',
      byHand: `Its backup is whole. Put it back with:\n${restoreCommand(backup)}`,
    }
  );
}

/** The migrations, Designers and snapshot of a context, as they are on disk now. */
export async function migrationFilesOf(root: string, context: DbContext): Promise<string[]> {
  const migrations = await migrationsOnDisk(root, context);
  return [
    ...filesOfMigrations(migrations),
    context.snapshot,
    ...recordsOnDisk(root, context).flatMap((path) => [path, sqlFileOf(path)]),
  ].filter(isPresent);
}

/** The content of those of the files that exist. */
export function contentsOnDisk(root: string, paths: Iterable<string>): Map<string, Buffer> {
  return new Map(
    [...paths].flatMap((path) => {
      const content = readBytes(join(root, path), path);
      return content ? [[path, content]] : [];
    }),
  );
}

/** `files` are paths to read now, or contents by path. */
export function backUpFiles(
  { backups, workspace: { root } }: Pick<Session, 'backups' | 'workspace'>,
  about: {
    readonly kind: 'migrations' | 'script' | 'files';
    readonly reason: string;
    readonly context: DbContext;
    /** Texts by file name, which are kept for people and never restored. */
    readonly notes?: ReadonlyMap<string, string>;
  },
  files: readonly string[] | ReadonlyMap<string, Buffer>,
): Promise<Backup> {
  const { kind, reason, context } = about;
  const contents = 'size' in files ? files : contentsOnDisk(root, files);
  const subject =
    kind === 'migrations' ? `the migrations of ${describeContext(context)}` : listOf([...contents.keys()]);
  return backups.create({ kind, reason, subject, label: context.type }, (folder) =>
    Promise.resolve({
      context: { name: context.qualifiedName, project: context.project.folder },
      paths: copyInto(folder, contents, about.notes),
    }),
  );
}
