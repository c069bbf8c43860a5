import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Connection, ConnectionOptions, RowDataPacket } from 'mysql2/promise';
import { codeOf, messageOf } from '../../base/errors.js';
import { withPrivateFolder } from '../../base/programs.js';
import { quoteName } from '../../sql/quoting.js';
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
import { mysqlBackups } from './backup.js';
import { readMysqlDump } from './dump.js';
import type { MysqlServer } from './server.js';
import { MysqlTools } from './tools.js';

interface Settings {
  /** A host, or the path of a socket. */
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly password: string;
  readonly sslMode: string;
  readonly caFile: string | undefined;
  /** Whether a password may be encrypted with a key that an unverified server sends. */
  readonly asksForKey: boolean;
  readonly timeoutMs: number;
}

function sslAttempts({ sslMode, caFile }: Settings): ConnectionOptions['ssl'][] {
  const unverified = { rejectUnauthorized: false };
  if (sslMode === 'none' || sslMode === 'disabled') return [undefined];
  if (sslMode === 'required') return [unverified];
  if (!sslMode.startsWith('verify')) return [unverified, undefined];
  return [
    { ca: caFile === undefined ? undefined : readFileSync(caFile), verifyIdentity: sslMode === 'verifyfull' },
  ];
}

/** The client tools' option file. `loose-` lets MariaDB's tools and MySQL's each pass over the other's options. */
function optionFile({ host, port, user, password, sslMode, caFile, asksForKey }: Settings): string {
  const modes: Readonly<Record<string, string>> = {
    required: 'REQUIRED',
    verifyca: 'VERIFY_CA',
    verifyfull: 'VERIFY_IDENTITY',
  };
  const options = {
    ...(host.startsWith('/') ? { socket: host } : { host, port: String(port), protocol: 'tcp' }),
    user,
    password,
    'default-character-set': 'utf8mb4',
    'loose-ssl-mode': modes[sslMode],
    'loose-ssl': modes[sslMode] && '1',
    'loose-ssl-verify-server-cert': sslMode.startsWith('verify') ? '1' : '0',
    'ssl-ca': caFile,
    'loose-get-server-public-key': asksForKey ? '1' : undefined,
  };
  const escape = (value: string): string =>
    value.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n').replaceAll('\r', '\\r');
  const lines = Object.entries(options).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}="${escape(value)}"`,
  );
  return ['[client]', ...lines, ''].join('\n');
}

export const BEFORE_SELECT = 'SET SESSION group_concat_max_len = 1000000';

function driverOf(settings: Settings, address: Address): Driver {
  const { host, port, user, password } = settings;
  const database = quoteName(address.name, '`');

  async function connect(): Promise<Connection> {
    const { createConnection } = await import('mysql2/promise');
    const endpoint = host.startsWith('/') ? { socketPath: host } : { host, port };
    for (const ssl of sslAttempts(settings)) {
      try {
        return await createConnection({
          ...endpoint,
          user,
          password,
          ssl,
          multipleStatements: true,
          connectTimeout: settings.timeoutMs,
          allowPublicKeyRetrieval: settings.asksForKey,
        });
      } catch (error) {
        const code = codeOf(error) ?? '';
        if (code === 'HANDSHAKE_NO_SSL_SUPPORT') continue;
        throw new ConnectionError(
          address,
          messageOf(error) || code,
          NETWORK_FAILURE.test(code) || code === 'ER_ACCESS_DENIED_ERROR',
        );
      }
    }
    throw new ConnectionError(address, 'the server does not support TLS', true);
  }

  async function connected<T>(use: (connection: Connection) => Promise<T>): Promise<T> {
    const connection = await connect();
    try {
      return await use(connection);
    } finally {
      await connection.end().catch(() => undefined);
    }
  }

  const server: MysqlServer = { address, connected, optionFile: () => optionFile(settings) };

  return {
    readHistory: (table) =>
      connected(async (connection) => {
        try {
          await connection.query(`USE ${database}`);
          if (!table) return { exists: true, applied: [], locked: false };
          const [rows] = await connection.query<RowDataPacket[]>(
            `SELECT * FROM ${quoteName(table.name, '`')}`,
          );
          return { exists: true, ...idsOf(rows, table), locked: false };
        } catch (error) {
          if (codeOf(error) === 'ER_BAD_DB_ERROR') return NO_DATABASE;
          if (codeOf(error) === 'ER_NO_SUCH_TABLE') return { exists: true, applied: [], locked: false };
          throw error;
        }
      }),

    runBatches: (batches, transaction) =>
      connected(async (connection) => {
        for (const batch of [
          `USE ${database}`,
          ...(transaction ? ['START TRANSACTION', ...batches, 'COMMIT'] : batches),
        ]) {
          await connection.query(batch);
        }
      }),

    withConnection: (use) =>
      connected(async (connection) => {
        await connection.query(`USE ${database}`);
        await use((sql) => connection.query(sql));
      }),

    select: (queries) =>
      connected(async (connection) => {
        await connection.query(`USE ${database}; ${BEFORE_SELECT}`);
        const results: RowDataPacket[][] = [];
        for (const sql of queries) results.push((await connection.query<RowDataPacket[]>(sql))[0]);
        return results;
      }),

    create: () =>
      connected(async (connection) => {
        await connection.query(`CREATE DATABASE ${database}`);
      }),

    dump: () =>
      withPrivateFolder(async (folder) => {
        const file = join(folder, 'dump.sql');
        await new MysqlTools(server).dumpTo(file, false);
        return readMysqlDump(readFileSync(file, 'utf8'), user, address.name);
      }),

    ...mysqlBackups(server),
  };
}

export function mysqlDatabase(keywords: Keywords, folder: string): Database {
  const caFile = keywords.get('SslCa', 'CA Certificate File');
  const settings: Settings = {
    host: keywords.get('Server', 'Host', 'Data Source', 'Address', 'Addr', 'Network Address') ?? 'localhost',
    port: portOf(keywords.get('Port'), 3306),
    user: keywords.get('User Id', 'Username', 'Uid', 'User') ?? '',
    password: keywords.get('Password', 'Pwd') ?? '',
    sslMode: keywords.choice('SSL Mode') ?? 'preferred',
    caFile: caFile && resolve(folder, caFile),
    asksForKey: keywords.flag('Allow Public Key Retrieval'),
    timeoutMs: timeoutOf(keywords.get('Connection Timeout', 'Connect Timeout'), CONNECT_TIMEOUT_MS),
  };
  const address = serverAddress(
    'MySql',
    settings.host,
    `:${settings.port}`,
    keywords.required('Database', 'Initial Catalog'),
  );

  let whyNoDriver: string | null = null;
  if (settings.host.includes(',')) whyNoDriver = 'it names several hosts';
  if (keywords.flag('Integrated Security')) whyNoDriver = 'it uses Windows sign-in';
  if (keywords.get('Certificate File', 'SslCert') !== undefined)
    whyNoDriver = 'it signs in with a certificate';
  if (/pipe|memory/.test(keywords.choice('Protocol', 'Connection Protocol') ?? ''))
    whyNoDriver = 'it uses a pipe or shared memory';
  return { ...address, whyNoDriver, driver: whyNoDriver === null ? driverOf(settings, address) : null };
}
