import { existsSync, readFileSync } from 'node:fs';
import { homedir, userInfo } from 'node:os';
import { join, resolve } from 'node:path';
import type { Client, ClientConfig } from 'pg';
import { codeOf, messageOf } from '../../base/errors.js';
import { withPrivateFolder } from '../../base/programs.js';
import { quoteName } from '../../sql/quoting.js';
import type { Row, SelectOptions } from '../catalog.js';
import {
  CONNECT_TIMEOUT_MS,
  ConnectionError,
  idsOf,
  NETWORK_FAILURE,
  NO_DATABASE,
  serverAddress,
} from '../database.js';
import type { Address, Database, Driver } from '../database.js';
import { portOf, timeoutOf } from '../keywords.js';
import type { Keywords } from '../keywords.js';
import { postgresBackups } from './backup.js';
import { readPgDump } from './dump.js';
import { creatingSchema, firstSchemaOf, searchPathIn } from './search-path.js';
import type { PostgresServer } from './server.js';
import { PostgresTools } from './tools.js';

interface Settings {
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly password: string | undefined;
  /** As libpq spells it. */
  readonly sslMode: string;
  readonly rootCertificate: string | undefined;
  readonly searchPath: string | undefined;
  /** The client's certificate and its key. */
  readonly identity: readonly [string, string] | undefined;
  /** The server's command-line options for the session. */
  readonly options: string | undefined;
  readonly timeoutMs: number;
  /** Where to connect in order to drop or create the database. */
  readonly adminDatabase: string;
}

const NO_SUCH_DATABASE = '3D000';

function sslAttempts({ sslMode, rootCertificate, identity, host }: Settings): ClientConfig['ssl'][] {
  if (sslMode === 'disable' || host.startsWith('/')) return [false];
  const own = identity && { cert: readFileSync(identity[0]), key: readFileSync(identity[1]) };
  const unverified = { ...own, rejectUnauthorized: false };
  const verified = { ...own, ca: rootCertificate === undefined ? undefined : readFileSync(rootCertificate) };
  if (sslMode === 'require') return [unverified];
  if (sslMode === 'verify-ca') return [{ ...verified, checkServerIdentity: () => undefined }];
  if (sslMode === 'verify-full') return [verified];
  return [unverified, false];
}

/** libpq reads many variables that Npgsql does not, and some would send a tool to another server than the one shown. */
function toolEnvironmentOf(settings: Settings): PostgresServer['toolEnvironment'] {
  const foreign = Object.keys(process.env).filter((name) =>
    /^PG(?!(PASSFILE|SSLNEGOTIATION|REQUIREAUTH|CLUSTER)$)[A-Z_]+$/.test(name),
  );
  return {
    ...Object.fromEntries(foreign.map((name) => [name, undefined])),
    PGHOST: settings.host,
    PGPORT: String(settings.port),
    PGUSER: settings.user,
    PGPASSWORD: settings.password,
    PGOPTIONS: settings.options,
    PGSSLMODE: settings.sslMode,
    // With none, Npgsql trusts the machine's authorities, which libpq has to be told.
    PGSSLROOTCERT: settings.rootCertificate ?? (settings.sslMode === 'verify-full' ? 'system' : undefined),
    PGSSLCERT: settings.identity?.[0],
    PGSSLKEY: settings.identity?.[1],
    PGCONNECT_TIMEOUT: String(Math.max(10, Math.ceil(settings.timeoutMs / 1000))),
  };
}

/** From the connection, PGSSLROOTCERT or the usual file, and only in the modes that verify, as Npgsql has it. */
function rootCertificateOf(keywords: Keywords, folder: string, env: NodeJS.ProcessEnv): string | undefined {
  if (!keywords.choice('SSL Mode')?.startsWith('verify')) return undefined;
  const named = keywords.get('Root Certificate') ?? env.PGSSLROOTCERT;
  if (named) return resolve(folder, named);
  const usual = join(
    process.platform === 'win32' ? join(env.APPDATA ?? '', 'postgresql') : join(homedir(), '.postgresql'),
    'root.crt',
  );
  return existsSync(usual) ? usual : undefined;
}

export function beforeSelect({ asApp }: SelectOptions): string[] {
  // With no search path, the server writes every name in a definition with its schema.
  return ['BEGIN READ ONLY', ...(asApp ? [] : ["SET LOCAL search_path = ''", "SET LOCAL TimeZone = 'UTC'"])];
}

function driverOf(settings: Settings, address: Address): Driver {
  const { host, port, user, password, searchPath, adminDatabase } = settings;

  /** Null when there is no such database. */
  async function connect(database: string): Promise<Client | null> {
    const pg = await import('pg');
    let cause = '';
    for (const ssl of sslAttempts(settings)) {
      const client = new pg.Client({
        host,
        port,
        user,
        password,
        database,
        ssl,
        options: settings.options,
        connectionTimeoutMillis: settings.timeoutMs,
      });
      // A lost connection also fails the query under way, which is where it is reported.
      client.on('error', () => undefined);
      try {
        await client.connect();
        return client;
      } catch (error) {
        await client.end().catch(() => undefined);
        if (codeOf(error) === NO_SUCH_DATABASE) return null;
        cause = messageOf(error) || (codeOf(error) ?? '');
        if (cause.includes('does not support SSL')) continue;
        throw new ConnectionError(
          address,
          cause,
          NETWORK_FAILURE.test(cause) || /^[\dA-Z]{5}$/.test(codeOf(error) ?? ''),
        );
      }
    }
    throw new ConnectionError(address, cause, true);
  }

  async function within<T>(
    database: string,
    use: (client: Client) => Promise<T>,
    whenMissing?: T,
  ): Promise<T> {
    const client = await connect(database);
    if (!client && whenMissing !== undefined) return whenMissing;
    if (!client) throw new ConnectionError(address, `database ${database} does not exist`, true);
    try {
      if (searchPath !== undefined)
        await client.query("SELECT set_config('search_path', $1, false)", [searchPath]);
      return await use(client);
    } finally {
      await client.end();
    }
  }

  const server: PostgresServer = {
    address,
    adminDatabase,
    within,
    toolEnvironment: toolEnvironmentOf(settings),
  };

  return {
    readHistory: (table) =>
      within(
        address.name,
        async (client) => {
          if (!table) return { exists: true, applied: [], locked: false };
          // A migration under way holds the history table.
          await client.query(`SET lock_timeout = ${CONNECT_TIMEOUT_MS}`);
          const name = [table.schema ?? [], table.name]
            .flat()
            .map((part) => quoteName(part))
            .join('.');
          const found = await client.query('SELECT 1 WHERE to_regclass($1) IS NOT NULL', [name]);
          const rows =
            found.rows.length > 0 ? (await client.query<object>(`SELECT * FROM ${name}`)).rows : [];
          return { exists: true, ...idsOf(rows, table), locked: false };
        },
        NO_DATABASE,
      ),

    runBatches: (batches, transaction) =>
      within(address.name, async (client) => {
        for (const batch of transaction ? ['BEGIN', ...batches, 'COMMIT'] : batches)
          await client.query(batch);
      }),

    withConnection: (use) => within(address.name, (client) => use((sql) => client.query(sql))),

    select: (queries, options = {}) =>
      within(address.name, async (client) => {
        await client.query(beforeSelect(options).join('; '));
        const results: Row[][] = [];
        for (const sql of queries) results.push((await client.query<Row>(sql)).rows);
        return results;
      }),

    dump: () =>
      withPrivateFolder(async (folder) => {
        const file = join(folder, 'dump.sql');
        await new PostgresTools(server).dump([
          '--column-inserts',
          '--encoding=UTF8',
          '--no-sync',
          '--file',
          file,
        ]);
        return readPgDump(readFileSync(file, 'utf8'), user);
      }),

    roles: {
      list: () =>
        within(adminDatabase, async (client) =>
          (await client.query<{ rolname: string }>('SELECT rolname FROM pg_roles')).rows.map(
            ({ rolname }) => rolname,
          ),
        ),
      drop: (name) =>
        within(adminDatabase, async (client) => {
          await client.query(`DROP ROLE IF EXISTS ${quoteName(name)}`);
        }),
    },

    create: () =>
      within(adminDatabase, async (client) => {
        await client.query(`CREATE DATABASE ${quoteName(address.name)}`);
      }),

    ...postgresBackups(server),
  };
}

export function postgresDatabase(keywords: Keywords, folder: string, env: NodeJS.ProcessEnv): Database {
  const hosts = keywords.required('Host', 'Server');
  const [, host = hosts, inlinePort] = /^(?:\[(.*)\]|([^:]*)):(\d+)$/.exec(hosts)?.filter(Boolean) ?? [];
  const user = keywords.get('Username', 'User Id', 'UID', 'User') ?? env.PGUSER ?? userInfo().username;
  const { PGSSLCERT, PGSSLKEY, PGOPTIONS } = env;
  const { path: searchPath, hasOtherOptions } = searchPathIn(keywords, PGOPTIONS);
  const settings: Settings = {
    host,
    port: portOf(inlinePort ?? keywords.get('Port'), 5432),
    user,
    password: keywords.get('Password', 'PSW', 'PWD') ?? env.PGPASSWORD,
    sslMode: (keywords.choice('SSL Mode') ?? 'prefer').replace('verify', 'verify-'),
    rootCertificate: rootCertificateOf(keywords, folder, env),
    identity: PGSSLCERT && PGSSLKEY ? [resolve(folder, PGSSLCERT), resolve(folder, PGSSLKEY)] : undefined,
    // The connection's own replace the variable, which pg would otherwise read by itself.
    options: keywords.get('Options') === undefined ? PGOPTIONS || undefined : PGOPTIONS && ' ',
    timeoutMs: timeoutOf(keywords.get('Timeout'), CONNECT_TIMEOUT_MS),
    searchPath,
    adminDatabase: keywords.get('EF Admin Database') ?? 'postgres',
  };
  const address = serverAddress(
    'PostgreSQL',
    host,
    `:${settings.port}`,
    keywords.get('Database', 'DB') ?? user,
  );

  let whyNoDriver: string | null = null;
  if (host.includes(',')) whyNoDriver = 'it names several hosts';
  if (keywords.flag('Integrated Security')) whyNoDriver = 'it uses integrated sign-in';
  if (keywords.get('SSL Certificate', 'Client Certificate', 'Passfile') !== undefined)
    whyNoDriver = 'it signs in with a file';
  if (hasOtherOptions) whyNoDriver = 'it sets session options';
  const schema = firstSchemaOf(searchPath ?? '');
  const preparation = schema === null ? undefined : (isNew: boolean) => creatingSchema(schema, isNew);
  return {
    ...address,
    whyNoDriver,
    preparation,
    driver: whyNoDriver === null ? driverOf(settings, address) : null,
  };
}
