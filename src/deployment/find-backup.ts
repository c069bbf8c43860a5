import type { Backup } from '../backup/manifest.js';
import { unique } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import { listOf, sameText } from '../base/text.js';
import type { RestoreOptions } from '../contract/options.js';
import { describeAddress } from '../database/database.js';
import type { Address } from '../database/database.js';
import { DEFAULT_ENVIRONMENT } from '../workspace/connection.js';
import type { DbContext } from '../workspace/context.js';
import { DatabaseJournal } from '../workspace/database-journal.js';
import type { ContextDatabase } from './context-database.js';
import { findDatabase, usualDatabaseOf } from './find-database.js';
import { guessDatabase } from './guess-database.js';
import type { Session } from './session.js';

const LIST = 'List them with: efcore restore --list';

export function backupNamed(backups: readonly Backup[], id: string): Backup {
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

export const ownerOf = ({ context }: Backup, contexts: readonly DbContext[]): DbContext | undefined =>
  contexts.find(
    ({ qualifiedName, project }) => qualifiedName === context?.name && project.folder === context.project,
  );

export interface FoundBackups {
  /** Newest first. */
  readonly all: readonly Backup[];
  /** Those of the selected contexts and their databases. */
  readonly selected: readonly Backup[];
  /** What is wrong with those that cannot be read. */
  readonly problems: readonly string[];
  /** The option that leaves files out. */
  readonly onlyDatabases: string | null;
  /** The databases that the options select, in words. */
  readonly places: readonly string[];
}

/** A backup needs only the provider and the connection, so one that is given takes no build, unless only the app can use it. */
export async function databaseToRestore(
  session: Session,
  context: DbContext,
  connection: string | undefined,
): Promise<ContextDatabase | null> {
  if (connection === undefined) return usualDatabaseOf(session, context);
  const why = new EfcoreError('bad-connection', 'A restore needs a driver.', '');
  const guess = context.provider === null ? null : guessDatabase(session, context, connection, why);
  return guess?.database?.driver ? guess : findDatabase(session, context, connection);
}

/** What says that a database is meant, and no files. Null when nothing does. */
function databaseOption({ environment }: Session, options: RestoreOptions): string | null {
  if (options.connection !== undefined) return '--connection';
  if (options.environment !== undefined) return `--environment ${environment}`;
  if (options.appArg?.length) return '--app-arg';
  return sameText(environment, DEFAULT_ENVIRONMENT) ? null : `the environment ${environment}`;
}

/** The databases of the contexts. Where the options name one, and no context has it, the reason is thrown. */
export async function* databasesMeant(
  session: Session,
  contexts: readonly DbContext[],
  options: RestoreOptions,
): AsyncGenerator<ContextDatabase> {
  const { connection } = options;
  const isNamed = databaseOption(session, options) !== null;
  const failures: EfcoreError[] = [];
  for (const context of contexts) {
    const finding =
      isNamed && connection === undefined
        ? findDatabase(session, context)
        : databaseToRestore(session, context, connection);
    const db = await finding.catch((error: unknown) => {
      if (!(error instanceof EfcoreError) || error.code === 'cancelled') throw error;
      failures.push(error);
      return null;
    });
    if (db) yield db;
  }
  if (failures[0] && failures.length === contexts.length) throw failures[0];
  for (const { message } of connection === undefined ? failures : []) session.warnings.add(message);
}

export async function findBackups(
  session: Session,
  contexts: readonly DbContext[],
  options: RestoreOptions,
): Promise<FoundBackups> {
  const { backups: all, warnings: problems } = session.backups.list();
  for (const problem of problems) session.warnings.add(problem);

  const onlyDatabases = databaseOption(session, options);
  const isNarrowed = contexts.length < session.workspace.contexts.length;
  if (!isNarrowed && onlyDatabases === null)
    return { all, selected: all, problems, onlyDatabases, places: [] };

  const databases: Address[] = [];
  if (all.some(({ database }) => database))
    for await (const { database } of databasesMeant(session, contexts, options))
      if (database) databases.push(database);
  const selected = all.filter((backup) =>
    backup.database
      ? databases.some(({ identity }) => identity === backup.database?.identity)
      : onlyDatabases === null && ownerOf(backup, contexts),
  );
  return { all, selected, problems, onlyDatabases, places: unique(databases.map(describeAddress)) };
}

/** The one that `id` names, or the newest of the selected. */
export function chooseBackup({ workspace }: Session, found: FoundBackups, id: string | undefined): Backup {
  const { all, selected, problems, onlyDatabases, places } = found;
  if (id !== undefined) {
    if (id.trim() === '') throw new EfcoreError('bad-option', '--id is empty.', LIST);
    const backup = backupNamed(all, id);
    // Which database a backup may go into is for the restore to say.
    if (backup.database || selected.includes(backup)) return backup;
    const cause =
      onlyDatabases === null ? 'that is not of the selected context' : `${onlyDatabases} means a database`;
    throw new EfcoreError(
      'bad-option',
      `Backup ${backup.id} is of ${backup.subject}, and ${cause}.`,
      `Leave that out to restore those files, or choose another backup. ${LIST}`,
    );
  }
  // One that cannot be read may be the newest, and an older one must not quietly take its place.
  if (problems.length > 0)
    throw new EfcoreError('bad-backup', problems.join(' '), `Name the backup to restore with --id. ${LIST}`);
  // A killed restore has backed up what it was to replace, and running it again must not bring that back.
  const replaced = DatabaseJournal.list(workspace).journals.flatMap(({ record }) =>
    record.command === 'restore' ? record.backup : null,
  );
  const newest = selected.find((backup) => !replaced.includes(backup.id));
  if (newest) return newest;
  const what = onlyDatabases === null ? '' : ` of ${places.length > 0 ? listOf(places) : 'a database'}`;
  throw new EfcoreError(
    'no-backup',
    `There is no backup${what} to restore.`,
    all.length > 0 ? `There are others. ${LIST}` : 'reset, a rollback and efcore backup make them.',
  );
}
