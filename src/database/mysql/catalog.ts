import { isUtf8 } from 'node:buffer';
import type { SchemaObject } from '../../model/database-schema.js';
import { nameIn } from '../../sql/names.js';
import { objectsFrom, textOf } from '../catalog.js';
import type { Catalog, Select } from '../catalog.js';

const quoted = (column: string): string => `CONCAT('\`', REPLACE(${column}, '\`', '\`\`'), '\`')`;
const listed = (column: string, order: string): string =>
  `GROUP_CONCAT(${column} ORDER BY ${order} SEPARATOR ', ')`;
const ALTER = `'ALTER TABLE ', ${quoted('table_name')}`;

/** Marks an expression for {@link asWritten}. MariaDB skips comments of this version, and needs no repair. */
const marked = (column: string): string =>
  `CONCAT(/*!80000 '<expression>', */ ${column} /*!80000 , '</expression>' */)`;
const CHECK = marked('MIN(k.check_clause)');
/** As it would be written. MariaDB gives that, and MySQL a text with no quotes or an expression with no brackets. */
const DEFAULT = String.raw`CASE /*!80000
  WHEN extra LIKE '%DEFAULT_GENERATED%' AND column_default NOT LIKE 'CURRENT_TIMESTAMP%' THEN CONCAT('(<expression>', column_default, '</expression>)')
  WHEN data_type REGEXP 'binary' AND column_default IN ('', '0x') THEN ''''''
  WHEN extra NOT LIKE '%DEFAULT_GENERATED%' AND data_type REGEXP 'char|text|enum|set|date|time'
    THEN CONCAT('''', REPLACE(REPLACE(column_default, '\\', '\\\\'), '''', ''''''), '''') */
  WHEN TRUE THEN NULLIF(column_default, 'NULL') END`;
const ENFORCED = "CONCAT('' /*!80016 , IF(MIN(t.enforced) = 'NO', ' NOT ENFORCED', '') */)";

/** MySQL gives an expression escaped as if it were a literal, and with each byte of it as a character. */
function asWritten(text: string): string {
  const escapes: Readonly<Record<string, string>> = { n: '\n', r: '\r', 0: '\0' };
  return text.replace(/<expression>([^]*?)<\/expression>/g, (_, given: string) => {
    const expression = given.replace(/\\([^])/g, (_escape, sign: string) => escapes[sign] ?? sign);
    const bytes = Buffer.from(expression, 'latin1');
    const read = bytes.toString('latin1') === expression && isUtf8(bytes) ? bytes.toString() : expression;
    // A literal bears the character set of whichever client made it.
    return read.replace(
      /(?:_(?:utf8\w*|latin1|ascii|cp850))?('(?:[^'\\]|\\[^])*')|`[^`]*`/g,
      (whole, literal?: string) => literal ?? whole,
    );
  });
}

const repairing =
  (select: Select): Select =>
  async (queries) =>
    (await select(queries)).map((rows) =>
      rows.map((row) =>
        Object.fromEntries(
          Object.entries(row).map(([name, value]) => [
            name,
            value === null ? null : asWritten(textOf(value) ?? ''),
          ]),
        ),
      ),
    );

const INDEX_COLUMNS = listed(
  `CONCAT(COALESCE(${quoted('column_name')}, /*!80013 CONCAT('(<expression>', expression, '</expression>)'), */ '(expression)'), COALESCE(CONCAT('(', sub_part, ')'), ''), IF(collation = 'D', ' DESC', ''))`,
  'seq_in_index',
);
const INDEX_KIND =
  "CONCAT(IF(MAX(non_unique), '', 'UNIQUE '), IF(MAX(index_type) IN ('FULLTEXT', 'SPATIAL'), CONCAT(MAX(index_type), ' '), ''))";
const REFERENCE = `CONCAT('FOREIGN KEY (', ${listed(quoted('u.column_name'), 'u.ordinal_position')}, ') REFERENCES ', ${quoted('MAX(u.referenced_table_name)')},
  ' (', ${listed(quoted('u.referenced_column_name'), 'u.ordinal_position')}, ') ON DELETE ', MAX(r.delete_rule), ' ON UPDATE ', MAX(r.update_rule))`;

export const mysqlCatalog: Catalog = async (select, database) => {
  const objects = await objectsFrom(repairing(select), [
    [
      'table',
      `SELECT table_name AS \`table\`, CONCAT_WS(' ', engine, table_collation, NULLIF(table_comment, '')) AS definition, CONCAT('DROP TABLE ', ${quoted('table_name')}) AS \`drop\`
      FROM information_schema.tables WHERE table_schema = DATABASE() AND table_type NOT LIKE '%VIEW'`,
    ],
    [
      'column',
      `SELECT c.table_name AS \`table\`, column_name AS name, ${DEFAULT} AS defaultValue,
        CONCAT_WS(' ', column_type, collation_name, IF(is_nullable = 'YES', 'NULL', 'NOT NULL'), NULLIF(TRIM(REPLACE(extra, 'DEFAULT_GENERATED', '')), ''), ${marked("NULLIF(generation_expression, '')")}, NULLIF(column_comment, '')) AS definition,
        IF(COALESCE(generation_expression, '') <> '', NULL, IF(data_type REGEXP 'binary|blob|bit|geometry|point|polygon|linestring',
          CONCAT('IF(', ${quoted('column_name')}, ' IS NULL, ''NULL'', CONCAT(''x'', QUOTE(HEX(BINARY ', ${quoted('column_name')}, '))))'), CONCAT('QUOTE(', ${quoted('column_name')}, ')'))) AS literal
      FROM information_schema.columns c JOIN information_schema.tables t ON t.table_schema = c.table_schema AND t.table_name = c.table_name
      WHERE c.table_schema = DATABASE() AND t.table_schema = DATABASE() AND t.table_type NOT LIKE '%VIEW' ORDER BY ordinal_position`,
    ],
    [
      'key',
      `SELECT table_name AS \`table\`, index_name AS name, CONCAT('PRIMARY KEY (', ${INDEX_COLUMNS}, ')') AS definition
      FROM information_schema.statistics WHERE table_schema = DATABASE() AND index_name = 'PRIMARY' GROUP BY table_name, index_name`,
    ],
    [
      'index',
      `SELECT table_name AS \`table\`, index_name AS name, CONCAT(${ALTER}, ' DROP INDEX ', ${quoted('index_name')}) AS \`drop\`,
        CONCAT('CREATE ', ${INDEX_KIND}, 'INDEX ', ${quoted('index_name')}, ' ON ', ${quoted('table_name')}, ' (', ${INDEX_COLUMNS}, ')') AS \`create\`
      FROM information_schema.statistics WHERE table_schema = DATABASE() AND index_name <> 'PRIMARY' GROUP BY table_name, index_name`,
    ],
    [
      'foreign-key',
      `SELECT u.table_name AS \`table\`, u.constraint_name AS name, ${REFERENCE} AS definition,
        CONCAT('ALTER TABLE ', ${quoted('u.table_name')}, ' ADD CONSTRAINT ', ${quoted('u.constraint_name')}, ' ', ${REFERENCE}) AS \`create\`,
        CONCAT('ALTER TABLE ', ${quoted('u.table_name')}, ' DROP FOREIGN KEY ', ${quoted('u.constraint_name')}) AS \`drop\`
      FROM information_schema.key_column_usage u JOIN information_schema.referential_constraints r ON r.constraint_name = u.constraint_name AND r.table_name = u.table_name
      WHERE u.table_schema = DATABASE() AND r.constraint_schema = DATABASE() GROUP BY u.table_name, u.constraint_name`,
    ],
    [
      'check-constraint',
      `SELECT DISTINCT t.table_name AS \`table\`, t.constraint_name AS name, CONCAT(${CHECK}, ${ENFORCED}) AS definition,
        CONCAT('ALTER TABLE ', ${quoted('t.table_name')}, ' ADD CONSTRAINT ', ${quoted('t.constraint_name')}, ' CHECK (', ${CHECK}, ')', ${ENFORCED}) AS \`create\`
      FROM information_schema.table_constraints t JOIN information_schema.check_constraints k ON k.constraint_name = t.constraint_name /*M! AND k.table_name = t.table_name */
      WHERE t.table_schema = DATABASE() AND k.constraint_schema = DATABASE() AND t.constraint_type = 'CHECK' GROUP BY t.table_name, t.constraint_name`,
    ],
    [
      'view',
      `SELECT table_name AS name, CONCAT('DROP VIEW ', ${quoted('table_name')}) AS \`drop\` FROM information_schema.views WHERE table_schema = DATABASE()`,
    ],
    [
      'trigger',
      `SELECT event_object_table AS \`table\`, trigger_name AS name, CONCAT('DROP TRIGGER ', ${quoted('trigger_name')}) AS \`drop\`,
        CONCAT('CREATE TRIGGER ', ${quoted('trigger_name')}, ' ', action_timing, ' ', event_manipulation, ' ON ', ${quoted('event_object_table')}, ' FOR EACH ROW ', action_statement) AS \`create\`
      FROM information_schema.triggers WHERE trigger_schema = DATABASE() ORDER BY action_order`,
    ],
    [
      'routine',
      `SELECT routine_name AS name, routine_type AS definition, CONCAT('DROP ', routine_type, ' ', ${quoted('routine_name')}) AS \`drop\`
      FROM information_schema.routines WHERE routine_schema = DATABASE() AND routine_name NOT LIKE 'POMELO%'`,
    ],
    [
      'routine',
      `SELECT event_name AS name, CONCAT_WS(' ', 'EVENT', interval_value, interval_field, event_definition) AS definition FROM information_schema.events WHERE event_schema = DATABASE()`,
    ],
  ]);

  // Only SHOW CREATE gives these whole. It names the account and the database, which differ from place to place.
  const shown = objects.filter(
    ({ subject, drop }) => /^(table|view|routine)$/.test(subject) && drop !== null,
  );
  const results = await select(shown.map(({ drop }) => (drop ?? '').replace(/^DROP/, 'SHOW CREATE')));
  const statements = new Map<SchemaObject, string>(
    shown.map((object, at) => {
      const text =
        textOf(
          Object.entries(results[at]?.[0] ?? {}).find(
            ([column]) => /^Create /.test(column) && column !== 'Created',
          )?.[1],
        ) ?? '';
      return [
        object,
        text.replace(/ DEFINER=\S+| AUTO_INCREMENT=\d+/g, '').replaceAll(`${nameIn('MySql', database)}.`, ''),
      ];
    }),
  );
  return objects.map((object) => {
    const create = statements.get(object);
    return create === undefined
      ? object
      : { ...object, create, definition: object.subject === 'table' ? object.definition : create };
  });
};
