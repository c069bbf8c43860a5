import type { SchemaObject } from '../../model/database-schema.js';
import { nameIn } from '../../sql/names.js';
import { objectsFrom, textOf } from '../catalog.js';
import type { Catalog } from '../catalog.js';

const quoted = (column: string): string => `CONCAT('\`', REPLACE(${column}, '\`', '\`\`'), '\`')`;
const listed = (column: string, order: string): string =>
  `GROUP_CONCAT(${column} ORDER BY ${order} SEPARATOR ', ')`;
const ALTER = `'ALTER TABLE ', ${quoted('table_name')}`;

const INDEX_COLUMNS = listed(
  `CONCAT(COALESCE(${quoted('column_name')}, '(expression)'), COALESCE(CONCAT('(', sub_part, ')'), ''), IF(collation = 'D', ' DESC', ''))`,
  'seq_in_index',
);
const INDEX_KIND =
  "CONCAT(IF(MAX(non_unique), '', 'UNIQUE '), IF(MAX(index_type) IN ('FULLTEXT', 'SPATIAL'), CONCAT(MAX(index_type), ' '), ''))";
const REFERENCE = `CONCAT('FOREIGN KEY (', ${listed(quoted('u.column_name'), 'u.ordinal_position')}, ') REFERENCES ', ${quoted('MAX(u.referenced_table_name)')},
  ' (', ${listed(quoted('u.referenced_column_name'), 'u.ordinal_position')}, ') ON DELETE ', MAX(r.delete_rule), ' ON UPDATE ', MAX(r.update_rule))`;

export const mysqlCatalog: Catalog = async (select, database) => {
  const objects = await objectsFrom(select, [
    [
      'table',
      `SELECT table_name AS \`table\`, CONCAT_WS(' ', engine, table_collation, NULLIF(table_comment, '')) AS definition, CONCAT('DROP TABLE ', ${quoted('table_name')}) AS \`drop\`
      FROM information_schema.tables WHERE table_schema = DATABASE() AND table_type NOT LIKE '%VIEW'`,
    ],
    [
      'column',
      `SELECT c.table_name AS \`table\`, column_name AS name, NULLIF(column_default, 'NULL') AS defaultValue,
        CONCAT_WS(' ', column_type, collation_name, IF(is_nullable = 'YES', 'NULL', 'NOT NULL'), NULLIF(TRIM(REPLACE(extra, 'DEFAULT_GENERATED', '')), ''), NULLIF(generation_expression, ''), NULLIF(column_comment, '')) AS definition,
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
      `SELECT DISTINCT t.table_name AS \`table\`, t.constraint_name AS name, MIN(k.check_clause) AS definition,
        CONCAT('ALTER TABLE ', ${quoted('t.table_name')}, ' ADD CONSTRAINT ', ${quoted('t.constraint_name')}, ' CHECK (', MIN(k.check_clause), ')') AS \`create\`
      FROM information_schema.table_constraints t JOIN information_schema.check_constraints k ON k.constraint_name = t.constraint_name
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
