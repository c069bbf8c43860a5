import { uniqueBy } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import type { ConnectionOptions } from '../contract/options.js';
import { isSameContext } from '../workspace/context.js';
import type { DbContext } from '../workspace/context.js';
import { familyOf } from '../workspace/family.js';
import { contextsNamed, pickContext, selectContexts } from '../workspace/select-contexts.js';
import { databaseKey, settingOf } from './context-database.js';
import type { ContextDatabase } from './context-database.js';
import { findDatabase, usualDatabaseOf } from './find-database.js';
import type { Session } from './session.js';

/** Of a family, the app's arguments mean the member whose provider the app then picks. */
export async function contextsMeant(session: Session, options: ConnectionOptions): Promise<DbContext[]> {
  const contexts = selectContexts(session.workspace, options, session.host);
  if (!options.appArg?.length) return contexts;
  const isPicked = (context: DbContext): Promise<boolean> =>
    findDatabase({ ...session, warnings: new Set() }, context).then(
      () => true,
      (error: unknown) => !(error instanceof EfcoreError && error.code === 'wrong-provider'),
    );
  const meant: DbContext[] = [];
  for (const context of contexts)
    if (familyOf(contexts, context).length === 1 || (await isPicked(context))) meant.push(context);
  return meant.length > 0 ? meant : contexts;
}

/** One of several contexts. Where the config's default answers in a person's place, that is said. */
export async function pickOne(
  { workspace, host, warnings }: Session,
  contexts: readonly DbContext[],
  why: string,
): Promise<DbContext> {
  const picked = await pickContext(workspace, contexts, why, host);
  const { defaultContext } = workspace.config;
  if (defaultContext !== undefined && contextsNamed([picked], defaultContext, workspace.contexts).length > 0)
    warnings.add(
      `${why} So only ${picked.name} is taken, as the config's defaultContext. For another, give --context.`,
    );
  return picked;
}

async function shareDatabase(session: Session, contexts: readonly DbContext[]): Promise<boolean> {
  const keys = new Set<string>();
  for (const context of contexts.length > 1 ? contexts : []) {
    const db = await usualDatabaseOf(session, context);
    keys.add(db?.connection.value ? databaseKey(db) : settingOf(context));
  }
  return keys.size <= 1;
}

/** The selected contexts, or one of them where they cannot all be meant. `given` names an option that gives the connection. */
export async function contextsToChange(
  session: Session,
  options: ConnectionOptions,
  given: string | null,
): Promise<DbContext[]> {
  const contexts = await contextsMeant(session, options);
  let why: string | undefined;
  if (uniqueBy(contexts, ({ qualifiedName }) => qualifiedName).length < contexts.length)
    why = 'One context class has migrations in several projects.';
  else if (options.context !== undefined && contexts.length > 1)
    why = `Several contexts are called ${options.context}.`;
  else if (given !== null && !(await shareDatabase(session, contexts)))
    why = `${given} names one database for them all, and these contexts use different ones.`;
  return why === undefined ? contexts : [await pickOne(session, contexts, why)];
}

/** The databases of {@link contextsToChange}, each got by `find`. */
export async function selectDatabases(
  session: Session,
  options: ConnectionOptions,
  find: (session: Session, context: DbContext, connection: string | undefined) => Promise<ContextDatabase>,
): Promise<ContextDatabase[]> {
  const dbs: ContextDatabase[] = [];
  for (const context of await contextsToChange(
    session,
    options,
    options.connection === undefined ? null : '--connection',
  ))
    dbs.push(await find(session, context, options.connection));
  return dbs;
}

/** One of them, for a command that works on a single database. */
export async function oneDatabase(
  session: Session,
  dbs: readonly ContextDatabase[],
): Promise<ContextDatabase> {
  const [first, second] = uniqueBy(dbs, databaseKey);
  if (first && !second) return first;
  const picked = await pickOne(
    session,
    dbs.map(({ context }) => context),
    'These contexts use different databases.',
  );
  return dbs.reduce((found, db) => (isSameContext(db.context, picked) ? db : found));
}
