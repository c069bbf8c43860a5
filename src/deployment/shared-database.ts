import { codeOfApp } from '../workspace/app-inputs.js';
import { isSameContext } from '../workspace/context.js';
import type { DbContext } from '../workspace/context.js';
import { appSetupOf } from './app-setup.js';
import { settingOf } from './context-database.js';
import type { ContextDatabase } from './context-database.js';
import { findDatabase, usualDatabaseOf } from './find-database.js';
import { databaseIn } from './same-connection.js';
import type { Session } from './session.js';

/** Another app is built and asked only when one of its settings, or its code, names the database. */
function isWorthAsking(
  session: Session,
  context: DbContext,
  dbs: readonly (ContextDatabase | null)[],
): boolean {
  const { settings, folder, fromApp } = appSetupOf(session, context);
  return dbs.some((db) => {
    if (db?.context.startupProject === context.startupProject) return true;
    const database = db?.database;
    return (
      database &&
      (settings.some(
        ({ value }) => databaseIn(database.provider, fromApp(value), folder)?.identity === database.identity,
      ) ||
        codeOfApp(session.workspace, context).some((code) =>
          new RegExp(`[="/\\\\]${database.name.replace(/\W/g, '.')}[;"]`).test(code),
        ))
    );
  });
}

/** Those of `contexts` that are in the chosen one's database, in the order to migrate them. */
export async function contextsInDatabase(
  session: Session,
  chosen: ContextDatabase,
  selected: readonly ContextDatabase[],
  contexts = session.workspace.contexts,
): Promise<ContextDatabase[]> {
  const { provider, qualifiedName } = chosen.context;
  const isCandidate = (context: DbContext): boolean =>
    context.qualifiedName !== qualifiedName &&
    (context.snapshot !== null || context.classProject === null) &&
    (context.provider ?? provider) === provider;
  const usual =
    chosen.redirects && contexts.some(isCandidate) ? await usualDatabaseOf(session, chosen.context) : chosen;
  const dbs: ContextDatabase[] = [];
  for (const context of contexts) {
    if (isSameContext(context, chosen.context)) dbs.push(chosen);
    const known = selected.find((db) => isSameContext(db.context, context));
    if (!isCandidate(context) || (!known && !isWorthAsking(session, context, [chosen, usual]))) continue;
    const own = known ?? (await usualDatabaseOf(session, context));
    const identity = own?.database?.identity;
    const isAsUsual =
      identity === undefined
        ? settingOf(context) === settingOf(chosen.context)
        : identity === usual?.database?.identity;
    const { value } = chosen.connection;
    if (own && identity !== undefined && identity === chosen.database?.identity) dbs.push(own);
    // Contexts that share a database by their settings also share the one that --connection puts in its place.
    else if (isAsUsual && chosen.redirects && value !== null)
      dbs.push(await findDatabase(session, context, { ...chosen.connection, value }));
    else if (isAsUsual && own && value === null) dbs.push(own);
    else if (identity === undefined)
      session.warnings.add(
        `Whether ${context.name} uses this database too is not known, so it was left out.`,
      );
  }
  return dbs;
}

/** The contexts in its database that are migrated before this one, and whose tables it may point at. */
export function earlierContexts(session: Session, db: ContextDatabase): Promise<ContextDatabase[]> {
  const { contexts } = session.workspace;
  const earlier = contexts.slice(
    0,
    contexts.findIndex((context) => isSameContext(context, db.context)),
  );
  return contextsInDatabase({ ...session, warnings: new Set() }, db, [], earlier);
}
