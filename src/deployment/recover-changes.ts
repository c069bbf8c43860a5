/** What `recover` does with the databases of killed commands. */
import { join } from 'node:path';
import { groupBy, unique } from '../base/collections.js';
import { EfcoreError, nullOn } from '../base/errors.js';
import { sameText } from '../base/text.js';
import type { Host } from '../contract/host.js';
import type { DeployOptions, RecoverOptions, ScratchOptions } from '../contract/options.js';
import { environmentOf } from '../workspace/connection.js';
import type { DbContext } from '../workspace/context.js';
import { DatabaseJournal } from '../workspace/database-journal.js';
import type { DatabaseRecord } from '../workspace/database-journal.js';
import { headOf } from '../workspace/journal.js';
import { withLock } from '../workspace/locks.js';
import { selectContexts } from '../workspace/select-contexts.js';
import { backUpDatabase, requireDriver, restoreInto, watchOf } from './backups.js';
import { clearLeftLock } from './changing-database.js';
import { digestOf, lockableOf } from './context-database.js';
import type { ContextDatabase } from './context-database.js';
import { backupNamed, databaseToRestore } from './find-backup.js';
import { canUndo, endProgramsOf, unfinishedChange } from './killed-changes.js';
import { withSession } from './session.js';
import type { Session } from './session.js';
import { connectionOf, readTenants } from './tenants.js';

export type Choice = 'undo' | 'finish' | 'keep';

export interface RecoveredDatabase {
  readonly command: DatabaseRecord['command'];
  /** In words. */
  readonly database: string;
  /** The id of the backup from before the command. */
  readonly backup: string | null;
  /** Whether that backup was put back. */
  readonly restored: boolean;
  /** The id of the backup of what it replaced. */
  readonly replaced: string | null;
}

/** These go on from where they stopped. The others are undone first, and run from the start. */
const goesOn = ({ command }: DatabaseRecord): boolean => ['deploy', 'seed', 'baseline'].includes(command);

/** The options that a killed command ran with, and its folder. A secret is an empty text, unless it is given again. */
export function commandOf(
  root: string,
  { options: stored, folder, environment }: DatabaseRecord,
  { connection, appArg, scratch }: RecoverOptions,
): { options: DeployOptions & ScratchOptions; cwd: string } {
  const given = JSON.parse(stored) as DeployOptions & ScratchOptions;
  const isUsual = environmentOf(given.environment, process.env) === environment;
  return {
    options: {
      ...given,
      ...(!isUsual && { environment }),
      ...(given.tenants === undefined && { connection: connection ?? given.connection }),
      appArg: appArg ?? given.appArg,
      scratch: scratch ?? given.scratch,
    },
    cwd: join(root, folder),
  };
}

function contextOf({ workspace: { contexts } }: Session, { context }: DatabaseRecord): DbContext | undefined {
  const named = contexts.filter(({ qualifiedName }) => qualifiedName === context.name);
  return named.find(({ project }) => project.folder === context.project) ?? named[0];
}

/** The database of a journal, by the connection that is given or else as the killed command found it, and never another. */
async function databaseOf(
  session: Session,
  record: DatabaseRecord,
  given: DeployOptions,
): Promise<ContextDatabase | null> {
  const context = contextOf(session, record);
  if (!context) return null;
  const tenant =
    given.tenants === undefined || given.connection !== undefined
      ? undefined
      : readTenants(session, given.tenants, undefined).find(
          ({ name }) => `tenant ${name}` === record.database.source,
        );
  const connection = tenant ? connectionOf(tenant) : given.connection;
  const db = await databaseToRestore(session, context, connection);
  return db && digestOf(db) === record.database.digest ? db : null;
}

/** Lends a session like the killed command's, with its database where that can still be found. */
function withDatabaseOf<T extends object>(
  root: string,
  record: DatabaseRecord,
  options: RecoverOptions,
  host: Host,
  use: (session: Session, db: ContextDatabase | null) => Promise<T>,
): Promise<T & { warnings: string[] }> {
  const { options: stored, cwd } = commandOf(root, record, options);
  const given = {
    ...stored,
    connection: options.connection ?? (stored.connection || undefined),
    appArg: (stored.appArg as unknown) === '' ? undefined : stored.appArg,
  };
  return withSession(
    given,
    { ...host, cwd },
    async (session) => use(session, await databaseOf(session, record, given)),
    { evenIfUnfinished: true },
  );
}

/** The journals that the options select, newest first. */
export async function selectChanges(session: Session, options: RecoverOptions): Promise<DatabaseJournal[]> {
  const { workspace, host } = session;
  const { journals, problems } = DatabaseJournal.list(workspace);
  if (problems[0] && journals.length === 0) throw problems[0];
  const { context, project, environment, connection } = options;
  const contexts = (context ?? project) === undefined ? null : selectContexts(workspace, options, host);
  const selected: DatabaseJournal[] = [];
  for (const journal of journals) {
    const { record } = journal;
    const own = contextOf(session, record);
    if (contexts && !(own && contexts.includes(own))) continue;
    if (environment !== undefined && !sameText(environment, record.environment)) continue;
    const isGiven =
      connection === undefined ||
      (await databaseOf(session, record, { connection }).catch(
        // It is a connection of another provider.
        nullOn('bad-connection'),
      ));
    if (isGiven) selected.push(journal);
  }
  return selected;
}

/** The journals of one killed run, or of one database: a choice that is made for one is no choice for another. */
export async function oneIncident(
  { host }: Session,
  journals: readonly DatabaseJournal[],
): Promise<readonly DatabaseJournal[]> {
  const runs = [
    ...groupBy(journals, ({ record }) => JSON.stringify([record.process, record.options])).values(),
  ];
  if (runs.length < 2 || unique(journals.map(({ record }) => record.database.digest)).length < 2)
    return journals;
  const choices = runs.map((run) => ({ label: run.map(({ description }) => description).join(' '), run }));
  if (host.choose) return (await host.choose('Several commands were cut short. Which one?', choices)).run;
  throw new EfcoreError(
    'needs-answer',
    `Several commands were cut short.\n${choices.map(({ label }) => label).join('\n')}`,
    'Say which database you mean, with --connection, --environment or --context.',
  );
}

export async function choiceFor(
  { host, workspace }: Session,
  journals: readonly DatabaseJournal[],
  options: RecoverOptions,
): Promise<Choice> {
  const records = journals.map(({ record }) => record);
  const choices = [
    ...(records.every(canUndo) ? [{ label: 'Undo it', choice: 'undo' as const }] : []),
    { label: 'Finish it', choice: 'finish' as const },
    { label: 'Leave the database as it is', choice: 'keep' as const },
  ];
  const question = unfinishedChange(journals);
  const choice =
    (['undo', 'finish', 'keep'] as const).find((name) => options[name]) ??
    (await host.choose?.(question.message, choices))?.choice;
  if (choice === undefined) throw question;
  if (choice === 'undo' && records.some((record) => record.state === 'half-done' && !canUndo(record)))
    throw new EfcoreError(
      'no-backup',
      `${question.message}\nIt took no backup to go back to.`,
      question.hint,
    );
  const head = await headOf(workspace);
  for (const record of choice === 'finish' ? records : []) {
    if (record.head !== head && record.command !== 'restore')
      throw new EfcoreError(
        'unfinished-change',
        `${question.message}\nHEAD has moved since, so it would not be the same command.`,
        `Switch back to commit ${record.head.slice(0, 12)} to finish it, or give --undo or --keep.`,
      );
    const { connection, appArg, scratch } = commandOf('', record, options).options;
    const secrets = { '--connection': connection, '--app-arg': appArg, '--scratch': scratch };
    const [lost] = Object.entries<unknown>(secrets).find(([, value]) => value === '') ?? [];
    if (lost)
      throw new EfcoreError(
        'needs-answer',
        `${question.message}\nIts ${lost} held a secret, which is never stored.`,
        `Give the same ${lost} again.`,
      );
  }
  return choice;
}

/** Gives the id of the backup of what it replaced. That is taken whatever the config says: the app may have written since. */
async function putBack(
  session: Session,
  db: ContextDatabase,
  journal: DatabaseJournal,
): Promise<string | null> {
  const { backup: id } = journal.record;
  const backup = id === undefined ? null : backupNamed(session.backups.list().backups, id);
  if (backup) await session.backups.verify(backup);
  await session.toolchain.stopApps();
  const replaced = await backUpDatabase(session, db, 'recover').catch((error: unknown) => {
    if (!(error instanceof EfcoreError) || id === undefined) throw error;
    const hint = `${error.hint} If it is damaged past saving, run: efcore restore --id ${id} --no-backup`;
    throw new EfcoreError(error.code, error.message, hint);
  });
  journal.update({ step: 'Putting the backup back', progress: undefined });
  const destroying = (step: string): void => journal.update({ state: 'half-done', step });
  await (backup
    ? restoreInto(db, backup, { ...watchOf(session), destroying })
    : requireDriver(db, '').drop());
  return replaced?.id ?? null;
}

function notFound({ description }: DatabaseJournal): EfcoreError {
  return new EfcoreError(
    'needs-answer',
    `${description}\nIts connection is not stored, and no context here connects to that database now.`,
    'Give the same --connection again, or switch to the branch that it ran on.',
  );
}

/** Carries the choice out for one database, short of running the command again. Null when that command ended meanwhile. */
export function recoverChange(
  root: string,
  journal: DatabaseJournal,
  choice: Choice,
  options: RecoverOptions,
  host: Host,
): Promise<{ recovered: RecoveredDatabase | null; warnings: string[] }> {
  const { record } = journal;
  const { command, database, state } = record;
  const resumes = choice === 'finish' && (goesOn(record) || !canUndo(record));
  const restores = choice !== 'keep' && !resumes && state !== 'untouched' && canUndo(record);
  return withDatabaseOf(root, record, options, host, (session, db) =>
    withLock(lockableOf(database.digest, database.description), session.log, async () => {
      session.warnings.delete(journal.warning);
      if (!journal.exists) return { recovered: null };
      if (!db && (restores || choice === 'finish')) throw notFound(journal);
      await endProgramsOf(session, journal);
      session.backups.tidy();
      await db?.database?.driver?.tidy?.().catch((error: unknown) => {
        if (choice !== 'keep') throw error;
      });
      const replaced = db && restores ? await putBack(session, db, journal) : null;
      if (db && state !== 'untouched') await clearLeftLock(db);
      if (choice === 'undo' && !canUndo(record))
        session.warnings.add(
          `efcore ${command} took no backup, so what it had done to ${database.description} stays.`,
        );
      if (resumes) journal.update({ resumes, isOver: true });
      else journal.close();
      const backup = record.backup ?? null;
      return {
        recovered: { command, database: database.description, backup, restored: restores, replaced },
      };
    }),
  );
}
