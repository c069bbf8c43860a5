/** What a killed command means for the next one on the same database. All of it runs under that database's lock. */
import { EfcoreError } from '../base/errors.js';
import { endLeftovers } from '../base/leftovers.js';
import { hasEnded } from '../base/process-id.js';
import { removePrivateFolders } from '../base/programs.js';
import { DatabaseJournal } from '../workspace/database-journal.js';
import type { DatabaseRecord } from '../workspace/database-journal.js';
import type { Session } from './session.js';

export function canUndo({ state, backup, wasMissing }: DatabaseRecord): boolean {
  return state === 'untouched' || backup !== undefined || wasMissing === true;
}

/** The error that asks the user what is to become of killed commands. */
export function unfinishedChange(journals: readonly DatabaseJournal[], where = ''): EfcoreError {
  const undo = journals.every(({ record }) => canUndo(record));
  const choices = [
    ...(undo ? ['efcore recover --undo     # put the database back as it was before'] : []),
    'efcore recover --finish   # have the command run to its end',
    'efcore recover --keep     # leave the database as it is now',
  ];
  return new EfcoreError(
    'unfinished-change',
    journals.map(({ description }) => description).join('\n'),
    `Choose one${where}:\n${choices.join('\n')}`,
  );
}

export async function endProgramsOf({ log }: Session, { record }: DatabaseJournal): Promise<void> {
  if (!record.offspring) return;
  await endLeftovers(record.offspring, record.process.id, log);
  if (hasEnded(record.process)) removePrivateFolders(record.offspring);
}

/**
 * The journals that killed commands have left of a database, newest first, once none of their programs runs.
 * It throws for one that is half done, unless the user has chosen that `command` goes on with it, or replaces it all.
 */
export async function killedOn(
  session: Session,
  digest: string,
  command?: DatabaseRecord['command'],
): Promise<DatabaseJournal[]> {
  const own = DatabaseJournal.list(session.workspace, digest);
  const others = DatabaseJournal.elsewhere(session.workspace, digest);
  if (command !== 'restore') {
    const [problem] = [...own.problems, ...others.problems];
    if (problem) throw problem;
    // A deploy keeps its place in the database itself, where the next one finds it.
    const keepsPlace = (record: DatabaseRecord): boolean =>
      command === 'deploy' && record.command === command && record.progress !== undefined;
    const isHalfDone = ({ record }: DatabaseJournal): boolean =>
      record.state === 'half-done' && !keepsPlace(record);
    const blocking = own.journals.filter(
      (journal) => isHalfDone(journal) && !(journal.record.resumes && journal.record.command === command),
    );
    if (blocking.length > 0) throw unfinishedChange(blocking);
    const foreign = others.journals.find(isHalfDone);
    if (foreign) throw unfinishedChange([foreign], `, in the worktree whose journal is ${foreign.file}`);
  }
  for (const journal of [...own.journals, ...others.journals]) await endProgramsOf(session, journal);
  return own.journals;
}
