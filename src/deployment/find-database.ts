/** A context's database: from the app, from what the app last said, or failing both from the text. */
import { EfcoreError, nullOn } from '../base/errors.js';
import type { ErrorCode } from '../base/errors.js';
import type { DbContext } from '../workspace/context.js';
import { recallAnswer } from './app-record.js';
import { CANNOT_BUILD } from './context-database.js';
import type { ContextDatabase } from './context-database.js';
import type { Session } from './session.js';
import { askAndRecord, askApp, databaseFromAnswers } from './ask-app.js';
import type { Given } from './ask-app.js';
import { guessDatabase } from './guess-database.js';

const CANNOT_ASK: readonly ErrorCode[] = [
  ...CANNOT_BUILD,
  'context-creation-failed',
  'app-timeout',
  'ef-failed',
];

/** True of a guess that was made although the app could be built: it did not start. */
export const failedToStart = ({ answer }: ContextDatabase): boolean =>
  answer instanceof EfcoreError && !CANNOT_BUILD.includes(answer.code);

async function orGuess(
  session: Session,
  context: DbContext,
  given: Given,
  asking: Promise<ContextDatabase>,
): Promise<ContextDatabase> {
  try {
    return await asking;
  } catch (error) {
    if (!(error instanceof EfcoreError) || !CANNOT_ASK.includes(error.code)) throw error;
    const db = guessDatabase(session, context, given, error);
    const what = given === undefined ? 'database and history table are' : 'history table is';
    session.warnings.add(
      `${context.name}: the app could not be asked, so its ${what} a guess. ${error.message.split('\n', 2).join(' ')} See: efcore doctor`,
    );
    return db;
  }
}

/** For a command that is about to change the database. A guess serves only to refuse early: see `confirmWithApp`. */
export function askDatabase(session: Session, context: DbContext, given?: Given): Promise<ContextDatabase> {
  return orGuess(session, context, given, askApp(session, context, given));
}

/** Needs no build while the app's inputs are unchanged. */
export function findDatabase(session: Session, context: DbContext, given?: Given): Promise<ContextDatabase> {
  const asking = databaseFromAnswers(session, context, given, async (setup, binding) => {
    const answer = recallAnswer(session, setup, binding);
    return answer ? { answer, isRecalled: true } : askAndRecord(session, setup, binding);
  });
  return orGuess(session, context, given, asking);
}

/** For a user who has turned builds off: the record, or else a guess, unless only the app can read the history. */
export async function findWithoutBuild(
  session: Session,
  context: DbContext,
  given?: Given,
): Promise<ContextDatabase> {
  const why = new EfcoreError(
    'build-failed',
    'validation.requireBuildSuccess is false, so it was not built.',
    '',
  );
  const asking = databaseFromAnswers(session, context, given, (setup, binding) => {
    const answer = recallAnswer(session, setup, binding);
    return answer ? Promise.resolve({ answer, isRecalled: true }) : Promise.reject(why);
  });
  const warnings = new Set<string>();
  const db = await orGuess({ ...session, warnings }, context, given, asking);
  if (!db.database?.driver || !db.historyTable) return findDatabase(session, context, given);
  for (const warning of warnings) session.warnings.add(warning);
  return db;
}

/** The database that a context has as a rule, or null when that cannot be told, for one that is only in the background. */
export function usualDatabaseOf(session: Session, context: DbContext): Promise<ContextDatabase | null> {
  return findDatabase({ ...session, warnings: new Set() }, context).catch(nullOn());
}
