import { readFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join, resolve } from 'node:path';
import type { Client, ClientConfig } from 'pg';
import { codeOf, messageOf } from '../../base/errors.js';
import { withPrivateFolder } from '../../base/programs.js';
import { quoteName } from '../../sql/quoting.js';
import type { Row } from '../catalog.js';
import { runClientTool } from '../client-tools.js';
import {
  CONNECT_TIMEOUT_MS,
  ConnectionError,
  idsOf,
  NETWORK_FAILURE,
  NO_DATABASE,
  serverAddress,
} from '../database.js';
import type { Address, Database, Driver } from '../database.js';
import { portOf } from '../keywords.js';
import type { Keywords } from '../keywords.js';
import { readPgDump } from './dump.js';
import { creatingSchema, firstSchemaOf, searchPathIn } from './search-path.js';

interface Settings {
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly password: string | undefined;
  /** As libpq spells it. */
  readonly sslMode: string;
  readonly rootCertificate: string | undefined;
  readonly searchPath: string | undefined;
  /** Where to connect in order to drop or create the database. */
  readonly adminDatabase: string;
}

export const CLIENT_TOOLS = { programs: [['pg_dump'], ['pg_restore']], install: "PostgreSQL's client tools" };

const BACKUP_FILE = 'database.dump';
const NO_SUCH_DATABASE = '3D000';

function sslAttempts({ sslMode, rootCertificate, host }: Settings): ClientConfig['ssl'][] {
  const unverified = { rejectUnauthorized: false };
  const ca = rootCertificate === undefined ? undefined : readFileSync(rootCertificate);
  if (sslMode === 'disable' || host.startsWith('/')) return [false];
  if (sslMode === 'require') return [unverified];
  if (sslMode === 'verify-ca') return [{ ca, checkServerIdentity: () => undefined }];
  if (sslMode === 'verify-full') return [{ ca }];
  return [unverified, false];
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
        connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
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

  // Through the environment, because arguments show in the process list and a database name may read as a URL.
  const tool = (name: string, args: readonly string[], database: string): Promise<string> =>
    runClientTool(
      [name],
      ['--no-password', ...args],
      {
        env: {
          PGHOST: host,
          PGPORT: String(port),
          PGUSER: user,
          PGPASSWORD: password,
          PGDATABASE: database,
          PGSSLMODE: settings.sslMode,
          PGSSLROOTCERT: settings.rootCertificate,
          PGCONNECT_TIMEOUT: '10',
          // Either would send the tool to another server than the one that was shown.
          PGHOSTADDR: undefined,
          PGSERVICE: undefined,
        },
      },
      CLIENT_TOOLS.install,
    );

  const drop = (): Promise<void> =>
    within(adminDatabase, async (client) => {
      await client.query(
        'SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1 AND backend_type = $2',
        [address.name, 'client backend'],
      );
      await client.query(`DROP DATABASE IF EXISTS ${quoteName(address.name)}`);
    });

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

    select: (queries) =>
      within(address.name, async (client) => {
        // With no search path, the server writes every name in a definition with its schema.
        await client.query("BEGIN READ ONLY; SET LOCAL search_path = ''; SET LOCAL TimeZone = 'UTC'");
        const results: Row[][] = [];
        for (const sql of queries) results.push((await client.query<Row>(sql)).rows);
        return results;
      }),

    dump: () =>
      withPrivateFolder(async (folder) => {
        const file = join(folder, 'dump.sql');
        await tool(
          'pg_dump',
          ['--column-inserts', '--encoding=UTF8', '--no-sync', '--file', file],
          address.name,
        );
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

    async backUp(folder) {
      await tool(
        'pg_dump',
        ['--format=custom', '--create', '--file', join(folder, BACKUP_FILE)],
        address.name,
      );
      return {};
    },

    async restore(folder) {
      const file = join(folder, BACKUP_FILE);
      // Before the drop, to know that pg_restore is there and can read the file.
      await tool('pg_restore', ['--list', file], adminDatabase);
      await drop();
      await tool(
        'pg_restore',
        ['--create', '--exit-on-error', '--dbname', adminDatabase, file],
        adminDatabase,
      );
    },

    drop,
  };
}

export function postgresDatabase(keywords: Keywords, folder: string, env: NodeJS.ProcessEnv): Database {
  const hosts = keywords.required('Host', 'Server');
  const [, host = hosts, inlinePort] = /^(?:\[(.*)\]|([^:]*)):(\d+)$/.exec(hosts)?.filter(Boolean) ?? [];
  const user = keywords.get('Username', 'User Id', 'UID', 'User') ?? env.PGUSER ?? userInfo().username;
  const rootCertificate = keywords.get('Root Certificate');
  const { path: searchPath, hasOtherOptions } = searchPathIn(keywords);
  const settings: Settings = {
    host,
    port: portOf(inlinePort ?? keywords.get('Port'), 5432),
    user,
    password: keywords.get('Password', 'PSW', 'PWD') ?? env.PGPASSWORD,
    sslMode: (keywords.choice('SSL Mode') ?? 'prefer').replace('verify', 'verify-'),
    rootCertificate: rootCertificate && resolve(folder, rootCertificate),
    searchPath,
    adminDatabase: keywords.get('EF Admin Database') ?? 'postgres',
  };
  const address = serverAddress(
    'PostgreSQL',
    host,
    `:${settings.port}`,
    keywords.get('Database', 'DB') ?? env.PGDATABASE ?? user,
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
