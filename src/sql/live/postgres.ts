import { quoteName, quoteText } from '../quoting.js';
import { milliseconds } from './live.js';
import type { Leftover, LiveSql } from './live.js';

/** "efcore" in ASCII. Advisory locks are per database. */
const LOCK_KEY = 0x6566636f7265;

function leftoverOf(sql: string, code: string): Leftover | null {
  const [, name, table] =
    /^\s*CREATE\s+(?:UNIQUE\s+)?INDEX\s+CONCURRENTLY\s+(?:IF\s+NOT\s+EXISTS\s+)?(\S+)\s+ON\s+(?:ONLY\s+)?([^\s(]+)/di.exec(
      code,
    )?.indices ?? [];
  if (!name || !table) return null;
  const written = (place: [number, number]): string => quoteText(sql.slice(...place));
  return {
    find: `SELECT i.indexrelid::regclass::text FROM pg_index i JOIN pg_class c ON c.oid = i.indexrelid
      WHERE NOT i.indisvalid AND i.indrelid = to_regclass(${written(table)}) AND c.relname = (parse_ident(${written(name)}))[1]::name`,
    drop: (index) => `DROP INDEX CONCURRENTLY IF EXISTS ${index}`,
  };
}

export const livePostgres: LiveSql = {
  limit({ lock, command }, inTransaction) {
    const set = inTransaction ? 'SET LOCAL' : 'SET';
    return [
      `${set} lock_timeout = ${milliseconds(lock)}`,
      ...(command === null ? [] : [`${set} statement_timeout = ${milliseconds(command)}`]),
    ];
  },
  unlimit: ['RESET lock_timeout', 'RESET statement_timeout'],
  // Otherwise the statement of a killed deploy runs to its end, and holds its locks, only to be rolled back.
  greeting: ['SET client_connection_check_interval = 1000'],
  timeoutKeyword: 'Command Timeout',

  blocked: ['55P03', '40P01', '40001'],
  late: ['57014'],
  alreadyDone: ['42P07', '42701', '42710', '42704', '42P01', '42703'],

  countTables: ({ schema, name }) =>
    `SELECT count(to_regclass(${quoteText([...(schema === null ? [] : [schema]), name].map((part) => quoteName(part)).join('.'))}))`,
  sessionLock: {
    take: `SELECT pg_try_advisory_lock(${LOCK_KEY})::int`,
    release: `SELECT pg_advisory_unlock(${LOCK_KEY})`,
  },

  commandIsAtomic: true,
  patient: /^(CREATE( UNIQUE)? INDEX|DROP INDEX|REINDEX .*) CONCURRENTLY\b/,
  leftoverOf,
};
