/** In seconds. A `lock` of 0 waits for ever, and a null `command` leaves the server's own limit as it is. */
export interface Limits {
  readonly lock: number;
  readonly command: number | null;
}

/** What is left of an index whose build failed. `find` gives its name, or no row. */
export interface Leftover {
  readonly find: string;
  readonly drop: (name: string) => string;
}

/** What it takes to run a migration on an engine while others are using it. */
export interface LiveSql {
  /** Statements that set the limits: for the open transaction where the engine can, and else for the connection. */
  readonly limit: (limits: Limits, inTransaction: boolean) => string[];
  /** Statements that take back limits which were set for the connection, since a pooler may lend it to others. */
  readonly unlimit?: readonly string[];
  /** Statements for a new connection, which an older server may refuse. */
  readonly greeting?: readonly string[];
  /** The keyword of the command timeout in a connection string. Null where that does not end a statement. */
  readonly timeoutKeyword: string | null;

  /** The error codes of a statement that gave way to a lock, or was chosen to end a deadlock. */
  readonly blocked: readonly string[];
  /** Those of one that the server's own time limit ended. */
  readonly late: readonly string[];
  /** Those of a schema statement whose change is already there. */
  readonly alreadyDone: readonly string[];

  /** A query for the number of tables with this name. */
  readonly countTables: (table: { readonly schema: string | null; readonly name: string }) => string;
  /** A lock that lasts as long as the connection, and so as long as a statement whose client was killed. `take` gives 1 or 0. */
  readonly sessionLock?: { readonly take: string; readonly release: string };
  /** A query for the number of tables whose changes a rollback does not undo. */
  readonly countWithoutRollback?: string;
  /** The table in which EF Core keeps its migration lock as a row, which outlives a kill. */
  readonly lockTable?: string;

  /** Several statements in one command, outside a transaction, fail or succeed as one. */
  readonly commandIsAtomic: boolean;
  /** These match the words of a statement, in upper case with `?` for what is quoted. This one can run twice. */
  readonly repeatable?: RegExp;
  /** One that waits for other transactions and blocks none. */
  readonly patient?: RegExp;
  /** One that switches foreign keys, which does nothing inside a transaction. The first group is there for on. */
  readonly keySwitch?: RegExp;
  readonly leftoverOf?: (sql: string, code: string) => Leftover | null;
}

export const milliseconds = (seconds: number): number => Math.ceil(seconds * 1000);
