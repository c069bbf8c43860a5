import { contentsOf } from '../backup/files.js';
import type { Backup } from '../backup/manifest.js';
import { isPresent, unique } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { undoing } from '../base/interrupt.js';
import { didYouMean } from '../base/suggest.js';
import type { Host } from '../contract/host.js';
import type { RestoreOptions } from '../contract/options.js';
import { describeAddress } from '../database/database.js';
import {
  backUpDatabase,
  backUpFiles,
  migrationFilesOf,
  puttingBack,
  requireDriver,
  wantsBackup,
} from '../deployment/backups.js';
import { contextDatabaseOf, usualDatabaseOf, withDatabaseLock } from '../deployment/context-database.js';
import type { ContextDatabase } from '../deployment/context-database.js';
import { locateDatabase } from '../deployment/locate-database.js';
import { confirm, withSession } from '../deployment/session.js';
import type { Session } from '../deployment/session.js';
import { dialectOf } from '../sql/providers.js';
import type { DbContext } from '../workspace/context.js';
import { selectContexts } from '../workspace/select-contexts.js';
import { writeAll } from '../workspace/write-files.js';
import { summaryOfBackup } from './backup.js';
import type { BackupSummary } from './backup.js';

export interface RestoreResult {
  /** Newest first, as they were before this run. */
  readonly backups: readonly BackupSummary[];
  /** Null under `list`. */
  readonly restored: BackupSummary | null;
  /** The id of the backup of what was replaced. */
  readonly replaced: string | null;
  readonly warnings: readonly string[];
}

const LIST = 'List them with: efcore restore --list';

function backupNamed(backups: readonly Backup[], id: string): Backup {
  const matches = backups.filter((backup) => backup.id.startsWith(id));
  const found = matches.find((backup) => backup.id === id) ?? (matches.length === 1 ? matches[0] : undefined);
  if (found) return found;
  const cause =
    matches.length > 1
      ? `Several backups start with ${id}.`
      : `There is no backup ${id}.${didYouMean(
          id,
          backups.map((backup) => backup.id),
        )}`;
  throw new EfcoreError('no-backup', cause, LIST);
}

const ownerOf = ({ context }: Backup, contexts: readonly DbContext[]): DbContext | undefined =>
  contexts.find(
    ({ qualifiedName, project }) => qualifiedName === context?.name && project.folder === context.project,
  );

/** A manifest holds no credentials, so the connection is that of a context in the same database, or the one given. */
async function databaseOfBackup(
  session: Session,
  { database: saved, id }: Backup,
  contexts: readonly DbContext[],
  option: string | undefined,
): Promise<ContextDatabase> {
  for (const context of contexts.filter(({ provider }) => provider === saved?.provider)) {
    const found =
      option === undefined ? usualDatabaseOf(session, context) : contextDatabaseOf(session, context, option);
    const db = found && (await locateDatabase(session, found));
    // A server's dump names its database, so it can move to another server and not to another name.
    const fitsGiven =
      option !== undefined && (dialectOf(context.provider).isFile || db?.database.name === saved?.name);
    if (db && (db.database.identity === saved?.identity || fitsGiven)) return db;
  }
  throw new EfcoreError(
    'bad-connection',
    `Backup ${id} is of ${saved ? describeAddress(saved) : 'no database'}, and ${option === undefined ? 'no context here connects to that' : '--connection names another'}.`,
    'Give its connection with --connection or --environment, or choose another backup with --id.',
  );
}

async function restoreDatabase(
  session: Session,
  backup: Backup,
  db: ContextDatabase,
  options: RestoreOptions,
): Promise<Backup | null> {
  const driver = requireDriver(db, 'Give a --connection that signs in with a password.');
  const where = db.database ? describeAddress(db.database) : '';
  await confirm(session, options.yes, `This replaces ${where} with backup ${backup.id}.`);
  return withDatabaseLock(session, db, async () => {
    const replaced = wantsBackup(session, options)
      ? await backUpDatabase(session, db, 'restore').catch((error: unknown) => {
          throw error instanceof EfcoreError
            ? new EfcoreError(
                error.code,
                error.message,
                `${error.hint} If it is damaged past saving, give --no-backup.`,
              )
            : error;
        })
      : null;
    await undoing(
      () => driver.restore(backup.folder, backup.database?.details ?? {}),
      puttingBack(db, replaced),
    );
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

/** Puts back the newest backup of the selected contexts, or the one named, after checking it and backing up what it replaces. */
export function restore(options: RestoreOptions = {}, host: Host = {}): Promise<RestoreResult> {
  return withSession(
    options,
    host,
    async (session) => {
      const { workspace, backups: store, warnings } = session;
      const contexts = selectContexts(workspace, options, host);
      const { backups: all, warnings: problems } = store.list();
      for (const problem of problems) warnings.add(problem);

      const identities = contexts
        .map(
          (context) =>
            (options.connection === undefined
              ? usualDatabaseOf(session, context)
              : contextDatabaseOf(session, context, options.connection)
            )?.database?.identity,
        )
        .filter(isPresent);
      const isNarrowed = contexts.length < workspace.contexts.length || options.connection !== undefined;
      const backups = all.filter(
        (backup) =>
          !isNarrowed ||
          (backup.database ? identities.includes(backup.database.identity) : ownerOf(backup, contexts)),
      );
      const listed = backups.map(summaryOfBackup);
      if (options.list) return { backups: listed, restored: null, replaced: null };

      // One that cannot be read may be the newest, and an older one must not quietly take its place.
      if (options.id === undefined && problems.length > 0)
        throw new EfcoreError(
          'bad-backup',
          problems.join(' '),
          `Name the backup to restore with --id. ${LIST}`,
        );
      const backup = options.id === undefined ? backups[0] : backupNamed(all, options.id);
      if (!backup)
        throw new EfcoreError(
          'no-backup',
          'There is no backup to restore.',
          all.length > 0
            ? `Other contexts have some. ${LIST}`
            : 'reset, a rollback and efcore backup make them.',
        );
      await store.verify(backup);
      const replaced = backup.database
        ? await restoreDatabase(
            session,
            backup,
            await databaseOfBackup(session, backup, contexts, options.connection),
            options,
          )
        : await restoreFiles(session, backup, options);
      return { backups: listed, restored: summaryOfBackup(backup), replaced: replaced?.id ?? null };
    },
    { evenIfUnfinished: true },
  );
}
