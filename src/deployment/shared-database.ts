import { withConnection, settingOf, usualDatabaseOf } from './context-database.js';
import type { ContextDatabase } from './context-database.js';
import { locateDatabase } from './locate-database.js';
import type { Session } from './session.js';

/** Every context in the chosen one's database, in the order to migrate them. */
export async function contextsInDatabase(
  session: Session,
  chosen: ContextDatabase,
  selected: readonly ContextDatabase[],
): Promise<ContextDatabase[]> {
  const usual = usualDatabaseOf(session, chosen.context)?.database?.identity;
  const dbs: ContextDatabase[] = [];
  for (const context of session.workspace.contexts) {
    if (context === chosen.context) {
      dbs.push(chosen);
      continue;
    }
    if (
      context.qualifiedName === chosen.context.qualifiedName ||
      (context.snapshot === null && context.classProject !== null)
    )
      continue;
    const own = selected.find((db) => db.context === context) ?? usualDatabaseOf(session, context);
    const located =
      own && !own.database && settingOf(context) === settingOf(chosen.context)
        ? await locateDatabase(session, own)
        : own;
    const identity = located?.database?.identity;
    if (identity === undefined)
      session.warnings.add(
        `Whether ${context.name} uses this database too is not known, so it was left out.`,
      );
    else if (located && identity === chosen.database?.identity) dbs.push(located);
    // Contexts that share a database by their settings also share the one that --connection puts in its place.
    else if (identity === usual) dbs.push(withConnection(session, context, chosen.connection));
  }
  return dbs;
}

/** The contexts in its database that are migrated before this one, and whose tables it may point at. */
export async function earlierContexts(session: Session, db: ContextDatabase): Promise<ContextDatabase[]> {
  const dbs = await contextsInDatabase({ ...session, warnings: new Set() }, db, []);
  return dbs.slice(0, dbs.indexOf(db));
}
