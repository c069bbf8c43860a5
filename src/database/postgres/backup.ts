/** A restore is one transaction inside the database: it needs no CREATEDB, and the extensions can stay. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unique } from '../../base/collections.js';
import { codeOf, EfcoreError, messageOf } from '../../base/errors.js';
import { withPrivateFolder } from '../../base/programs.js';
import { listOf } from '../../base/text.js';
import { quoteName, quoteText } from '../../sql/quoting.js';
import { nameBeside, UNWATCHED } from '../backups.js';
import type { BackupDetails, Backups, Watch } from '../backups.js';
import { asBytes, describeTool, feed, outputOf, toolFailed } from '../client-tools.js';
import type { ClientTool } from '../client-tools.js';
import { select, withinTransaction } from './archive.js';
import { clearingOf, OTHER_ROLE, PLAIN_SESSION } from './clearing.js';
import type { Clearing } from './clearing.js';
import type { PostgresServer } from './server.js';
import { PostgresTools } from './tools.js';

const BACKUP_FILE = 'database.dump';
const PSQL = ['--no-psqlrc', '--no-password', '--quiet', '--set=VERBOSITY=verbose', '--file=-'];
const BEGIN = `BEGIN READ WRITE; ${PLAIN_SESSION} SET client_min_messages = warning; SET lock_timeout = '2s';`;
const NO_PRIVILEGE = '42501';
/** A lock that did not come in time, and a deadlock. */
const BLOCKED = ['55P03', '40P01'];

/** The server's refusal of a statement in a script. */
class Refusal extends EfcoreError {
  constructor(
    readonly state: string,
    cause: string,
  ) {
    const hints: Readonly<Record<string, string>> = {
      [NO_PRIVILEGE]: OTHER_ROLE,
      '53200': "Raise the server's max_locks_per_transaction, then run this again.",
    };
    super('database-failed', `PostgreSQL refused: ${cause}`, hints[state] ?? 'Put right what it names.');
  }
}

/** The errors among what psql has printed, by their codes, whatever the server's language. */
const refusalsIn = (errors: string): { state: string; cause: string }[] =>
  [...errors.matchAll(/^psql:.*?:\d+: [^:]+: +((?!0[01])[\dA-Z]{5}): (.*)/gm)].map(
    ([, state = '', cause = '']) => ({
      state,
      cause,
    }),
  );

interface Archive {
  readonly file: string;
  readonly tool: ClientTool;
  readonly psql: ClientTool;
  readonly contents: string;
}

export function postgresBackups(server: PostgresServer): Backups {
  const { address, adminDatabase, within } = server;
  const tools = new PostgresTools(server);
  const beside = nameBeside(address.name, 'proof');

  /** Ends the sessions that the user may end: all, or those in a transaction. */
  const evict = (from: string, database: string, all: boolean): Promise<void> =>
    within(from, async (client) => {
      const { rows } = await client.query<{ pid: number }>(
        `SELECT pid FROM pg_stat_activity WHERE datname = $1 AND pid <> pg_backend_pid()
           AND coalesce(backend_type, 'client backend') = 'client backend' AND ($2 OR state IS DISTINCT FROM 'idle')`,
        [database, all],
      );
      for (const { pid } of rows)
        await client.query('SELECT pg_terminate_backend($1)', [pid]).catch((error: unknown) => {
          if (codeOf(error) !== NO_PRIVILEGE) throw error;
        });
    });

  async function drop(from: string, database: string): Promise<void> {
    await evict(from, database, true);
    await within(from, (client) => client.query(`DROP DATABASE IF EXISTS ${quoteName(database)}`));
  }

  const exists = (): Promise<boolean> => within(address.name, () => Promise.resolve(true), false);

  /** The app's idle connections stay. A transaction that holds what is to be replaced is ended. */
  async function pastLocks<T>(database: string, work: () => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await work();
      } catch (error) {
        if (!BLOCKED.includes(error instanceof Refusal ? error.state : (codeOf(error) ?? ''))) throw error;
        if (attempt === 3)
          throw new EfcoreError(
            'busy',
            `Other sessions hold locks in ${database}, and could not be ended.`,
            'Stop the app or end those sessions, then run this again.',
          );
        await evict(database, database, false);
      }
    }
  }

  async function archiveIn(folder: string, { writer }: BackupDetails): Promise<Archive> {
    const file = join(folder, BACKUP_FILE);
    const { tool, contents } = await tools.reader(file, writer);
    return { file, tool, contents, psql: await tools.psql(tool) };
  }

  /** Lends the scripts of parts of an archive. */
  const withScripts = <T>(
    { file, tool }: Archive,
    use: (scriptOf: (entries: readonly string[], ...args: string[]) => AsyncIterable<string>) => Promise<T>,
  ): Promise<T> =>
    withPrivateFolder((folder) =>
      use((entries, ...args) => {
        const list = join(folder, 'list');
        writeFileSync(list, entries.map((line) => `${parseInt(line)};\n`).join(''));
        return outputOf(tool, [...args, '--use-list', list, '--file=-', file]);
      }),
    );

  /** psql gets the transaction's last word only once all else has been read, so a kill or a failure rolls it back. */
  async function load(
    archive: Archive,
    database: string,
    end: 'COMMIT' | 'ROLLBACK',
    watch: Watch,
  ): Promise<void> {
    const clearing: Clearing = await within(database, clearingOf);
    const { needed, optional, hasOtherOwners } = select(archive.contents, clearing);
    const { ok, errors } = await withScripts(archive, (scriptOf) => {
      async function* script(): AsyncGenerator<string> {
        yield asBytes(
          `\\set ON_ERROR_STOP on\n\\encoding UTF8\n${BEGIN}\n${clearing.revokeDefaults}\n${clearing.sql}\nSET idle_in_transaction_session_timeout = 0;\n`,
        );
        yield* withinTransaction(
          scriptOf(needed, '--single-transaction', ...(hasOtherOwners ? ['--no-owner'] : [])),
        );
        yield '\n\\set ON_ERROR_STOP off\n\\set ON_ERROR_ROLLBACK on\n';
        yield* withinTransaction(scriptOf(optional, '--single-transaction'));
      }
      // In a transaction that has failed, COMMIT would roll back without a word, and the SELECT does not.
      return feed(
        archive.psql,
        PSQL,
        tools.environmentFor(database),
        script(),
        `\n\\set ON_ERROR_STOP on\nSELECT 1;\n${end};\n`,
      );
    });
    const refusals = refusalsIn(errors);
    const last = refusals.at(-1);
    if (!ok) throw last ? new Refusal(last.state, last.cause) : toolFailed(archive.psql, errors);
    const causes = unique(refusals.filter(({ state }) => state !== '42P06').map(({ cause }) => cause));
    if (causes.length > 0)
      watch.warn(
        `Some grants, comments or replication settings could not be restored: ${listOf(causes.slice(0, 5))}.`,
      );
    if (hasOtherOwners)
      watch.warn(
        'The backup names owners that this user cannot give anything to, so all that was restored belongs to this user.',
      );
  }

  /** With the locale, owner, grants and settings that the backup has. */
  async function create(archive: Archive, watch: Watch): Promise<void> {
    const { database } = select(archive.contents, { kept: [], roles: [] });
    const { errors } = await withScripts(archive, (scriptOf) =>
      feed(archive.psql, PSQL, tools.environmentFor(adminDatabase), scriptOf(database, '--create')),
    );
    const refusals = refusalsIn(errors).filter(({ cause }) => !cause.includes('transaction_timeout'));
    const [first] = refusals;
    if (!(await exists()))
      throw first ? new Refusal(first.state, first.cause) : toolFailed(archive.psql, errors);
    if (first) watch.warn(`Not all of the database's own settings could be restored: ${first.cause}.`);
  }

  async function tidy(): Promise<void> {
    const from = (await exists()) ? address.name : adminDatabase;
    const { rowCount } = await within(from, (client) =>
      client.query('SELECT FROM pg_database WHERE datname = $1', [beside]),
    );
    if (rowCount) await drop(from, beside);
  }

  /** Gives why it could not be tried. */
  async function loadBeside(archive: Archive): Promise<string | null> {
    await tidy();
    try {
      await within(address.name, async (client) => {
        const { rows } = await client.query<Record<string, string>>(
          'SELECT pg_encoding_to_char(encoding) AS encoding, datcollate AS lc_collate, datctype AS lc_ctype FROM pg_database WHERE datname = current_database()',
        );
        const locale = Object.entries(rows[0] ?? {}).map(([name, value]) => `${name} ${quoteText(value)}`);
        await client.query(`CREATE DATABASE ${quoteName(beside)} TEMPLATE template0 ${locale.join(' ')}`);
        await client.query(`REVOKE ALL ON DATABASE ${quoteName(beside)} FROM PUBLIC`);
      });
    } catch (error) {
      if (error instanceof EfcoreError || !(error instanceof Object) || !('severity' in error)) throw error;
      return `no database could be created to try it in (${messageOf(error)})`;
    }
    try {
      await load(archive, beside, 'ROLLBACK', UNWATCHED);
      return null;
    } catch (error) {
      // An extension may also be bound to one database, as pg_cron is.
      if (!(error instanceof Refusal) || (error.state !== NO_PRIVILEGE && !/extension/i.test(error.message)))
        throw error;
      return `not all of it can be made in another database (${error.message})`;
    } finally {
      await tidy();
    }
  }

  return {
    async backUp(folder) {
      const { version } = await tools.dump([
        '--format=custom',
        '--create',
        '--file',
        join(folder, BACKUP_FILE),
      ]);
      return { writer: version };
    },

    async prove(folder, details, mayLock) {
      const archive = await archiveIn(folder, details);
      if (mayLock)
        return pastLocks(address.name, () => load(archive, address.name, 'ROLLBACK', UNWATCHED)).then(
          () => null,
        );
      const obstacle = await loadBeside(archive);
      if (obstacle === null) return null;
      // It can at least be read to its end.
      const script = outputOf(archive.tool, ['--file=-', archive.file]);
      while (!(await script.next()).done);
      return obstacle;
    },

    async restore(folder, details, watch = UNWATCHED) {
      const archive = await archiveIn(folder, details);
      if (await exists()) return pastLocks(address.name, () => load(archive, address.name, 'COMMIT', watch));
      watch.destroying(`Creating ${address.name}`);
      await create(archive, watch);
      await load(archive, address.name, 'COMMIT', watch).catch(async (error: unknown) => {
        await drop(adminDatabase, address.name);
        throw error;
      });
    },

    empty: (watch) =>
      pastLocks(address.name, () =>
        within(
          address.name,
          async (client) => {
            const { sql, kept } = await clearingOf(client);
            await client.query(`${BEGIN} ${sql} COMMIT`);
            const names = kept
              .filter(({ extension, type }) => extension === null && type !== 'schema')
              .map(({ type, identity }) => `${type} ${identity}`);
            if (names.length > 0)
              watch.warn(`Kept, since this user could not make them again: ${listOf(names)}.`);
            return true;
          },
          false,
        ),
      ),

    tidy,

    drop: () => drop(adminDatabase, address.name),

    async checkTools() {
      const dumper = await tools.dumper();
      const [restorer = dumper] = await tools.restorers(parseInt(dumper.version));
      if (parseInt(restorer.version) < parseInt(dumper.version))
        throw new EfcoreError(
          'missing-tool',
          `${describeTool(restorer)} cannot read what ${describeTool(dumper)} writes.`,
          'Install the two in the same version.',
        );
      return [dumper, restorer, await tools.psql(restorer)].map(describeTool).join(', ');
    },
  };
}
