import { quoteText } from '../quoting.js';
import type { LiveSql } from './live.js';

const A_YEAR = 31_536_000;
/** A name may have 64 characters, and holds for the whole server. */
const LOCK_NAME = "CONCAT('efcore ', RIGHT(DATABASE(), 57))";

export const liveMysql: LiveSql = {
  limit({ lock }) {
    const seconds = Math.ceil(lock) || A_YEAR;
    return [`SET SESSION lock_wait_timeout = ${seconds}, innodb_lock_wait_timeout = ${seconds}`];
  },
  timeoutKeyword: 'Default Command Timeout',

  blocked: ['1205', '1213'],
  late: ['1969', '3024'],
  alreadyDone: '1050 1051 1054 1060 1061 1068 1091 1146 1176 1304 1305 1359 1360 1826 3822'.split(' '),

  countTables: ({ name }) =>
    `SELECT count(*) FROM information_schema.tables WHERE table_schema = DATABASE() AND table_name = ${quoteText(name.replaceAll('\\', '\\\\'))}`,
  sessionLock: { take: `SELECT GET_LOCK(${LOCK_NAME}, 0)`, release: `SELECT RELEASE_LOCK(${LOCK_NAME})` },
  countWithoutRollback: `SELECT count(*) FROM information_schema.tables t JOIN information_schema.engines e ON e.engine = t.engine
    WHERE t.table_schema = DATABASE() AND e.transactions <> 'YES'`,

  commandIsAtomic: false,
  // Pomelo's procedures look at the table first, and make at most one change.
  repeatable: /^CALL POMELO_(BEFORE_DROP|AFTER_ADD)_PRIMARY_KEY\b/,
};
