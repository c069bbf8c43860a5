import type { Client } from 'pg';
import type { Address } from '../database.js';

/** What the driver lends to backups and client tools. */
export interface PostgresServer {
  readonly address: Address;
  /** Where to connect in order to drop or create the database. */
  readonly adminDatabase: string;
  /** Lends a connection. Where there is no such database it gives `whenMissing`, or without one throws. */
  readonly within: <T>(database: string, use: (client: Client) => Promise<T>, whenMissing?: T) => Promise<T>;
  /** The variables that take libpq to this server. */
  readonly toolEnvironment: Readonly<Record<string, string | undefined>>;
}
