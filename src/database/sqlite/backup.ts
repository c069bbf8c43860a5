import {
  copyFileSync,
  createReadStream,
  createWriteStream,
  existsSync,
  mkdirSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { codeOf, EfcoreError, messageOf } from '../../base/errors.js';
import { withPrivateFolder } from '../../base/programs.js';
import { quoteText } from '../../sql/quoting.js';
import { UNWATCHED } from '../backups.js';
import type { Backups, Watch } from '../backups.js';
import { attached, open } from './connection.js';
import { copyPagesIn, copyPagesOut, pragma } from './pages.js';

const BACKUP_FILE = 'database.sqlite';
const JOURNALS = ['-wal', '-shm', '-journal'];

const isDamage = (error: unknown): boolean =>
  /^SQLITE_(CORRUPT|NOTADB)/.test(codeOf(error) ?? '') || /not a database|malformed/.test(messageOf(error));

const needsApp = (error: unknown): boolean =>
  /no such (collation|function|module|tokenizer)|unknown function/.test(messageOf(error));

/** Reads every page of a file. Gives null, or why that cannot be done here. */
async function check(file: string): Promise<string | null> {
  let found: string;
  try {
    found = await attached(file, (_, connection) => {
      // Rows that break a check are copied like any other.
      connection.exec('PRAGMA ignore_check_constraints = ON');
      return String(pragma(connection, 'quick_check(3)'));
    });
  } catch (error) {
    if (needsApp(error)) return `SQLite cannot check it without the app's own code (${messageOf(error)})`;
    if (!isDamage(error)) throw error;
    found = messageOf(error);
  }
  if (found === 'ok' || found.startsWith('NULL value in')) return null;
  throw new EfcoreError(
    'bad-backup',
    `The copy is of a damaged database: ${found}`,
    "Restore an earlier backup. SQLite's own .recover can save rows from a damaged file.",
  );
}

export function sqliteBackups(file: string): Backups {
  const staged = `${file}.efcore-restore`;
  const remove = (base: string, suffixes: readonly string[]): Promise<void> => {
    for (const suffix of suffixes) rmSync(base + suffix, { force: true });
    return Promise.resolve();
  };
  const tidy = (): Promise<void> => remove(staged, ['', ...JOURNALS]);
  const useLog = (target: string): Promise<void> =>
    open(target, (connection) => void connection.exec('PRAGMA journal_mode = WAL'));

  /** Into the same file, so that its owner and mode stay, and the app's open connections go on working. */
  async function replaceWith(source: string, isWal: boolean, watch: Watch): Promise<void> {
    const layoutOf = (target: string): Promise<{ size: unknown; vacuum: unknown }> =>
      attached(target, (_, connection) => ({
        size: pragma(connection, 'page_size'),
        vacuum: pragma(connection, 'auto_vacuum'),
      }));
    const copyIn = (from: string): Promise<void> =>
      attached(file, (_, connection) => copyPagesIn(connection, from));
    try {
      const [own, other] = [await layoutOf(file), await layoutOf(source)];
      if (own.size === other.size && own.vacuum === other.vacuum) {
        await copyIn(source);
        return;
      }
      await withPrivateFolder(async (folder) => {
        const fitted = join(folder, BACKUP_FILE);
        copyFileSync(source, fitted);
        await open(fitted, (connection) =>
          connection.exec(
            `PRAGMA page_size = ${Number(own.size)}; PRAGMA auto_vacuum = ${Number(own.vacuum)}; VACUUM`,
          ),
        );
        await copyIn(fitted);
      });
    } catch (error) {
      if (/is locked/.test(messageOf(error)))
        throw new EfcoreError(
          'busy',
          `${file} is locked: another program has a transaction open on it.`,
          'End that transaction or stop the program, then run this again.',
        );
      if (!isDamage(error)) throw error;
      watch.destroying('Overwriting the damaged file');
      await remove(file, JOURNALS);
      await pipeline(createReadStream(source), createWriteStream(file, { flush: true }));
      if (isWal) await useLog(file);
      watch.warn(`${file} was damaged, and has been overwritten. Restart any program that has it open.`);
    }
  }

  return {
    // Copying the file would miss the commits that are still in its write-ahead log.
    async backUp(folder) {
      const copy = join(folder, BACKUP_FILE);
      try {
        return await attached(file, (_, connection) => {
          try {
            connection.exec(`VACUUM app INTO ${quoteText(copy)}`);
          } catch (error) {
            if (!needsApp(error)) throw error;
            copyPagesOut(connection, copy);
          }
          return { journalMode: pragma(connection, 'journal_mode') === 'wal' ? 'wal' : 'delete' };
        });
      } catch (error) {
        if (!isDamage(error)) throw error;
        // Its bytes are all that can be kept.
        for (const suffix of ['', '-wal', '-journal'].filter((end) => existsSync(file + end)))
          copyFileSync(file + suffix, `${copy}.damaged${suffix}`);
        await remove(copy, ['', ...JOURNALS]);
        return { damage: messageOf(error) };
      }
    },

    prove: (folder, { damage }) =>
      damage === undefined
        ? check(join(folder, BACKUP_FILE))
        : Promise.resolve(`the database is damaged (${damage}), so the backup holds its files as they were`),

    async restore(folder, { journalMode, damage }, watch = UNWATCHED) {
      if (damage !== undefined)
        throw new EfcoreError(
          'bad-backup',
          `This backup holds the files of a damaged database (${damage}).`,
          `Choose another with --id. SQLite's own .recover may save rows from those in ${folder}.`,
        );
      const source = join(folder, BACKUP_FILE);
      await check(source);
      if (existsSync(file)) return replaceWith(source, journalMode === 'wal', watch);
      mkdirSync(dirname(file), { recursive: true });
      try {
        await tidy();
        // With the mode that SQLite gives a new file, and not the backup's own.
        await pipeline(createReadStream(source), createWriteStream(staged, { mode: 0o644, flush: true }));
        if (journalMode === 'wal') await useLog(staged);
        await remove(file, JOURNALS);
        renameSync(staged, file);
      } finally {
        await tidy();
      }
    },

    async empty(watch) {
      if (!existsSync(file)) return false;
      await withPrivateFolder(async (folder) => {
        const nothing = join(folder, BACKUP_FILE);
        await open(nothing, (connection) => connection.exec('VACUUM'));
        await replaceWith(nothing, true, watch);
      });
      // Gives the old pages back. Where another program is in the way they are only used again.
      await attached(file, (_, connection) => connection.exec('VACUUM app')).catch(() => undefined);
      return true;
    },

    tidy,

    drop: () => remove(file, ['', ...JOURNALS]),
  };
}
