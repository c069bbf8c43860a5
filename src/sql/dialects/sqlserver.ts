import type { Dialect } from '../dialect.js';
import { liveSqlserver } from '../live/sqlserver.js';
import { BRACKETS, quoteName, quoteText, STANDARD_QUOTES } from '../quoting.js';

const unicodeText = (text: string): string => `N${quoteText(text)}`;

export const sqlserver: Dialect = {
  title: 'SQL Server',
  signs: {
    methods: ['SqlServer', 'AzureSql'],
    call: /\b(Use|Add)(SqlServer|AzureSql)(DbContext)?\b/,
    package: /EntityFrameworkCore\.SqlServer/i,
    publishers: ['Microsoft'],
    assembly: /SqlServer/i,
    snapshot: /SqlServerModelBuilderExtensions|"SqlServer:ValueGenerationStrategy"/,
    snapshotWeight: 3,
  },

  jsonType: 'nvarchar(max)',
  annotationCalls: [
    ['SqlServer:Clustered', 'SqlServer.IsClustered', 'IsClustered'],
    ['SqlServer:Include', 'SqlServer.IncludeProperties'],
    ['SqlServer:FillFactor', 'SqlServer.HasFillFactor', 'HasFillFactor'],
  ],
  queryOnlySettings: ['SqlServer:UseSqlOutputClause', 'SqlServer.UseSqlOutputClause'],

  quoted: [STANDARD_QUOTES, BRACKETS].join('|'),
  hasHashComments: false,
  hasBatches: true,
  bodyFillsBatch: true,
  bodyStart: 'BEGIN',
  hasDelimiterCommand: false,

  quoteName: (name) => quoteName(name, '[', ']'),
  quoteText: unicodeText,
  onOneLine: (literal) => literal.replace(/[\r\n]/g, (end) => `' + NCHAR(${end.charCodeAt(0)}) + N'`),
  beginTransaction: 'BEGIN TRANSACTION;',
  guard: (condition, statement) => [`IF ${condition}\n    EXEC(${unicodeText(statement)});`],
  insertIdentity: (table, columns, values) =>
    `SET IDENTITY_INSERT ${table} ON; INSERT INTO ${table} (${columns}) VALUES (${values}); SET IDENTITY_INSERT ${table} OFF;`,
  createdAlone: ['view', 'trigger', 'routine', 'schema'],
  onServer:
    /^((CREATE|ALTER|DROP) (LOGIN|SERVER|CREDENTIAL|ENDPOINT|DATABASE(?! (CURRENT|SCOPED)\b))\b|(RECONFIGURE|USE)\b)/,
  inPassing: /^(SET \w+ (ON|OFF)|PRINT \S+( \?)?)$/,

  defaultSchema: 'dbo',
  ignoresSchemas: false,
  commitsAtSchemaChange: false,
  rebuildsTables: false,
  keepsValues: null,
  storedAs: null,
  ignoresCaseOf: 'all',
  fillsRequiredColumns: false,
  live: liveSqlserver,

  isFile: false,
  systemDatabases: /^(master|model|msdb|tempdb)$/i,
  ignoresCaseOfDatabaseNames: true,
};
