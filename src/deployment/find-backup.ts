import type { Backup } from '../backup/manifest.js';
import { EfcoreError } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import type { DbContext } from '../workspace/context.js';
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
}

/** A backup needs only the provider and the connection, so one that is given takes no build. */
export async function databaseToRestore(
  session: Session,
  context: DbContext,
  connection: string | undefined,
): Promise<ContextDatabase | null> {
  if (connection === undefined) return usualDatabaseOf(session, context);
  if (context.provider === null) return findDatabase(session, context, connection);
  return guessDatabase(
    session,
    context,
    connection,
    new EfcoreError('bad-connection', 'A restore needs a driver.', ''),
  );
}

export async function findBackups(
  session: Session,
  contexts: readonly DbContext[],
  connection: string | undefined,
): Promise<FoundBackups> {
  const { backups: all, warnings: problems } = session.backups.list();
  for (const problem of problems) session.warnings.add(problem);

  const isNarrowed = contexts.length < session.workspace.contexts.length || connection !== undefined;
  const identities: (string | undefined)[] = [];
  for (const context of isNarrowed && all.some(({ database }) => database) ? contexts : [])
    identities.push((await databaseToRestore(session, context, connection))?.database?.identity);
  const selected = all.filter(
    (backup) =>
      !isNarrowed ||
      (backup.database ? identities.includes(backup.database.identity) : ownerOf(backup, contexts)),
  );
  return { all, selected, problems };
}

/** The one that `id` names, or the newest of the selected. */
export function chooseBackup(
  { all, selected: [newest], problems }: FoundBackups,
  id: string | undefined,
): Backup {
  if (id !== undefined) return backupNamed(all, id);
  // One that cannot be read may be the newest, and an older one must not quietly take its place.
  if (problems.length > 0)
    throw new EfcoreError('bad-backup', problems.join(' '), `Name the backup to restore with --id. ${LIST}`);
  if (newest) return newest;
  throw new EfcoreError(
    'no-backup',
    'There is no backup to restore.',
    all.length > 0 ? `Other contexts have some. ${LIST}` : 'reset, a rollback and efcore backup make them.',
  );
}
