import { quoteName, quoteText } from '../quoting.js';
import { milliseconds } from './live.js';
import type { LiveSql } from './live.js';

export const liveSqlserver: LiveSql = {
  limit: ({ lock }) => [`SET LOCK_TIMEOUT ${milliseconds(lock) || -1}`],
  timeoutKeyword: 'Command Timeout',

  blocked: ['1222', '1205'],
  late: ['-2'],
  alreadyDone: ['1913', '2705', '2714', '3701'],

  countTables: ({ schema, name }) =>
    `SELECT count(*) FROM sys.tables WHERE object_id = OBJECT_ID(N${quoteText([...(schema === null ? [] : [schema]), name].map((part) => quoteName(part, '[', ']')).join('.'))})`,

  commandIsAtomic: false,
};
