import { isAbsolute, join } from 'node:path';
import { uniqueBy } from '../base/collections.js';
import { formatConnectionString, parseConnectionString } from '../base/connection-string.js';
import { EfcoreError } from '../base/errors.js';
import type { ConnectionOptions } from '../contract/options.js';
import type { Database } from '../database/database.js';
import { databaseOf } from '../database/open.js';
import type { Binding } from '../dotnet/ef.js';
import { dialectOf } from '../sql/providers.js';
import { OWN_CODE, resolveConnection } from '../workspace/connection.js';
import type { Connection } from '../workspace/connection.js';
import type { DbContext } from '../workspace/context.js';
import { withLock } from '../workspace/locks.js';
import { pickContext, selectContexts } from '../workspace/select-contexts.js';
import type { Session } from './session.js';

/** A context with its connection, and the database that this means. */
export interface ContextDatabase extends Binding {
  /** Null when the provider, or the connection that the app computes, is not known without running it. */
  readonly database: Database | null;
}

/** A relative path starts in the app's folder, also when `dotnet ef` starts another project. */
function seenFromApp(value: string, folder: string): string {
  const parts = parseConnectionString(value).map((part) => {
    const isRelativeFile =
      /^(data ?source|filename)$/i.test(part.key) &&
      !isAbsolute(part.value) &&
      !/^(:memory:|file:|\|)/.test(part.value);
    return isRelativeFile ? { key: part.key, value: join(folder, part.value) } : part;
  });
  return formatConnectionString(parts);
}

export function withConnection(
  { workspace: { root }, environment }: Session,
  context: DbContext,
  found: Connection,
): ContextDatabase {
  const { provider, startupProject, designTimeProject } = context;
  const folder = join(root, (found.source === OWN_CODE ? designTimeProject : startupProject).folder);
  const moved = found.value !== null && dialectOf(provider).isFile && startupProject !== designTimeProject;
  const connection = moved ? { ...found, value: seenFromApp(found.value, folder) } : found;
  try {
    return {
      context,
      connection,
      environment,
      database: provider && connection.value !== null ? databaseOf(provider, connection.value, folder) : null,
    };
  } catch (error) {
    if (!(error instanceof EfcoreError)) throw error;
    throw new EfcoreError(
      error.code,
      `${error.message} It comes from ${found.source}, for ${context.name}.`,
      error.hint,
    );
  }
}

export function contextDatabaseOf(
  session: Session,
  context: DbContext,
  option: string | undefined,
): ContextDatabase {
  const { workspace, environment, warnings } = session;
  const connection = resolveConnection({
    root: workspace.root,
    context,
    option,
    environment,
    env: process.env,
  });
  if (connection.hides !== null) {
    warnings.add(
      `${context.name}: the connection in ${connection.source} is used in place of the one in ${connection.hides}.`,
    );
  }
  return withConnection(session, context, connection);
}

/** The database in a context's settings, or null when they cannot be read, for a context that is only in the background. */
export function usualDatabaseOf(session: Session, context: DbContext): ContextDatabase | null {
  try {
    return contextDatabaseOf({ ...session, warnings: new Set() }, context, undefined);
  } catch (error) {
    if (error instanceof EfcoreError) return null;
    throw error;
  }
}

/** Equal for contexts that read their connection from the same place. */
export function settingOf({
  startupProject,
  connectionStringName,
  provider,
  fixedConnection,
}: DbContext): string {
  return JSON.stringify([startupProject.folder, connectionStringName, provider, fixedConnection]);
}

/** Equal for contexts in the same database, as far as that is known. */
export function databaseKey({ database, context }: ContextDatabase): string {
  return database?.identity ?? `${context.qualifiedName} ${settingOf(context)}`;
}

export function withDatabaseLock<T>(
  { log, workspace }: Session,
  db: ContextDatabase,
  work: () => Promise<T>,
): Promise<T> {
  const key = db.database?.identity ?? `${workspace.root} ${databaseKey(db)}`;
  return withLock(
    { key, description: `database ${db.database?.name ?? `of ${db.context.name}`}` },
    log,
    work,
  );
}

/** The selected contexts, or one of them where they cannot all be meant. `given` names an option that gives the connection. */
export async function contextsToChange(
  session: Session,
  options: ConnectionOptions,
  given: string | null,
): Promise<DbContext[]> {
  const { workspace, host } = session;
  const contexts = selectContexts(workspace, options, host);
  let why: string | undefined;
  if (uniqueBy(contexts, ({ qualifiedName }) => qualifiedName).length < contexts.length) {
    why = 'One context class has migrations in several projects.';
  } else if (options.context !== undefined && contexts.length > 1)
    why = `Several contexts are called ${options.context}.`;
  else if (
    given !== null &&
    uniqueBy(
      contexts,
      (context) => usualDatabaseOf(session, context)?.database?.identity ?? settingOf(context),
    ).length > 1
  ) {
    why = `${given} names one database for them all, and these contexts use different ones.`;
  }
  return why === undefined ? contexts : [await pickContext(workspace, contexts, why, host)];
}

export async function databasesToChange(
  session: Session,
  options: ConnectionOptions,
): Promise<ContextDatabase[]> {
  const contexts = await contextsToChange(
    session,
    options,
    options.connection === undefined ? null : '--connection',
  );
  return contexts.map((context) => contextDatabaseOf(session, context, options.connection));
}

/** One of them, for a command that works on a single database. */
export async function oneDatabase(
  { workspace, host }: Session,
  dbs: readonly ContextDatabase[],
): Promise<ContextDatabase> {
  const [first, second] = uniqueBy(dbs, databaseKey);
  if (first && !second) return first;
  const picked = await pickContext(
    workspace,
    dbs.map(({ context }) => context),
    'These contexts use different databases.',
    host,
  );
  return dbs.reduce((found, db) => (db.context === picked ? db : found));
}
