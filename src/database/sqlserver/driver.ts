import { messageOf } from '../../base/errors.js';
import type { Row } from '../catalog.js';
import { ConnectionError, idsOf, NO_DATABASE, serverAddress } from '../database.js';
import type { Address, AppConnection, AppLink, Database, Driver } from '../database.js';
import { portOf, timeoutOf } from '../keywords.js';
import type { Keywords } from '../keywords.js';
import { sqlServerBackups } from './backup.js';
import * as sql from './statements.js';
import { runWithTedious } from './tedious.js';
import type { Settings } from './tedious.js';

function ownConnection(settings: Settings, address: Address): AppConnection {
  const run: AppConnection['run'] = (batches, onServer) =>
    runWithTedious(settings, address, onServer ? 'master' : address.name, batches);
  return {
    run,
    exists: () =>
      run([], false).then(
        () => true,
        async (error: unknown) => {
          // A missing database shows as a failed login, which only master can tell from a real one. A user of one
          // Azure SQL database has no master, and the failure then stands.
          if (!/Login failed|Cannot open database/.test(messageOf(error))) throw error;
          const found = await run([sql.findDatabase(address.name)], true).catch(() => null);
          if (found?.[0]?.length === 0) return false;
          throw error;
        },
      ),
  };
}

/** The app's connection where the app is built or tedious cannot get in, and otherwise tedious, which needs no build. */
function eitherConnection(app: AppLink, own: AppConnection | null): AppConnection {
  let usable = own;
  async function use<T>(work: (connection: AppConnection) => Promise<T>): Promise<T> {
    let refusal: ConnectionError | undefined;
    if (usable && !app.isReady()) {
      try {
        return await work(usable);
      } catch (error) {
        // Nothing has run before a connection is made.
        if (!(error instanceof ConnectionError) || (error.definite && !error.isSignIn)) throw error;
        refusal = error;
      }
    }
    const connection = await app.open().catch((error: unknown) => {
      throw refusal ?? error;
    });
    if (refusal) usable = null;
    return work(connection);
  }
  return {
    exists: () => use((connection) => connection.exists()),
    run: (batches, onServer) => use((connection) => connection.run(batches, onServer)),
  };
}

function driverOf({ exists, run }: AppConnection, address: Address): Driver {
  const inMaster = async (...batches: string[]): Promise<Row[]> => (await run(batches, true)).at(-1) ?? [];
  return {
    async readHistory(table) {
      if (!(await exists())) return NO_DATABASE;
      const [rows = []] = table ? await run([sql.selectHistory(table)], false) : [];
      return { exists: true, ...(table ? idsOf(rows, table) : { applied: [] }), locked: false };
    },

    async runBatches(batches, transaction) {
      await run(transaction ? [sql.BEGIN, ...batches, sql.COMMIT] : batches, false);
    },

    select: (queries) => run(queries, false),

    async create() {
      await inMaster(sql.create(address.name));
    },

    ...sqlServerBackups(address, inMaster),
  };
}

export function sqlServerDatabase(keywords: Keywords): Database {
  const source = keywords.required('Server', 'Data Source', 'Address', 'Addr', 'Network Address');
  const [, protocol, host = '', instanceName, port] =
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
    nameInCertificate: keywords.get('Host Name In Certificate'),
    timeoutMs: timeoutOf(keywords.get('Connect Timeout', 'Connection Timeout', 'Timeout'), 15_000),
    isOnlyWay: (protocol ?? port) !== undefined && keywords.get('Failover Partner') === undefined,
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
  if (!/^tcp$/i.test(protocol ?? 'tcp') || host.startsWith('\\\\')) whyNoDriver = 'it does not use TCP';
  if (keywords.get('Server Certificate') !== undefined) whyNoDriver = "it pins the server's certificate";
  if (file !== undefined) whyNoDriver = 'it attaches a file';
  if (keywords.flag('Integrated Security', 'Trusted Connection')) whyNoDriver = 'it uses Windows sign-in';
  else if (settings.userName === undefined) whyNoDriver = 'it leaves signing in to the app';
  if (keywords.choice('Authentication')?.startsWith('activedirectory'))
    whyNoDriver = 'it uses Microsoft Entra sign-in';
  if (/^\(localdb\)$/i.test(host)) whyNoDriver = 'it is LocalDB';
  const own = whyNoDriver === null ? ownConnection(settings, address) : null;
  return {
    ...address,
    whyNoDriver,
    driver: own && driverOf(own, address),
    // An attached file may go by no name, and comes and goes with its connections.
    ...(file === undefined && { driverThrough: (app) => driverOf(eitherConnection(app, own), address) }),
  };
}
