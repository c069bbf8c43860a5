import { quoteText } from '../quoting.js';
import { milliseconds } from './live.js';
import type { LiveSql } from './live.js';

const LONGEST_WAIT = 2 ** 31 - 1;

export const liveSqlite: LiveSql = {
  limit: ({ lock }) => [`PRAGMA busy_timeout = ${milliseconds(lock) || LONGEST_WAIT}`],
  timeoutKeyword: null,

  blocked: ['5', '6', 'SQLITE_BUSY', 'SQLITE_BUSY_SNAPSHOT', 'SQLITE_LOCKED'],
  late: [],
  alreadyDone: [],

  countTables: ({ name }) => `SELECT count(*) FROM pragma_table_info(${quoteText(name)}) WHERE cid = 0`,
  lockTable: '__EFMigrationsLock',

  commandIsAtomic: false,
  repeatable: /^PRAGMA\b/,
  keySwitch: /^PRAGMA FOREIGN_KEYS = (?:(1|ON|TRUE|YES)|0|OFF|FALSE|NO)$/,
};
