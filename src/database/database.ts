import { hostname } from 'node:os';
import { EfcoreError } from '../base/errors.js';
import type { Dump } from '../model/dump.js';
import type { TableName } from '../sql/names.js';
import { dialectOf } from '../sql/providers.js';
import type { Provider } from '../sql/providers.js';
import type { Backups } from './backups.js';
import type { Row, Select } from './catalog.js';

/** Which database a connection string means. It holds no credentials. */
export interface Address {
  readonly provider: Provider;
  /** `host:port`, or for SQLite the file's folder. */
  readonly server: string;
  /** For SQLite, the file's name. */
  readonly name: string;
  readonly isLocal: boolean;
  /** Equal for two connection strings that mean the same database. */
  readonly identity: string;
}

export interface History {
  /** False when the server answers and has no such database. */
  readonly exists: boolean;
  readonly applied: readonly string[];
  /** The name of the column that holds them. Known only where there is a row. */
  readonly idColumn?: string;
  /** A row in `__EFMigrationsLock`. The servers' locks end with their session, so only SQLite can keep one. */
  readonly locked: boolean;
}

export const NO_DATABASE: History = { exists: false, applied: [], locked: false };

/** Runs a statement, and rejects with the database's own words. */
export type Run = (sql: string) => Promise<unknown>;

export interface Driver extends Backups {
  /** Creates nothing. With no table it says only whether the database exists. */
  readonly readHistory: (table: TableName | null) => Promise<History>;
  /** Runs batches on one connection. With `transaction`, a failure undoes what the database can undo. */
  readonly runBatches: (batches: readonly string[], transaction: boolean) => Promise<void>;
  /** Lends one connection, which goes on working after a statement has failed. */
  readonly withConnection?: (use: (run: Run) => Promise<void>) => Promise<void>;
  readonly select: Select;
  /** All but the rows, as the engine's own tool or table gives it. */
  readonly dump?: () => Promise<Dump>;
  /** The server's roles, where a migration may make one that its later statements need. */
  readonly roles?: { readonly list: () => Promise<string[]>; readonly drop: (name: string) => Promise<void> };
  /** Creates the database, empty. */
  readonly create: () => Promise<void>;
  readonly clearLock?: () => Promise<void>;
}

/** A way to a database and to its server. */
export interface AppConnection {
  readonly exists: () => Promise<boolean>;
  /** The rows of each batch, from one connection. `onServer` connects to the server's own database in its place. */
  readonly run: (batches: readonly string[], onServer: boolean) => Promise<Row[][]>;
}

/** The context's own connection. Opening it builds the app, unless that is ready. */
export interface AppLink {
  readonly isReady: () => boolean;
  readonly open: () => Promise<AppConnection>;
}

export interface Database extends Address {
  /** For an engine on which the app's own connection does all that the driver does, and is to be preferred. */
  readonly driverThrough?: (app: AppLink) => Driver;
  /** Statements that make what the connection string takes for granted in a database. They can run twice. */
  readonly preparation?: (isNew: boolean) => string[];
  /** Null when only the app can use the connection; `whyNoDriver` then says what is in the way. */
  readonly driver: Driver | null;
  readonly whyNoDriver: string | null;
}

/** A failure to connect. One that is not `definite` may be our driver's, where .NET's would get through. */
export class ConnectionError extends EfcoreError {
  /** The server answered, and would not let us in. */
  readonly isSignIn: boolean;

  constructor(
    address: Address,
    cause: string,
    readonly definite: boolean,
  ) {
    super(
      'database-unreachable',
      `${describeAddress(address)} cannot be reached: ${cause}`,
      'Check that the server is running, and the connection string.',
    );
    this.isSignIn =
      /password|authentic|client certificate|Login failed|Access denied|pg_hba|role .* does not exist/i.test(
        cause,
      );
  }
}

export const CONNECT_TIMEOUT_MS = 5000;

export const NETWORK_FAILURE =
  /ECONNREFUSED|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH|ENETUNREACH|ETIMEDOUT|ETIMEOUT|ENOENT|timeout/i;

export function describeAddress({
  provider,
  server,
  name,
}: Pick<Address, 'provider' | 'server' | 'name'>): string {
  const { isFile, title } = dialectOf(provider);
  return isFile ? `${title} database ${name} in ${server}` : `${provider} database ${name} on ${server}`;
}

function isLocalHost(host: string): boolean {
  const loopback = /^(localhost|127(\.\d{1,3}){3}|\[?::1\]?|\.|\(local\)|\(localdb\))$/i;
  return loopback.test(host) || host.startsWith('/') || host.toLowerCase() === hostname().toLowerCase();
}

/** `endpoint` is `:5432`, or `\INSTANCE` for a named SQL Server. */
export function serverAddress(provider: Provider, host: string, endpoint: string, name: string): Address {
  const isLocal = isLocalHost(host);
  const machine = isLocal && !/^(\(localdb\)|127\.(?!0\.0\.1$))/i.test(host) ? 'localhost' : host;
  // Where a server may heed the case of their names, two that differ are two databases.
  const known = dialectOf(provider).ignoresCaseOfDatabaseNames ? name.toLowerCase() : name;
  const identity = `${provider} ${`${machine}${endpoint}`.toLowerCase()} ${known}`;
  return { provider, server: host + endpoint, name, isLocal, identity };
}

/** The ids in a history table's rows. EFCore.NamingConventions respells the column. */
export function idsOf(rows: readonly object[], table: TableName): Pick<History, 'applied' | 'idColumn'> {
  const idColumn = Object.keys(rows[0] ?? {}).find((column) => /^migration_?id$/i.test(column));
  const applied = rows.map((row) => {
    const id = (row as Readonly<Record<string, unknown>>)[idColumn ?? ''];
    if (typeof id === 'string') return id;
    throw new EfcoreError(
      'bad-config',
      `Table ${table.name} has no MigrationId column.`,
      'Set database.historyTable in the config.',
    );
  });
  return { applied: applied.sort(), ...(idColumn !== undefined && { idColumn }) };
}
