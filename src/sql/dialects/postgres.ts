import type { Dialect } from '../dialect.js';
import { livePostgres } from '../live/postgres.js';
import { quoteName, quoteText, STANDARD_QUOTES, withEscapedLineEnds } from '../quoting.js';

export const postgres: Dialect = {
  title: 'PostgreSQL',
  signs: {
    methods: ['Npgsql'],
    call: /\b(Use|Add)(Azure)?Npgsql(DbContext)?\b/,
    package: /Npgsql\.EntityFrameworkCore/i,
    publishers: ['Npgsql'],
    assembly: /Npgsql/i,
    snapshot: /NpgsqlModelBuilderExtensions|"Npgsql:ValueGenerationStrategy"/,
    snapshotWeight: 4,
  },

  jsonType: 'jsonb',
  annotationCalls: [
    ['Npgsql:IndexInclude', 'Npgsql.IncludeProperties'],
    ['Npgsql:IndexMethod', 'Npgsql.HasMethod', 'HasMethod'],
    ['Npgsql:IndexOperators', 'Npgsql.HasOperators', 'HasOperators'],
  ],
  queryOnlySettings: [],

  quoted: String.raw`\b[eE]'(?:[^'\\]|\\[^]|'')*'|${STANDARD_QUOTES}|(\$\w*\$)[^]*?\1`,
  hasHashComments: false,
  hasBatches: false,
  bodyFillsBatch: false,
  bodyStart: String.raw`BEGIN\s+ATOMIC`,
  hasDelimiterCommand: false,

  quoteName,
  quoteText,
  onOneLine: (literal) => withEscapedLineEnds(literal.replace(/^E?/, 'E')),
  beginTransaction: 'START TRANSACTION;',
  guard(condition, statement) {
    // An index cannot be built concurrently inside a block.
    const inBlock = statement.replace(/(?<=^\s*(CREATE (UNIQUE )?|DROP )INDEX) CONCURRENTLY/i, '');
    return [
      `DO $efcore$\nBEGIN\n    IF ${condition} THEN\n    EXECUTE $statement$${inBlock} $statement$;\n    END IF;\nEND $efcore$;`,
    ];
  },
  insertIdentity: (table, columns, values) =>
    `INSERT INTO ${table} (${columns}) OVERRIDING SYSTEM VALUE VALUES (${values});`,
  createdAlone: [],
  onServer:
    /^((CREATE|ALTER|DROP) (ROLE|USER(?! MAPPING)|GROUP|DATABASE|TABLESPACE|SYSTEM|SUBSCRIPTION|OWNED)\b|REASSIGN |(COMMENT|SECURITY LABEL|GRANT|REVOKE)( .*)? ON (ROLE|DATABASE|TABLESPACE|PARAMETER) |(GRANT|REVOKE)\b(?!.* ON )|COPY .* (TO|PROGRAM) )/,
  inPassing: /^(SET|RESET|SHOW|LOCK|ANALY[SZ]E|VACUUM|REINDEX|CHECKPOINT|DISCARD)\b/,

  defaultSchema: 'public',
  ignoresSchemas: false,
  commitsAtSchemaChange: false,
  rebuildsTables: false,
  keepsValues: null,
  storedAs: null,
  ignoresCaseOf: 'none',
  fillsRequiredColumns: false,
  live: livePostgres,

  isFile: false,
  systemDatabases: /^(postgres|template[01])$/i,
  ignoresCaseOfDatabaseNames: false,
};
