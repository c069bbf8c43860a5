import type { Dialect } from '../dialect.js';
import { liveMysql } from '../live/mysql.js';
import { BACKTICKS, quoteName, quoteText, withEscapedLineEnds } from '../quoting.js';

const escapedText = (text: string): string => quoteText(text.replaceAll('\\', '\\\\'));

/** MySQL and MariaDB. */
export const mysql: Dialect = {
  title: 'MySQL',
  signs: {
    methods: ['MySql', 'MySQL'],
    call: /\b(Use|Add)MySql(DbContext)?\b/i,
    package: /EntityFrameworkCore\.MySql|MySql\.EntityFrameworkCore/i,
    publishers: ['Pomelo', 'MySql'],
    assembly: /MySql/i,
    snapshot: /MySqlModelBuilderExtensions|"Relational:MaxIdentifierLength",\s*64\b/i,
    snapshotWeight: 2,
  },

  jsonType: 'json',
  annotationCalls: [
    ['MySql:CharSet', 'MySql.HasCharSet', 'HasCharSet'],
    ['Relational:Collation', 'MySql.UseCollation'],
  ],
  queryOnlySettings: [],

  quoted: String.raw`'(?:[^'\\]|\\[^])*'|"(?:[^"\\]|\\[^])*"|${BACKTICKS}|#[^\n]*`,
  hasHashComments: true,
  hasBatches: false,
  bodyFillsBatch: false,
  bodyStart: 'BEGIN',
  hasDelimiterCommand: true,

  quoteName: (name) => quoteName(name, '`'),
  quoteText: escapedText,
  onOneLine: withEscapedLineEnds,
  beginTransaction: 'START TRANSACTION;',
  guard: (condition, statement) => [
    `SET @efcore = IF(${condition}, ${escapedText(statement.replace(/;$/, ''))}, 'DO 0');`,
    'PREPARE efcore FROM @efcore;',
    'EXECUTE efcore;',
    'DEALLOCATE PREPARE efcore;',
  ],
  insertIdentity: null,
  createdAlone: [],
  onServer:
    /^((CREATE( OR REPLACE)?|ALTER|DROP|RENAME) (USER|ROLE|SERVER|(DATABASE|SCHEMA)(?! (DEFAULT|CHARACTER|CHARSET|COLLATE|COMMENT)\b))\b|(USE|GRANT|REVOKE|FLUSH|(UN)?INSTALL)\b|SET (@@)?(GLOBAL|PERSIST\w*|PASSWORD|DEFAULT ROLE)\b)/,
  inPassing: /^(SET(?!.*SQL_MODE)|SHOW|(UN)?LOCK|ANALYZE|OPTIMIZE|CHECK|DEALLOCATE)\b/,

  defaultSchema: null,
  ignoresSchemas: false,
  commitsAtSchemaChange: true,
  rebuildsTables: false,
  keepsValues: null,
  storedAs: null,
  ignoresCaseOf: 'parts of tables',
  fillsRequiredColumns: true,
  live: liveMysql,

  isFile: false,
  systemDatabases: /^(mysql|sys|\w+_schema)$/i,
  ignoresCaseOfDatabaseNames: false,
};
