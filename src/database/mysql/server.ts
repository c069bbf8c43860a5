import type { Connection } from 'mysql2/promise';
import type { Address } from '../database.js';

/** What the driver lends to backups and client tools. */
export interface MysqlServer {
  readonly address: Address;
  /** Lends a connection that is in no database. */
  readonly connected: <T>(use: (connection: Connection) => Promise<T>) => Promise<T>;
  /** The text of the option file that takes the client tools to this server. It holds the password. */
  readonly optionFile: () => string;
}
