import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { messageOf } from '../../base/errors.js';
import { quoteName, quoteText } from '../../sql/quoting.js';
import type { Row, Select } from '../catalog.js';
import { ConnectionError, idsOf, NO_DATABASE } from '../database.js';
import type { Address, Database, Driver } from '../database.js';
import { badConnection } from '../keywords.js';
import type { Keywords } from '../keywords.js';
import { sqliteBackups } from './backup.js';
import { attached, open } from './connection.js';
import { dumpSqlite } from './dump.js';

function driverOf(file: string, address: Address): Driver {
  const select: Select = (queries) => attached(file, (rows) => queries.map((sql) => rows(sql) as Row[]));
  return {
    async readHistory(table) {
      if (!existsSync(file)) return NO_DATABASE;
      const read = await attached(file, (rows) => {
        const rowsOf = (name: string): object[] =>
          rows(
            `SELECT 1 FROM app.sqlite_master WHERE type = 'table' AND name = ${quoteText(name)} COLLATE NOCASE`,
          ).length > 0
            ? rows(`SELECT * FROM app.${quoteName(name)}`)
            : [];
        return { history: table ? rowsOf(table.name) : [], locked: rowsOf('__EFMigrationsLock').length > 0 };
      }).catch((error: unknown) => {
        const cause = messageOf(error);
        throw new ConnectionError(
          address,
          cause,
          /not a database|unable to open|locked|malformed/.test(cause),
        );
      });
      return { exists: true, ...(table ? idsOf(read.history, table) : { applied: [] }), locked: read.locked };
    },

    runBatches: (batches, transaction) =>
      open(file, (connection) => {
        if (batches.some((batch) => batch.includes('\0')))
          throw new Error('the SQL holds a NUL character, after which SQLite would skip the rest');
        // Closing the connection rolls back a transaction that a failure left open.
        const all = [
          'PRAGMA foreign_keys = ON',
          ...(transaction ? ['BEGIN', ...batches, 'COMMIT'] : batches),
        ];
        for (const batch of all) connection.exec(batch);
      }),

    withConnection: (use) =>
      open(file, (connection) => use((sql) => Promise.resolve().then(() => void connection.exec(sql)))),

    select,

    dump: () => dumpSqlite(select),

    create: () => open(file, (connection) => void connection.exec('VACUUM')),

    ...sqliteBackups(file),

    clearLock: () =>
      attached(file, (_, connection) => void connection.exec('DELETE FROM app.__EFMigrationsLock')),
  };
}

/** Follows links, so that two paths to one file agree, also before the file exists. */
function realPath(path: string): string {
  if (existsSync(path)) return realpathSync.native(path);
  return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
}

/** `folder` is where a relative path starts. */
export function sqliteDatabase(keywords: Keywords, folder: string): Database {
  const source = keywords.required('Data Source', 'Filename');
  if (/:memory:|[?&]mode=memory/i.test(source) || keywords.choice('Mode') === 'memory') {
    throw badConnection('names a database in memory, which is gone when its process ends');
  }
  const path = /^file:/i.test(source)
    ? fileURLToPath(new URL(source.replace(/^file:(?!\/)/i, ''), pathToFileURL(join(folder, '/'))))
    : source;
  const file = realPath(resolve(folder, path.replace(/^\|DataDirectory\|[\\/]?/i, '')));
  const address: Address = {
    provider: 'Sqlite',
    server: dirname(file),
    name: basename(file),
    isLocal: !file.startsWith('\\\\'),
    identity: `Sqlite ${process.platform === 'linux' ? file : file.toLowerCase()}`,
  };
  const whyNoDriver =
    keywords.get('Password') !== undefined
      ? 'the database is encrypted'
      : /^\|DataDirectory\|/i.test(source)
        ? 'only the app knows its |DataDirectory|'
        : null;
  return { ...address, whyNoDriver, driver: whyNoDriver === null ? driverOf(file, address) : null };
}
