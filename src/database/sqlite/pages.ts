/**
 * Copying a database page by page through SQLite's own pager, as its backup API does, which libsql does not offer.
 * That needs none of the app's collations, functions or modules, and other connections see one ordinary commit.
 */
import { closeSync, fstatSync, openSync, readSync, writeSync } from 'node:fs';
import type Libsql from 'libsql';

/** Places in a database's header. */
const HEADER = { journalVersions: 18, changeCounter: 24, pageCount: 28, schemaCookie: 40, validFor: 92 };
/** The page at this byte is for locks, and holds nothing. */
const LOCK_BYTE = 2 ** 30;
const FILLER = 'app."efcore filler"';

export function pragma(connection: Libsql.Database, name: string): unknown {
  const [row] = connection.prepare(`PRAGMA app.${name}`).raw().all() as unknown[][];
  return row?.[0];
}

function pageReader(connection: Libsql.Database): (page: number) => Buffer {
  const read = connection.prepare("SELECT data FROM sqlite_dbpage WHERE schema = 'app' AND pgno = ?").raw();
  return (page) => Buffer.from((read.all([page]) as [[Uint8Array]])[0][0]);
}

function inTransaction(connection: Libsql.Database, begin: string, work: () => void): void {
  connection.exec(begin);
  try {
    work();
    connection.exec('COMMIT');
  } finally {
    if (connection.inTransaction) connection.exec('ROLLBACK');
  }
}

/** Writes schema `app` to a new file, with the commits that are still in its write-ahead log. */
export function copyPagesOut(connection: Libsql.Database, file: string): void {
  const descriptor = openSync(file, 'w', 0o600);
  try {
    inTransaction(connection, 'BEGIN', () => {
      const [count, read] = [Number(pragma(connection, 'page_count')), pageReader(connection)];
      for (let page = 1; page <= count; page++) {
        const data = read(page);
        if (page === 1) data.fill(1, HEADER.journalVersions, HEADER.journalVersions + 2);
        writeSync(descriptor, data);
      }
    });
  } finally {
    closeSync(descriptor);
  }
}

/** `sqlite_dbpage` writes only pages that are there. */
function grow(connection: Libsql.Database, count: number, size: number): void {
  connection.exec(`CREATE TABLE ${FILLER} (bytes)`);
  for (;;) {
    const lacking = count - Number(pragma(connection, 'page_count'));
    if (lacking <= 0) return;
    const pages = lacking + Number(pragma(connection, 'freelist_count'));
    connection.exec(`INSERT INTO ${FILLER} VALUES (zeroblob(${Math.min(pages * size, 2 ** 26)}))`);
  }
}

/**
 * Makes schema `app` a copy of a file with the same size of page, in one transaction. Its journal mode stays.
 * The connection is of no further use, since it remembers the old tables.
 */
export function copyPagesIn(connection: Libsql.Database, file: string): void {
  const descriptor = openSync(file, 'r');
  try {
    inTransaction(connection, 'BEGIN IMMEDIATE', () => {
      const size = Number(pragma(connection, 'page_size'));
      const count = fstatSync(descriptor).size / size;
      grow(connection, count, size);
      const header = pageReader(connection)(1);
      const write = connection.prepare("UPDATE sqlite_dbpage SET data = ? WHERE schema = 'app' AND pgno = ?");
      const data = Buffer.alloc(size);
      // The header goes last, because it says how many pages there are.
      for (let page = count; page >= 1; page--) {
        if ((page - 1) * size === LOCK_BYTE) continue;
        readSync(descriptor, data, 0, size, (page - 1) * size);
        if (page === 1) {
          header.copy(data, HEADER.journalVersions, HEADER.journalVersions, HEADER.journalVersions + 2);
          for (const place of [HEADER.changeCounter, HEADER.validFor])
            data.writeUInt32BE(header.readUInt32BE(HEADER.changeCounter), place);
          data.writeUInt32BE(count, HEADER.pageCount);
          // The filler has moved it on, so that other connections read the schema again.
          data.writeUInt32BE(header.readUInt32BE(HEADER.schemaCookie), HEADER.schemaCookie);
        }
        if (write.run([data, page]).changes !== 1) throw new Error(`page ${page} could not be written`);
      }
    });
  } finally {
    closeSync(descriptor);
  }
}
