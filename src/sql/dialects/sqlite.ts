import type { Dialect } from '../dialect.js';
import { liveSqlite } from '../live/sqlite.js';
import { BACKTICKS, BRACKETS, quoteName, quoteText, STANDARD_QUOTES } from '../quoting.js';

export function affinityOf(type: string): 'integer' | 'text' | 'blob' | 'real' | 'numeric' {
  if (/int/i.test(type)) return 'integer';
  if (/char|clob|text|string/i.test(type)) return 'text';
  if (/blob|^$/i.test(type)) return 'blob';
  return /real|floa|doub/i.test(type) ? 'real' : 'numeric';
}

/** No length or precision is enforced. But a column of numbers turns '007' into 7, and a real one rounds large integers. */
function keepsValues(from: string, to: string): boolean {
  const [old, now] = [affinityOf(from), affinityOf(to)];
  if (old === now || old === 'blob') return true;
  return old === 'text' ? now === 'blob' : now !== 'real';
}

export const sqlite: Dialect = {
  title: 'SQLite',
  signs: {
    methods: ['Sqlite'],
    call: /\b(Use|Add)Sqlite(DbContext)?\b/,
    package: /EntityFrameworkCore\.Sqlite/i,
    publishers: ['Microsoft', 'SQLitePCLRaw'],
    assembly: /Sqlite/i,
    snapshot: /HasColumnType\(\s*"(?:INTEGER|TEXT)"/,
    snapshotWeight: 1,
  },

  jsonType: 'TEXT',
  annotationCalls: [],
  queryOnlySettings: ['Sqlite:UseSqlReturningClause', 'Sqlite.UseSqlReturningClause'],

  quoted: [STANDARD_QUOTES, BRACKETS, BACKTICKS].join('|'),
  hasHashComments: false,
  hasBatches: false,
  bodyFillsBatch: false,
  bodyStart: 'BEGIN',
  hasDelimiterCommand: false,

  quoteName,
  quoteText,
  onOneLine: (literal) => literal.replace(/[\r\n]/g, (end) => `' || char(${end.charCodeAt(0)}) || '`),
  beginTransaction: 'BEGIN TRANSACTION;',
  guard: null,
  insertIdentity: null,
  createdAlone: [],
  onServer: null,
  inPassing: /^(PRAGMA ((DEFER_)?FOREIGN_KEY\w*|LEGACY_ALTER_TABLE|OPTIMIZE)|ANALYZE|REINDEX|VACUUM$)\b/,

  defaultSchema: null,
  ignoresSchemas: true,
  commitsAtSchemaChange: false,
  rebuildsTables: true,
  keepsValues,
  storedAs: (type) => affinityOf(type).replace('numeric', 'integer'),
  ignoresCaseOf: 'all',
  fillsRequiredColumns: false,
  live: liveSqlite,

  isFile: true,
  systemDatabases: null,
  ignoresCaseOfDatabaseNames: false,
};
