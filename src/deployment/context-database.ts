import { createHash } from 'node:crypto';
import { EfcoreError } from '../base/errors.js';
import type { ErrorCode } from '../base/errors.js';
import { redact } from '../base/secrets.js';
import { describeAddress } from '../database/database.js';
import type { Database, Driver } from '../database/database.js';
import type { Binding } from '../dotnet/binding.js';
import type { AppAnswer } from '../dotnet/ef.js';
import { codeOnly } from '../model/csharp/lexical.js';
import type { TableName } from '../sql/names.js';
import { OWN_CODE } from '../workspace/connection.js';
import type { Connection } from '../workspace/connection.js';
import type { DbContext } from '../workspace/context.js';
import { withLock } from '../workspace/locks.js';
import type { Lockable } from '../workspace/locks.js';
import { variableOfKey } from '../workspace/settings.js';
import type { DatabaseAccess } from './database-access.js';
import { killedOn } from './killed-changes.js';
import type { Session } from './session.js';

/** A context with its connection, and the database that this means. Its `context` has the provider that the app uses. */
export interface ContextDatabase extends Binding {
  readonly connection: Connection;
  /** Null when there is no connection, or efcore cannot read this provider's. */
  readonly database: Database | null;
  /** Null when it is a guess, and the code works it out. */
  readonly historyTable: TableName | null;
  readonly access: DatabaseAccess;
  /** `record` is what the app said in an earlier run, with the same inputs. */
  readonly knownFrom: 'app' | 'record' | 'guess';
  /** The app's answer, or for a guess why there is none. */
  readonly answer: AppAnswer | EfcoreError;
  /** False when only the context was pointed at the connection, and the rest of the app has its own. */
  readonly reachesApp: boolean;
  /** The same, as the app itself says it in this run. It throws where the app cannot be asked. */
  readonly ask: () => Promise<ContextDatabase>;
}

export const CANNOT_BUILD: readonly ErrorCode[] = [
  'missing-sdk',
  'missing-tool',
  'missing-design-package',
  'build-failed',
];

export type LocatedDatabase = ContextDatabase & { readonly database: Database };

export const describeDatabase = ({ database, context }: ContextDatabase): string =>
  database ? describeAddress(database) : `the database of ${context.name}`;

/** The server and the name to show. */
export function placeOf({ database, answer, connection }: ContextDatabase): {
  server: string | null;
  database: string | null;
} {
  const said = answer instanceof EfcoreError || connection.value === null ? null : answer.place;
  return {
    server: database?.server ?? (said?.dataSource || null),
    database: database?.name ?? (said?.databaseName || null),
  };
}

export function noConnection({ context, environment, connection }: Binding): EfcoreError {
  const { name, connectionKey, connectionKeyFrom, settingsFile, setup } = context;
  const isAspire = setup.some((piece) => /^Add(?!Pooled|DbContext)\w+DbContext\b/.test(piece));
  const settings =
    connectionKeyFrom === 'default'
      ? ''
      : `, set the variable ${variableOfKey(connectionKey)}, or put ${connectionKey} in ${settingsFile}`;
  return new EfcoreError(
    'no-connection',
    `The app gives ${name} no connection to a lasting database in ${environment}${connection.value === null ? '' : ` (${connection.source})`}.${isAspire ? ' Under Aspire it gets one only from the AppHost, whose dashboard shows it.' : ''}`,
    `Give --connection${settings}.`,
  );
}

/** For a command that has to name the database, back it up or compare it with another. */
export function located(db: ContextDatabase): LocatedDatabase {
  const { database, answer, connection, context } = db;
  if (database) return { ...db, database };
  if (answer instanceof EfcoreError) throw answer;
  if (connection.value === null) throw noConnection(db);
  throw new EfcoreError(
    'bad-connection',
    `efcore cannot tell which database ${context.name} has, since it cannot read this connection string of ${answer.providerName}.`,
    context.provider === null
      ? 'With this provider, use status, deploy, script and migration.'
      : 'Give a --connection that names the server and the database.',
  );
}

/** For backups and catalogs, which the context's own connection cannot give. */
export function driverOf({ database, context }: ContextDatabase): Driver | { readonly why: string } {
  if (database)
    return (
      database.driver ?? { why: `efcore's driver cannot use the connection: ${database.whyNoDriver ?? ''}` }
    );
  return {
    why: context.provider === null ? 'efcore has no driver for its provider' : 'its connection is not known',
  };
}

/** Equal for contexts that read their connection from the same place. */
export function settingOf({ startupProject, connectionKey, provider, fixedConnection }: DbContext): string {
  return JSON.stringify([startupProject.folder, connectionKey, provider, fixedConnection]);
}

/** Equal for contexts in the same database, as far as that is known. It may hold a password. */
export function databaseKey({ database, context, connection }: ContextDatabase): string {
  return database?.identity ?? connection.value ?? `${context.qualifiedName} ${settingOf(context)}`;
}

export function isSameDatabase(a: ContextDatabase, b: ContextDatabase): boolean {
  return (
    databaseKey(a) === databaseKey(b) && JSON.stringify(a.historyTable) === JSON.stringify(b.historyTable)
  );
}

const isGiven = ({ connection }: ContextDatabase): boolean => connection.overrides && connection.key === null;

/** True when asking again could show no other database. */
export const isConfirmed = (db: ContextDatabase): boolean =>
  db.knownFrom === 'app' || (db.knownFrom === 'record' && isGiven(db));

/** True of a guess that leaves the app no choice: a person's override, or a literal in code with no condition in it. */
export function isBeyondDoubt({
  knownFrom,
  connection: { overrides, key, source, value },
  context,
}: ContextDatabase): boolean {
  if (knownFrom !== 'guess' || value === null) return false;
  if (overrides) return key === null || context.connectionKeyFrom === 'config';
  return source === OWN_CODE && !/\b(if|switch)\b|\s\?\??\s/.test(codeOnly(context.setup[0] ?? ''));
}

/** Returns only when the app, asked in this run, has this database, or cannot be asked and could have no other. */
export async function confirmWithApp(db: ContextDatabase): Promise<void> {
  if (isConfirmed(db)) return;
  const asked = await db.ask().catch((error: unknown) => {
    if (isBeyondDoubt(db) && error instanceof EfcoreError && CANNOT_BUILD.includes(error.code)) return db;
    throw error;
  });
  if (isSameDatabase(asked, db)) return;
  throw new EfcoreError(
    'busy',
    `The app now gives ${db.context.name} another database or history table than was shown: ${describeDatabase(asked)}.`,
    'Run this again.',
  );
}

/** Stands for {@link databaseKey} in a journal or a lock, and owes nothing to a password. */
export function digestOf(db: ContextDatabase): string {
  const key = db.database?.identity ?? redact(databaseKey(db));
  return createHash('sha256').update(key).digest('hex').slice(0, 16);
}

export const lockableOf = (digest: string, description: string): Lockable => ({
  key: `database ${digest}`,
  description,
});

/** For work on a database that the app has no say in, such as a backup of it. */
export function withLockOn<T>({ log }: Session, db: ContextDatabase, work: () => Promise<T>): Promise<T> {
  const description = `database ${db.database?.name ?? `of ${db.context.name}`}`;
  return withLock(lockableOf(digestOf(db), description), log, work);
}

/** For a rewrite, which has a journal of its own. Other commands go through `changingDatabase`. */
export async function withDatabaseLock<T>(
  session: Session,
  db: ContextDatabase,
  work: () => Promise<T>,
): Promise<T> {
  await confirmWithApp(db);
  return withLockOn(session, db, async () => {
    await killedOn(session, digestOf(db));
    return work();
  });
}

export interface ConnectionSummary {
  readonly source: string;
  /** Whether it was given in place of the app's own. */
  readonly overrides: boolean;
  /** `record` is what the app said in an earlier run, with the same inputs. */
  readonly knownFrom: ContextDatabase['knownFrom'];
  readonly server: string | null;
  readonly database: string | null;
}

export function connectionSummaryOf(db: ContextDatabase): ConnectionSummary {
  const { source, overrides } = db.connection;
  return { source, overrides, knownFrom: db.knownFrom, ...placeOf(db) };
}
