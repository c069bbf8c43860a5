import { codeOf, messageOf } from '../../base/errors.js';
import type { Row } from '../catalog.js';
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
import * as sql from './statements.js';

interface Settings {
  readonly host: string;
  readonly endpoint: { readonly port: number } | { readonly instanceName: string };
  readonly userName: string | undefined;
  readonly password: string | undefined;
  readonly encrypt: boolean | 'strict';
  readonly trustServerCertificate: boolean;
}

function driverOf(settings: Settings, address: Address): Driver {
  const { host, endpoint, userName, password, encrypt, trustServerCertificate } = settings;

  /** Runs batches on one connection, and gives the rows of the last. */
  async function run(database: string, ...batches: string[]): Promise<object[]> {
    const { Connection, Request } = await import('tedious');
    const connection = new Connection({
      server: host,
      authentication: { type: 'default', options: { userName, password } },
      options: {
        ...endpoint,
        database,
        encrypt,
        trustServerCertificate,
        connectTimeout: CONNECT_TIMEOUT_MS,
        requestTimeout: 0,
      },
    });
    // A lost connection also fails the request under way, which is where it is reported.
    connection.on('error', () => undefined);
    const causeOf = (error: Error): string =>
      error instanceof AggregateError ? error.errors.map(messageOf).join(' ') : error.message;
    try {
      await new Promise<void>((done, fail) => {
        connection.connect((error) => {
          if (!error) done();
          else
            fail(
              new ConnectionError(
                address,
                causeOf(error),
                NETWORK_FAILURE.test(codeOf(error) ?? '') ||
                  /Could not connect|Login failed|ENOTFOUND/.test(causeOf(error)),
              ),
            );
        });
      });
      let rows: object[] = [];
      for (const batch of batches) {
        rows = [];
        await new Promise<void>((done, fail) => {
          const request = new Request(batch, (error) => (error ? fail(new Error(causeOf(error))) : done()));
          request.on('row', (columns: { metadata: { colName: string }; value: unknown }[]) => {
            rows.push(Object.fromEntries(columns.map(({ metadata, value }) => [metadata.colName, value])));
          });
          connection.execSqlBatch(request);
        });
      }
      return rows;
    } finally {
      connection.close();
    }
  }

  const exists = async (): Promise<boolean> =>
    (await run('master', sql.findDatabase(address.name))).length > 0;
  const drop = async (): Promise<void> => {
    if (await exists()) await run('master', ...sql.drop(address.name));
  };

  return {
    async readHistory(table) {
      try {
        const rows = await run(address.name, ...(table ? [sql.selectHistory(table)] : []));
        return { exists: true, ...(table ? idsOf(rows, table) : { applied: [] }), locked: false };
      } catch (error) {
        // A missing database shows as a failed login, which only master can tell from a real one.
        if (!/Login failed|Cannot open database/.test(messageOf(error))) throw error;
        if (await exists().catch(() => true)) throw error;
        return NO_DATABASE;
      }
    },

    async runBatches(batches, transaction) {
      await run(address.name, ...(transaction ? [sql.BEGIN, ...batches, sql.COMMIT] : batches));
    },

    async select(queries) {
      const results: Row[][] = [];
      for (const query of queries) results.push((await run(address.name, query)) as Row[]);
      return results;
    },

    async create() {
      await run('master', sql.create(address.name));
    },

    // The server writes the file on its own disk, which may be in a container or on another machine.
    async backUp(_, id) {
      const serverFile = `efcore-${id}.bak`;
      await run('master', sql.backUp(address.name, serverFile), sql.verifyBackup(serverFile));
      return { serverFile };
    },

    async restore(_, { serverFile = '' }) {
      await run('master', sql.verifyBackup(serverFile));
      await drop();
      await run('master', sql.restore(address.name, serverFile));
    },

    drop,
  };
}

export function sqlServerDatabase(keywords: Keywords): Database {
  const source = keywords.required('Server', 'Data Source', 'Address', 'Addr', 'Network Address');
  const [, protocol = 'tcp', host = '', instanceName, port] =
    /^(?:(tcp|np|lpc|admin):)?\s*(\\\\.*|[^\\,]*?)\s*(?:\\([^,]*))?(?:,(.*))?$/is.exec(source) ?? [];
  const endpoint =
    instanceName !== undefined && port === undefined ? { instanceName } : { port: portOf(port, 1433) };
  const encrypt = keywords.choice('Encrypt') ?? 'true';
  const settings: Settings = {
    host: /^(\.|\(local\))$/i.test(host) ? 'localhost' : host,
    endpoint,
    userName: keywords.get('User Id', 'UID', 'User'),
    password: keywords.get('Password', 'PWD'),
    encrypt: encrypt === 'strict' ? 'strict' : !['false', 'no', 'optional'].includes(encrypt),
    trustServerCertificate: keywords.flag('Trust Server Certificate'),
  };
  const file = keywords.get('AttachDbFilename', 'Initial File Name');
  const name =
    file === undefined
      ? keywords.required('Database', 'Initial Catalog')
      : (keywords.get('Database', 'Initial Catalog') ?? file);
  const address = serverAddress(
    'SqlServer',
    host,
    'port' in endpoint ? `,${endpoint.port}` : `\\${endpoint.instanceName}`,
    name,
  );

  let whyNoDriver: string | null = null;
  if (protocol.toLowerCase() !== 'tcp' || host.startsWith('\\\\')) whyNoDriver = 'it does not use TCP';
  if (file !== undefined) whyNoDriver = 'it attaches a file';
  if (keywords.flag('Integrated Security', 'Trusted Connection')) whyNoDriver = 'it uses Windows sign-in';
  else if (settings.userName === undefined) whyNoDriver = 'it leaves signing in to the app';
  if (keywords.choice('Authentication')?.startsWith('activedirectory'))
    whyNoDriver = 'it uses Microsoft Entra sign-in';
  if (/^\(localdb\)$/i.test(host)) whyNoDriver = 'it is LocalDB';
  return { ...address, whyNoDriver, driver: whyNoDriver === null ? driverOf(settings, address) : null };
}
