/** The T-SQL of backups, apart from the code that sends it so that a parser can check it. All of it runs in `master`. */
import { quoteName, quoteText } from '../../sql/quoting.js';

const name = (part: string): string => quoteName(part, '[', ']');
const text = (value: string): string => `N${quoteText(value)}`;

export const SERVER = `SELECT CAST(SERVERPROPERTY('EngineEdition') AS int) AS edition,
  CAST(SERVERPROPERTY('InstanceDefaultDataPath') AS nvarchar(4000)) AS dataFolder,
  CAST(SERVERPROPERTY('InstanceDefaultLogPath') AS nvarchar(4000)) AS logFolder,
  HAS_PERMS_BY_NAME(NULL, NULL, 'CREATE ANY DATABASE') | HAS_PERMS_BY_NAME('master', 'DATABASE', 'CREATE DATABASE') AS mayCreate;`;

export function findDatabase(database: string): string {
  return `SELECT SUSER_SNAME(owner_sid) AS owner FROM sys.databases WHERE name = ${text(database)};`;
}

/** A bare file name goes to the server's default backup folder. COPY_ONLY leaves its own backup chain alone. */
export function backUp(database: string, file: string): string {
  return `BACKUP DATABASE ${name(database)} TO DISK = ${text(file)} WITH COPY_ONLY, CHECKSUM, INIT;`;
}

export function listFiles(file: string): string {
  return `RESTORE FILELISTONLY FROM DISK = ${text(file)};`;
}

/** With no REPLACE, so that the server overwrites no database and no file. `moves` are logical names and paths. */
export function restore(
  database: string,
  file: string,
  moves: readonly (readonly [string, string])[],
): string {
  const options = [
    'CHECKSUM',
    'RECOVERY',
    ...moves.map(([logical, path]) => `MOVE ${text(logical)} TO ${text(path)}`),
  ];
  return `RESTORE DATABASE ${name(database)} FROM DISK = ${text(file)} WITH ${options.join(', ')};`;
}

/** Single-user mode is refused on a database that is not online, such as one that is restoring, and on Azure SQL. */
export function evict(database: string): string {
  const alter = `ALTER DATABASE ${name(database)} SET SINGLE_USER WITH ROLLBACK IMMEDIATE;`;
  const isOnline = `EXISTS (SELECT 1 FROM sys.databases WHERE name = ${text(database)} AND state = 0)`;
  return `IF CAST(SERVERPROPERTY('EngineEdition') AS int) NOT IN (5, 8) AND ${isOnline} EXEC(${text(alter)});`;
}

export function admit(database: string): string {
  const isClosed = `EXISTS (SELECT 1 FROM sys.databases WHERE name = ${text(database)} AND state = 0 AND user_access = 1)`;
  return `IF ${isClosed} EXEC(${text(`ALTER DATABASE ${name(database)} SET MULTI_USER;`)});`;
}

/** Azure SQL wants it in a batch of its own. */
export function drop(database: string): string {
  return `DROP DATABASE ${name(database)};`;
}

export function rename(database: string, to: string): string {
  return `ALTER DATABASE ${name(database)} MODIFY NAME = ${name(to)};`;
}

export function giveTo(database: string, owner: string): string {
  return `IF SUSER_SNAME() <> ${text(owner)} ALTER AUTHORIZATION ON DATABASE::${name(database)} TO ${name(owner)};`;
}
