/** A context's database, where the app cannot be asked. */
import { EfcoreError } from '../base/errors.js';
import type { Database } from '../database/database.js';
import type { Binding } from '../dotnet/binding.js';
import { OWN_CODE, resolveConnection } from '../workspace/connection.js';
import type { Connection } from '../workspace/connection.js';
import type { DbContext } from '../workspace/context.js';
import { appSetupOf } from './app-setup.js';
import type { ContextDatabase } from './context-database.js';
import { DatabaseAccess } from './database-access.js';
import { checkEnvironment } from './fit-environment.js';
import { databaseIn } from './same-connection.js';
import type { Session } from './session.js';
import { askApp, asConnection, givenDatabase, warnOfHidden } from './ask-app.js';
import type { Given } from './ask-app.js';

/** From the text alone. `why` is the reason that the app was not asked. */
export function guessDatabase(
  session: Session,
  context: DbContext,
  given: Given,
  why: EfcoreError,
): ContextDatabase {
  const setup = appSetupOf(session, context);
  const { binding, folder, fromApp } = setup;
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
  checkEnvironment(setup, connection, (warning) => session.warnings.add(warning));
  const bound = { ...binding, connection, redirects: given !== undefined };
  // A guess that is no connection of this provider's must not hide why the app was not asked.
  const database =
    given === undefined
      ? databaseIn(context.provider, connection.value ?? '', folder)
      : givenDatabase(context, connection, folder);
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
