import { contentsOf } from '../backup/files.js';
import type { Backup } from '../backup/manifest.js';
import { unique } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import type { RestoreOptions } from '../contract/options.js';
import { describeAddress } from '../database/database.js';
import { dialectOf } from '../sql/providers.js';
import type { DbContext } from '../workspace/context.js';
import { writeAll } from '../workspace/write-files.js';
import { backUpFiles, migrationFilesOf, requireDriver, restoreInto, wantsBackup } from './backups.js';
import { changingDatabase } from './changing-database.js';
import type { ContextDatabase } from './context-database.js';
import { databasesMeant, ownerOf } from './find-backup.js';
import { confirm } from './session.js';
import type { Session } from './session.js';

/** A manifest holds no credentials, so the connection is that of a context in the same database, or the one given. */
async function databaseOfBackup(
  session: Session,
  { database: saved, id }: Backup,
  contexts: readonly DbContext[],
  options: RestoreOptions,
): Promise<ContextDatabase> {
  const { connection: option } = options;
  const candidates = contexts.filter(({ provider }) => provider === null || provider === saved?.provider);
  for await (const db of databasesMeant(session, candidates, options)) {
    // A server's dump names its database, so it can move to another server and not to another name.
    const fitsGiven =
      option !== undefined && (dialectOf(db.context.provider).isFile || db.database?.name === saved?.name);
    if (db.database && (db.database.identity === saved?.identity || fitsGiven)) return db;
  }
  const who = contexts.length === session.workspace.contexts.length ? 'here' : 'that was selected';
  throw new EfcoreError(
    'bad-connection',
    `Backup ${id} is of ${saved ? describeAddress(saved) : 'no database'}, and ${option === undefined ? `no context ${who} connects to that in ${session.environment}` : '--connection names another'}.`,
    'Give its connection with --connection or --environment, or choose another backup with --id.',
  );
}

async function restoreDatabase(
  session: Session,
  backup: Backup,
  db: ContextDatabase,
  options: RestoreOptions,
): Promise<Backup | null> {
  requireDriver(db, 'Give a --connection that signs in with a password.');
  const where = db.database ? describeAddress(db.database) : '';
  await confirm(session, options.yes, `This replaces ${where} with backup ${backup.id}.`);
  await session.toolchain.stopApps();
  return changingDatabase(session, db, { command: 'restore', pinned: { id: backup.id } }, async (change) => {
    const backsUp = wantsBackup(session, options);
    const replaced = backsUp ? await change.backUp('restore') : null;
    try {
      await change.undoing(() =>
        change.replacing(`Restoring ${backup.id}`, 'changed', (watch) => restoreInto(db, backup, watch)),
      );
    } catch (error) {
      // As the newest, it would be what the next try restores.
      if (replaced && change.state === 'untouched') session.backups.discard(replaced);
      if (!backsUp && change.state === 'half-done') change.leave();
      throw error;
    }
    return replaced;
  });
}

async function restoreFiles(
  session: Session,
  backup: Backup,
  options: RestoreOptions,
): Promise<Backup | null> {
  const { workspace, toolchain } = session;
  // With its migrations deleted, a context is no longer found in the project that held them.
  const orphan = workspace.contexts.find(
    ({ qualifiedName, snapshot }) => qualifiedName === backup.context?.name && snapshot === null,
  );
  const context = ownerOf(backup, workspace.contexts) ?? orphan;
  if (!context || backup.kind === 'database') {
    throw new EfcoreError(
      'no-context',
      `Backup ${backup.id} is of ${backup.subject}, and this checkout has no such context.`,
      'Switch to the branch that it was made on.',
    );
  }
  await confirm(session, options.yes, `This replaces ${backup.subject} with backup ${backup.id}.`);
  await toolchain.lock();
  const contents = contentsOf(backup);
  // Migrations that came after the backup go too, or they would not match the snapshot that comes back.
  const present = backup.kind === 'migrations' ? await migrationFilesOf(workspace.root, context) : [];
  const paths = unique([...present, ...contents.keys()]);
  const replaced = wantsBackup(session, options)
    ? await backUpFiles(session, { kind: backup.kind, reason: 'restore', context }, paths)
    : null;
  writeAll(workspace.root, new Map(paths.map((path) => [path, contents.get(path) ?? null])));
  return replaced;
}

/** Checks a backup and puts it back. Gives the backup of what it replaced. */
export async function restoreBackup(
  session: Session,
  backup: Backup,
  contexts: readonly DbContext[],
  options: RestoreOptions,
): Promise<Backup | null> {
  await session.backups.verify(backup);
  if (!backup.database) return restoreFiles(session, backup, options);
  return restoreDatabase(
    session,
    backup,
    await databaseOfBackup(session, backup, contexts, options),
    options,
  );
}
