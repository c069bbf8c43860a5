import type { Dialect } from '../dialect.js';
import { BACKTICKS, BRACKETS, quoteName, quoteText, STANDARD_QUOTES } from '../quoting.js';

export const sqlite: Dialect = {
  title: 'SQLite',
  signs: {
    methods: ['Sqlite'],
    call: /\b(Use|Add)Sqlite(DbContext)?\b/,
    package: /EntityFrameworkCore\.Sqlite/i,
    publishers: ['Microsoft', 'SQLitePCLRaw'],
    assembly: /Sqlite/i,
    snapshot: /HasColumnType\(\s*"(?:INTEGER|TEXT)"/,
  },

  jsonType: 'TEXT',
  annotationCalls: [],
  queryOnlySettings: ['Sqlite:UseSqlReturningClause', 'Sqlite.UseSqlReturningClause'],

  quoted: [STANDARD_QUOTES, BRACKETS, BACKTICKS].join('|'),
  hasHashComments: false,
  hasBatches: false,
  bodyFillsBatch: false,
  hasDelimiterCommand: false,

  quoteName,
  quoteText,
  onOneLine: (literal) => literal.replace(/[\r\n]/g, (end) => `' || char(${end.charCodeAt(0)}) || '`),
  beginTransaction: 'BEGIN TRANSACTION;',
  guard: null,
  insertIdentity: null,
  createdAlone: [],
  createdWithTable: ['key', 'foreign-key', 'check-constraint'],

  defaultSchema: null,
  ignoresSchemas: true,
  commitsAtSchemaChange: false,
  rebuildsTables: true,
  fillsRequiredColumns: false,

  isFile: true,
  systemDatabases: null,
  ignoresCaseOfDatabaseNames: false,
};
