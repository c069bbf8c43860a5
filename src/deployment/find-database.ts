/** A context's database: from the app, from what the app last said, or failing both from the text. */
import { getOrAdd } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import type { ErrorCode } from '../base/errors.js';
import type { Database } from '../database/database.js';
import { databaseOf } from '../database/open.js';
import type { Binding } from '../dotnet/binding.js';
import type { AppAnswer } from '../dotnet/ef.js';
import { dialectOf } from '../sql/providers.js';
import { codeOfApp } from '../workspace/app-inputs.js';
import { givenConnection, OWN_CODE, resolveConnection } from '../workspace/connection.js';
import type { Connection } from '../workspace/connection.js';
import type { DbContext } from '../workspace/context.js';
import type { Workspace } from '../workspace/workspace.js';
import { recallAnswer, recordAnswer } from './app-record.js';
import { appSetupOf } from './app-setup.js';
import type { AppSetup } from './app-setup.js';
import { checkAnswer, checkLastBuild } from './check-answer.js';
import { chooseConnection, redirect } from './choose-connection.js';
import type { GivenConnection, Question } from './choose-connection.js';
import { CANNOT_BUILD, noConnection } from './context-database.js';
import type { ContextDatabase } from './context-database.js';
import { DatabaseAccess } from './database-access.js';
import { databaseIn, providerOf } from './same-connection.js';
import type { Session } from './session.js';

/** The value of `--connection`, or a connection with its source. */
export type Given = string | GivenConnection | undefined;

const asConnection = (given: Given): GivenConnection | undefined =>
  typeof given === 'string' ? givenConnection(given, '--connection') : given;

const CANNOT_ASK: readonly ErrorCode[] = [
  ...CANNOT_BUILD,
  'context-creation-failed',
  'app-timeout',
  'ef-failed',
];

/** True of a guess that was made although the app could be built: it did not start. */
export const failedToStart = ({ answer }: ContextDatabase): boolean =>
  answer instanceof EfcoreError && !CANNOT_BUILD.includes(answer.code);

const memories = new WeakMap<Workspace, Map<DbContext, Question['memory']>>();

function parsed(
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

function warnOfHidden({ warnings }: Session, { name }: DbContext, { source, hides }: Connection): void {
  if (hides !== null)
    warnings.add(`${name}: the connection in ${source} is used in place of the one in ${hides}.`);
}

async function answered(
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
  if (wanted && known.snapshot !== null) parsed(known, wanted, setup.folder);
  const { binding, connection, answer, reachesApp } = await (wanted
    ? redirect(question, wanted)
    : chooseConnection(question));
  warnOfHidden(session, known, connection);

  const provider = providerOf(answer);
  const context = provider === known.provider ? known : { ...known, provider };
  const found = connection.overrides
    ? parsed(context, connection, setup.folder)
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
    database,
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

async function describe(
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
  return answered(session, context, given, (setup, binding) => describe(session, setup, binding));
}

/** From the text alone. `why` is the reason that the app was not asked. */
export function guessDatabase(
  session: Session,
  context: DbContext,
  given: Given,
  why: EfcoreError,
): ContextDatabase {
  const { binding, folder, fromApp } = appSetupOf(session, context);
  const { environment } = binding;
  const found =
    asConnection(given) ??
    resolveConnection({
      root: session.workspace.root,
      context,
      option: undefined,
      environment,
      env: process.env,
    });
  const connection =
    found.source === OWN_CODE || found.value === null ? found : { ...found, value: fromApp(found.value) };
  warnOfHidden(session, context, connection);
  const bound = { ...binding, connection, redirects: given !== undefined };
  // A guess that is no connection of this provider's must not hide why the app was not asked.
  const database =
    given === undefined
      ? databaseIn(context.provider, connection.value ?? '', folder)
      : parsed(context, connection, folder);
  return unasked(session, bound, database, given, why);
}

function unasked(
  session: Session,
  bound: Binding & { readonly connection: Connection },
  database: Database | null,
  given: Given,
  why: EfcoreError,
): ContextDatabase {
  const { context } = bound;
  return {
    ...bound,
    database,
    historyTable: context.historyTable,
    access: new DatabaseAccess(session, bound, database, why),
    knownFrom: 'guess',
    answer: why,
    reachesApp: false,
    ask: () => askApp(session, context, given),
  };
}

/** For a context whose database is not even worth a guess. Any use of it throws `why`. */
export function unknownDatabase(
  session: Session,
  context: DbContext,
  given: Given,
  why: EfcoreError,
): ContextDatabase {
  const source = asConnection(given)?.source ?? OWN_CODE;
  const connection = { value: null, source, key: null, overrides: given !== undefined, hides: null };
  return unasked(session, { ...appSetupOf(session, context).binding, connection }, null, given, why);
}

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
  const asking = answered(session, context, given, async (setup, binding) => {
    const answer = recallAnswer(session, setup, binding);
    return answer ? { answer, isRecalled: true } : describe(session, setup, binding);
  });
  return orGuess(session, context, given, asking);
}

/** The database that a context has as a rule, or null when that cannot be told, for one that is only in the background. */
export function usualDatabaseOf(session: Session, context: DbContext): Promise<ContextDatabase | null> {
  return findDatabase({ ...session, warnings: new Set() }, context).catch((error: unknown) => {
    if (error instanceof EfcoreError && error.code !== 'cancelled') return null;
    throw error;
  });
}
