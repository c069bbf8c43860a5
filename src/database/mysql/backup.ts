/** These servers cannot roll DDL back, so a dump is loaded into a database beside the real one before that is dropped. */
import { join } from 'node:path';
import type { RowDataPacket } from 'mysql2/promise';
import { codeOf, EfcoreError, messageOf } from '../../base/errors.js';
import { listOf } from '../../base/text.js';
import { quoteName } from '../../sql/quoting.js';
import { nameBeside, UNWATCHED } from '../backups.js';
import type { Backups, Watch } from '../backups.js';
import { describeTool } from '../client-tools.js';
import type { ClientTool } from '../client-tools.js';
import {
  asOwnDefiner,
  edited,
  movedTo,
  surveyOf,
  withoutLocks,
  withoutSandbox,
  withoutStraySemicolon,
} from './dump-script.js';
import type { Edit, Survey } from './dump-script.js';
import type { MysqlServer } from './server.js';
import { makerOf, MysqlTools } from './tools.js';

const BACKUP_FILE = 'database.sql';
const DENIED = /^ER_\w*ACCESS_DENIED_ERROR$/;
const NAMES_ANY_DEFINER = /\b(ALL PRIVILEGES|SUPER|SET USER|SET_USER_ID|SET_ANY_DEFINER)\b.* ON \*\.\* /;
const PROBE = 'efcore_probe';

/** By kind: what takes the same rights as a dump's statements for it. */
const PROBES: Readonly<Record<string, string>> = {
  TABLE: `CREATE TABLE ${PROBE} (a INT); ALTER TABLE ${PROBE} DISABLE KEYS; INSERT INTO ${PROBE} VALUES (1)`,
  VIEW: `CREATE VIEW ${PROBE}_view AS SELECT 1 AS a`,
  TRIGGER: `CREATE TRIGGER ${PROBE} BEFORE INSERT ON ${PROBE} FOR EACH ROW SET NEW.a = 1`,
  FUNCTION: `CREATE FUNCTION ${PROBE}() RETURNS INT DETERMINISTIC RETURN 1`,
  PROCEDURE: `CREATE PROCEDURE ${PROBE}() SELECT 1`,
  EVENT: `CREATE EVENT ${PROBE} ON SCHEDULE EVERY 1 YEAR DISABLE DO SELECT 1`,
};

interface Loader {
  readonly file: string;
  readonly client: ClientTool;
  readonly edits: readonly Edit[];
  /** Why it could not be loaded beside the database. */
  readonly obstacle: string | null;
}

export function mysqlBackups(server: MysqlServer): Backups {
  const { address, connected } = server;
  const tools = new MysqlTools(server);
  // A user is often granted the databases whose names begin like the app's.
  const names = [
    `${address.name.slice(0, 36)}_${nameBeside(address.name, 'proof')}`,
    nameBeside(address.name, 'proof'),
  ];

  /** Gives the words of a refusal for lack of rights, and null when it ran. */
  const attempt = (sql: string): Promise<string | null> =>
    connected((connection) =>
      connection.query(sql).then(
        () => null,
        (error: unknown) => {
          if (DENIED.test(codeOf(error) ?? '')) return messageOf(error);
          throw error;
        },
      ),
    );

  /** The app's idle connections stay. A transaction that is in the way is ended. */
  const drop = (database: string): Promise<void> =>
    connected(async (connection) => {
      await connection.query('SET SESSION lock_wait_timeout = 2');
      for (let nth = 1; ; nth++) {
        try {
          await connection.query(`DROP DATABASE IF EXISTS ${quoteName(database, '`')}`);
          return;
        } catch (error) {
          if (nth === 3 || !/LOCK_(WAIT_TIMEOUT|DEADLOCK)/.test(codeOf(error) ?? '')) throw error;
          const [sessions] = await connection.query<RowDataPacket[]>(
            'SELECT id AS id FROM information_schema.processlist WHERE db = ?',
            [database],
          );
          // One may have ended, or be another user's.
          for (const { id } of sessions) await connection.query(`KILL ${Number(id)}`).catch(() => undefined);
        }
      }
    });

  async function tidy(): Promise<void> {
    for (const name of names) await attempt(`DROP DATABASE IF EXISTS ${quoteName(name, '`')}`);
    const kinds = ['TABLE', 'VIEW', 'FUNCTION', 'PROCEDURE', 'EVENT'];
    const [[left]] = await connected((connection) =>
      connection.query<RowDataPacket[]>(
        'SELECT 1 FROM information_schema.tables WHERE table_schema = ? AND table_name = ?',
        [address.name, PROBE],
      ),
    );
    for (const kind of left ? kinds.toReversed() : [])
      await attempt(
        `DROP ${kind} IF EXISTS ${quoteName(address.name, '`')}.${PROBE}${kind === 'VIEW' ? '_view' : ''}`,
      );
  }

  /** Without a database to load the dump in: checks that the user may make each kind of thing that it holds. */
  async function probe(kinds: Iterable<string>, definers: Iterable<string>): Promise<void> {
    const views = [...definers].map((definer) => {
      const account = definer.split(/@(?=[^@]*$)/).map((part) => quoteName(part, '`'));
      return `CREATE OR REPLACE DEFINER = ${account.join('@')} VIEW ${PROBE}_view AS SELECT 1 AS a`;
    });
    const statements = [...['TABLE', ...kinds].map((kind) => PROBES[kind]), ...views].join('; ');
    await connected((connection) =>
      connection.query(`USE ${quoteName(address.name, '`')}; ${statements}`),
    ).catch((error: unknown) => {
      if (codeOf(error) === 'ER_BAD_DB_ERROR') return;
      const cause = `This user could not make all that the backup holds: ${messageOf(error)}`;
      throw new EfcoreError('refused', cause, 'Give a --connection that signs in with more rights.', 1);
    });
  }

  /** The definers that the user has no right to name. */
  const foreignDefiners = ({ definers }: Survey): Promise<string[]> =>
    connected(async (connection) => {
      const [grants] = await connection.query<RowDataPacket[]>('SHOW GRANTS');
      if (grants.some((row) => NAMES_ANY_DEFINER.test(Object.values(row).join()))) return [];
      const [[own]] = await connection.query<RowDataPacket[]>('SELECT CURRENT_USER() AS account');
      return [...definers].filter((definer) => definer !== own?.account);
    });

  /** Returns only once the dump has been loaded beside the database, or that has been found not to be allowed. */
  async function rehearse(folder: string, mayProbe: boolean, watch: Watch): Promise<Loader> {
    const file = join(folder, BACKUP_FILE);
    const [client, survey] = [await tools.client(), await surveyOf(file)];
    if (!survey.isWhole)
      throw new EfcoreError('bad-backup', 'The dump is cut short.', 'Choose another backup with --id.');
    await tools.run(client, ['SELECT 1;']);
    const foreign = await foreignDefiners(survey);
    if (foreign.length > 0)
      watch.warn(
        `This user may not name ${listOf(foreign)} as a definer, so the views, triggers and routines now run as this user.`,
      );
    const edits = [
      withoutStraySemicolon,
      withoutLocks,
      ...(makerOf(client.banner) === 'MySQL' ? [withoutSandbox] : []),
      ...(foreign.length > 0 ? [asOwnDefiner] : []),
    ];
    await tidy();
    try {
      for (const name of names) {
        // The dump creates it again, with its own character set.
        const quoted = quoteName(name, '`');
        if ((await attempt(`CREATE DATABASE ${quoted}; DROP DATABASE ${quoted}`)) !== null) continue;
        await tools.run(client, edited(file, [...edits, movedTo(address.name, name)]));
        return { file, client, edits, obstacle: null };
      }
      if (mayProbe)
        await probe(survey.kinds, foreign.length === 0 && survey.kinds.has('VIEW') ? survey.definers : []);
      const obstacle = `this user may not create a database to try it in, such as ${names[0] ?? ''}`;
      return { file, client, edits, obstacle };
    } finally {
      await tidy();
    }
  }

  return {
    async backUp(folder, _, watch = UNWATCHED) {
      const doubt = await tools.dumpTo(join(folder, BACKUP_FILE), true);
      if (doubt !== null) watch.warn(`${doubt} Its backup may lack what only the server's maker has.`);
      return {};
    },

    prove: async (folder, _, mayLock) => (await rehearse(folder, mayLock, UNWATCHED)).obstacle,

    async restore(folder, _, watch = UNWATCHED) {
      const { file, client, edits, obstacle } = await rehearse(folder, true, watch);
      if (obstacle !== null)
        watch.warn(`The backup was not tried before ${address.name} was dropped, because ${obstacle}.`);
      watch.destroying(`Dropping ${address.name}`);
      await drop(address.name);
      watch.destroying(`Loading ${address.name}`);
      await tools.run(client, edited(file, edits));
    },

    tidy,

    drop: () => drop(address.name),

    async checkTools(watch) {
      const { tool, doubt } = await tools.dumper(true);
      if (doubt !== null) watch.warn(doubt);
      return [tool, await tools.client()].map(describeTool).join(', ');
    },
  };
}
