import { pathToFileURL } from 'node:url';
import type Libsql from 'libsql';
import { quoteText } from '../../sql/quoting.js';

const BUSY = 'PRAGMA busy_timeout = 5000';

export async function open<T>(
  file: string,
  use: (connection: Libsql.Database) => T | Promise<T>,
): Promise<T> {
  const { default: Connection } = await import('libsql');
  const connection = new Connection(file);
  try {
    connection.exec(BUSY);
    return await use(connection);
  } finally {
    connection.close();
  }
}

/**
 * Opens the file as schema `app`. libsql creates a missing file when asked to open it, and keeps one open after
 * `close` until its statements are collected; an attached file has neither fault.
 */
export function attached<T>(
  file: string,
  use: (rows: (sql: string) => object[], connection: Libsql.Database) => T,
): Promise<T> {
  return open(':memory:', (connection) => {
    const uri = pathToFileURL(file).href.replace(/^file:\/\/(?!\/)/, 'file:////');
    connection.exec(`ATTACH ${quoteText(`${uri}?mode=rw`)} AS app`);
    try {
      return use((sql) => connection.prepare(sql).all() as object[], connection);
    } finally {
      connection.exec('DETACH app');
    }
  });
}
