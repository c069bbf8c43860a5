/** efcore's own connection to SQL Server, for when the app has not been built. It is never less careful than SqlClient. */
import { connect, isIP } from 'node:net';
import type { Socket } from 'node:net';
import { codeOf, messageOf } from '../../base/errors.js';
import type { Row } from '../catalog.js';
import { ConnectionError, NETWORK_FAILURE } from '../database.js';
import type { Address } from '../database.js';

export interface Settings {
  readonly host: string;
  readonly endpoint: { readonly port: number } | { readonly instanceName: string };
  readonly userName: string | undefined;
  readonly password: string | undefined;
  readonly encrypt: boolean | 'strict';
  readonly trustServerCertificate: boolean;
  readonly nameInCertificate: string | undefined;
  readonly timeoutMs: number;
  /** False where SqlClient has other ways in: shared memory, a named pipe or a partner. */
  readonly isOnlyWay: boolean;
}

const NO_ENCRYPTION = 'the server offers no encryption, which the connection string asks for';

/** The server's first packet lists options of five bytes each. Number 1 says whether it will encrypt. */
function offersEncryption(packet: Buffer): boolean {
  const options = packet.subarray(8);
  for (let at = 0; at + 5 <= options.length && options[at] !== 0xff; at += 5)
    if (options[at] === 1) return ((options[options.readUInt16BE(at + 1)] ?? 0) & 1) === 1;
  return false;
}

/** tedious would go on without encryption, and send the password as it is. */
function encryptedOnly(
  target?: { host: string; port: number },
  _?: unknown,
  signal?: AbortSignal,
): Promise<Socket> {
  return new Promise((done, fail) => {
    const socket = connect(target?.port ?? 0, target?.host);
    const abort = (): void => void socket.destroy(new Error(messageOf(signal?.reason)));
    signal?.addEventListener('abort', abort);
    let packet = Buffer.alloc(0);
    const look = (chunk: Buffer): void => {
      packet = Buffer.concat([packet, chunk]);
      if (packet.length < 8 || packet.length < packet.readUInt16BE(2)) return;
      socket.off('data', look);
      if (!offersEncryption(packet)) socket.destroy(new Error(NO_ENCRYPTION));
    };
    socket
      .on('data', look)
      .once('error', fail)
      .once('connect', () => {
        signal?.removeEventListener('abort', abort);
        done(socket);
      });
  });
}

const causeOf = (error: Error): string =>
  error instanceof AggregateError ? error.errors.map(messageOf).join(' ') : error.message;

/** Runs batches on one connection, and gives the rows of each. */
export async function runWithTedious(
  settings: Settings,
  address: Address,
  database: string,
  batches: readonly string[],
): Promise<Row[][]> {
  const { host, endpoint, userName, password, encrypt, nameInCertificate, isOnlyWay } = settings;
  const { Connection, Request } = await import('tedious');
  const connection = new Connection({
    server: host,
    authentication: { type: 'default', options: { userName, password } },
    options: {
      ...endpoint,
      database,
      // With Encrypt=False SqlClient still encrypts the sign-in, with any certificate. tedious can only encrypt all or nothing.
      encrypt: encrypt || true,
      trustServerCertificate: !encrypt || (encrypt !== 'strict' && settings.trustServerCertificate),
      // An address is no TLS name. No certificate has this one, so where it is checked, the app is asked.
      serverName:
        nameInCertificate ?? (isIP(host) && encrypt !== 'strict' ? 'sql-server.invalid' : undefined),
      ...(encrypt === true && { connector: encryptedOnly }),
      connectTimeout: settings.timeoutMs,
      requestTimeout: 0,
    },
  });
  // A lost connection also fails the request under way, which is where it is reported.
  connection.on('error', () => undefined);
  try {
    await new Promise<void>((done, fail) => {
      connection.connect((error) => {
        if (!error) {
          done();
          return;
        }
        const cause = causeOf(error);
        const isAway =
          NETWORK_FAILURE.test(codeOf(error) ?? '') || /Could not connect|ENOTFOUND|ECONNREFUSED/.test(cause);
        fail(new ConnectionError(address, cause, isAway ? isOnlyWay : cause.includes('Login failed')));
      });
    });
    const results: Row[][] = [];
    for (const batch of batches) {
      const rows: Row[] = [];
      await new Promise<void>((done, fail) => {
        const request = new Request(batch, (error) => (error ? fail(new Error(causeOf(error))) : done()));
        request.on('row', (columns: { metadata: { colName: string }; value: unknown }[]) => {
          rows.push(Object.fromEntries(columns.map(({ metadata, value }) => [metadata.colName, value])));
        });
        connection.execSqlBatch(request);
      });
      results.push(rows);
    }
    return results;
  } finally {
    connection.close();
  }
}
