import { createHash } from 'node:crypto';
import { hostname } from 'node:os';

/** What a driver needs, besides the files in the backup's folder, to restore it. */
export type BackupDetails = Readonly<Record<string, string>>;

/** How a driver tells of its work. */
export interface Watch {
  /** Called before the first change that a failure would not take back. One that fails without it has changed nothing. */
  readonly destroying: (step: string) => void;
  readonly warn: (warning: string) => void;
}

export const UNWATCHED: Watch = { destroying: () => undefined, warn: () => undefined };

/** The part of a driver that copies and replaces a whole database. Each provider has it in its `backup.ts`. */
export interface Backups {
  /** Writes a backup into an empty folder. */
  readonly backUp: (folder: string, id: string, watch?: Watch) => Promise<BackupDetails>;
  /**
   * Restores a backup where it does no harm, and throws if that fails. Gives null, or why it could not be tried.
   * With `mayLock` the database is about to be replaced, so its users can be kept waiting.
   */
  readonly prove: (folder: string, details: BackupDetails, mayLock: boolean) => Promise<string | null>;
  /** Replaces the database, or creates it. It is left alone until the backup is known to load. */
  readonly restore: (folder: string, details: BackupDetails, watch?: Watch) => Promise<void>;
  /** Where a drop would lose what no migration makes again: removes all else in one transaction. False with no database. */
  readonly empty?: (watch: Watch) => Promise<boolean>;
  /** Removes what a killed backup or restore has left beside the database. */
  readonly tidy?: () => Promise<void>;
  /** Does nothing when there is no such database. */
  readonly drop: () => Promise<void>;
  /** Names the client tools that a backup and a restore would run, and throws where none fits the server. */
  readonly checkTools?: (watch: Watch) => Promise<string>;
}

/** The name of a database beside another. The lock that makes it ours holds on this machine only. */
export function nameBeside(database: string, purpose: string): string {
  return `efcore_${purpose}_${createHash('sha256').update(`${hostname()} ${database}`).digest('hex').slice(0, 12)}`;
}
