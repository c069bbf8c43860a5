/** A context's database, from what the app says. */
import { getOrAdd } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import type { Database } from '../database/database.js';
import { databaseOf } from '../database/open.js';
import type { Binding } from '../dotnet/binding.js';
import type { AppAnswer } from '../dotnet/ef.js';
import { dialectOf } from '../sql/providers.js';
import { codeOfApp } from '../workspace/app-inputs.js';
import { givenConnection, OWN_CODE } from '../workspace/connection.js';
import type { Connection } from '../workspace/connection.js';
import type { DbContext } from '../workspace/context.js';
import type { Workspace } from '../workspace/workspace.js';
import { throughApp } from './app-link.js';
import { recordAnswer } from './app-record.js';
import { appSetupOf } from './app-setup.js';
import type { AppSetup } from './app-setup.js';
import { checkAnswer, checkLastBuild } from './check-answer.js';
import { chooseConnection, redirect } from './choose-connection.js';
import type { GivenConnection, Question } from './choose-connection.js';
import { noConnection } from './context-database.js';
import type { ContextDatabase } from './context-database.js';
import { DatabaseAccess } from './database-access.js';
import { checkEnvironment } from './fit-environment.js';
import { databaseIn, providerOf } from './same-connection.js';
import type { Session } from './session.js';

/** The value of `--connection`, or a connection with its source. */
export type Given = string | GivenConnection | undefined;

export const asConnection = (given: Given): GivenConnection | undefined =>
  typeof given === 'string' ? givenConnection(given, '--connection') : given;

const memories = new WeakMap<Workspace, Map<DbContext, Question['memory']>>();

export function givenDatabase(
  { provider, name }: DbContext,
  { value, source }: Connection,
  folder: string,
): Database | null {
  try {
    return provider && value !== null ? databaseOf(provider, value, folder) : null;
  } catch (error) {
    if (!(error instanceof EfcoreError)) throw error;
    throw new EfcoreError(error.code, `${error.message} It comes from ${source}, for ${name}.`, error.hint);
  }
}

export function warnOfHidden(
  { warnings }: Session,
  { name }: DbContext,
  { source, hides }: Connection,
): void {
  if (hides !== null)
    warnings.add(`${name}: the connection in ${source} is used in place of the one in ${hides}.`);
}

export async function databaseFromAnswers(
  session: Session,
  known: DbContext,
  given: Given,
  answerFor: (setup: AppSetup, binding: Binding) => Promise<{ answer: AppAnswer; isRecalled: boolean }>,
): Promise<ContextDatabase> {
  const { workspace, warnings } = session;
  const setup = appSetupOf(session, known);
  const memory = memories.get(workspace) ?? new Map<DbContext, Question['memory']>();
  memories.set(workspace, memory);
  const recalled: boolean[] = [];
  const question: Question = {
    root: workspace.root,
    setup,
    memory: getOrAdd(memory, known, () => ({})),
    warn: (warning) => warnings.add(warning),
    isInCode: (text) =>
      codeOfApp(workspace, known).some(
        (code) => code.includes(JSON.stringify(text)) || code.includes(`"${text}"`),
      ),
    async ask(binding) {
      const { answer, isRecalled } = await answerFor(setup, binding);
      recalled.push(isRecalled);
      checkAnswer(session, known, answer);
      return answer;
    },
  };
  const wanted = asConnection(given);
  // Of a connection that cannot be read, the app would only say that it cannot start.
  if (wanted && known.snapshot !== null) givenDatabase(known, wanted, setup.folder);
  const { binding, connection, answer, reachesApp } = await (wanted
    ? redirect(question, wanted)
    : chooseConnection(question));
  warnOfHidden(session, known, connection);
  checkEnvironment(setup, connection, question.warn);

  const provider = providerOf(answer);
  const context = provider === known.provider ? known : { ...known, provider };
  const found = connection.overrides
    ? givenDatabase(context, connection, setup.folder)
    : databaseIn(provider, connection.value ?? '', setup.folder);
  const isAddressOnly =
    answer.address !== null && connection.source === OWN_CODE && !dialectOf(provider).isFile;
  const database =
    found && isAddressOnly
      ? { ...found, driver: null, whyNoDriver: "only the app's own code has the credentials" }
      : found;
  const bound = { ...binding, context, connection };
  const db: ContextDatabase = {
    ...bound,
    database: database && answer.address === null ? throughApp(session, bound, database) : database,
    historyTable: answer.historyTable,
    access: new DatabaseAccess(
      session,
      bound,
      database,
      connection.value === null ? noConnection(bound) : null,
    ),
    knownFrom: recalled.includes(true) ? 'record' : 'app',
    answer,
    reachesApp,
    ask: () => (db.knownFrom === 'app' ? Promise.resolve(db) : askApp(session, known, given)),
  };
  return db;
}

export async function askAndRecord(
  session: Session,
  setup: AppSetup,
  binding: Binding,
): Promise<{ answer: AppAnswer; isRecalled: false }> {
  const ef = await session.toolchain.ef(binding);
  const answer = await ef.describe();
  await checkLastBuild(session, binding.context, answer, ef);
  recordAnswer(session, setup, binding, answer);
  return { answer, isRecalled: false };
}

/** Builds the app and asks it. */
export function askApp(session: Session, context: DbContext, given?: Given): Promise<ContextDatabase> {
  return databaseFromAnswers(session, context, given, (setup, binding) =>
    askAndRecord(session, setup, binding),
  );
}
