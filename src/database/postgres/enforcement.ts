import { groupBy } from '../../base/collections.js';
import type { TableName } from '../../sql/names.js';
import type { Row } from '../catalog.js';
import type { ReadEnforcement } from '../enforcement.js';
import { fieldOf, fieldsOf } from '../table-shape.js';
import { postgresStore } from './storing.js';

const RELATION = 'pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace';
const PLACE = 'n.nspname AS schema, c.relname AS name';

const FACTS = [
  "SELECT current_setting('server_version_num') AS version",
  'SELECT unnest(current_schemas(false))::text AS name',
  `SELECT ${PLACE} FROM ${RELATION} WHERE c.relkind IN ('v', 'm', 'S', 'c', 'f')
    OR EXISTS (SELECT FROM pg_depend d WHERE d.classid = 'pg_class'::regclass AND d.objid = c.oid AND d.deptype = 'e')`,
  `SELECT ${PLACE} FROM ${RELATION} WHERE c.relkind IN ('r', 'p') AND (c.relrowsecurity AND row_security_active(c.oid)
    OR c.relkind = 'r' AND EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid))`,
  `SELECT DISTINCT ${PLACE}, a.attname AS column, v.relname AS view FROM ${RELATION}
    JOIN pg_depend d ON d.refobjid = c.oid AND d.refclassid = 'pg_class'::regclass AND d.classid = 'pg_rewrite'::regclass
    JOIN pg_rewrite r ON r.oid = d.objid JOIN pg_class v ON v.oid = r.ev_class AND v.relkind IN ('v', 'm')
    LEFT JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = d.refobjsubid
    WHERE c.relkind IN ('r', 'p') AND n.nspname NOT IN ('pg_catalog', 'information_schema')`,
  'SELECT t.typname AS name, e.enumlabel AS label FROM pg_enum e JOIN pg_type t ON t.oid = e.enumtypid',
  "SELECT typname AS name FROM pg_type WHERE typrelid = 0 AND typcategory <> 'A'",
];

/** The server cuts a longer name to 63 bytes. */
const cut = (name: string): string =>
  name.length < 16
    ? name
    : Buffer.from(name)
        .subarray(0, 63)
        .toString()
        .replace(/\uFFFD$/, '');

const tableOf = (row: Row): TableName => ({ schema: fieldOf(row, 'schema'), name: fieldOf(row, 'name') });

const ALL = 'reads and writes';

export const postgresEnforcement: ReadEnforcement = async (select) => {
  const [[server] = [], path = [], outside = [], obscured = [], viewed = [], labels = [], types = []] =
    await select(FACTS);
  const schemas = fieldsOf(path, 'name');
  const others = groupBy(outside.map(tableOf), ({ name }) => name);
  const enums = new Map(
    [...groupBy(labels, (row) => fieldOf(row, 'name'))].map(([name, rows]) => [
      name,
      fieldsOf(rows, 'label'),
    ]),
  );
  return {
    lowersNames: true,
    tableKey: cut,
    nameKey: cut,
    // With no schema on its path, deploy makes one.
    schemas: schemas.length > 0 ? schemas : [''],
    isOutside: ({ schema, name }) =>
      /^(pg_|information_schema$)/.test(schema ?? name) ||
      (others.get(name) ?? []).some((other) =>
        (schema === null ? schemas : [schema]).includes(other.schema ?? ''),
      ),
    obscured: obscured.map(tableOf),
    viewed: viewed.map((row) => ({
      view: fieldOf(row, 'view'),
      table: tableOf(row),
      column: fieldOf(row, 'column'),
    })),
    enums,
    checksForeignKeys: true,
    isStrict: true,
    sharesIndexNames: true,
    onDropColumn: 'drop',
    store: postgresStore(
      Math.floor(Number(fieldOf(server, 'version')) / 10000),
      enums,
      new Set(fieldsOf(types, 'name')),
    ),
    valueError:
      /invalid input syntax|out of range|division by zero|field overflow|malformed \w+ literal|cannot cast|more than one row returned|unsupported Unicode|time zone .* not recognized/,
    blocks: { index: 'writes', key: ALL, 'foreign-key': 'writes', check: ALL, required: ALL, rewrite: ALL },
    limits: ["SET LOCAL lock_timeout = '2s'", "SET LOCAL statement_timeout = '10min'"],
    fence: ' OFFSET 0',
    listsValues: true,
  };
};
