import { groupBy } from '../../base/collections.js';
import { tableIn } from '../../sql/names.js';
import { quoteName, quoteText } from '../../sql/quoting.js';
import type { Row } from '../catalog.js';
import { fieldOf, fieldsOf, keysIn } from '../table-shape.js';
import type { Filling, ValueType } from '../table-shape.js';

const COLUMNS = `
  SELECT c.oid AS "tableId", n.nspname AS schema, c.relname AS table, a.attname AS name,
    a.attnotnull OR t.typnotnull AS required, b.typcategory = 'A' AS list,
    format_type(e.oid, greatest(a.atttypmod, t.typtypmod)) AS type,
    pg_get_serial_sequence(c.oid::regclass::text, a.attname) IS NOT NULL AS identity,
    (SELECT array_agg(enumlabel::text ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = e.oid) AS labels
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace JOIN pg_attribute a ON a.attrelid = c.oid
    JOIN pg_type t ON t.oid = a.atttypid
    JOIN pg_type b ON b.oid = CASE t.typtype WHEN 'd' THEN t.typbasetype ELSE t.oid END
    JOIN pg_type e ON e.oid = CASE b.typcategory WHEN 'A' THEN b.typelem ELSE b.oid END
  WHERE c.relkind IN ('r', 'p') AND NOT c.relispartition AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema'
    AND a.attnum > 0 AND NOT a.attisdropped AND a.attgenerated = ''`;

const UNIQUES = `
  SELECT i.indrelid AS "tableId", i.indexrelid AS id, a.attname AS name
  FROM pg_index i JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = ANY (i.indkey)
  WHERE i.indisunique AND i.indrelid >= 16384`;

const REFERENCES = `
  SELECT k.conrelid AS "tableId", k.conname AS id, a.attname AS from, b.attname AS to, n.nspname AS schema, p.relname AS table,
    format('ALTER TABLE %s DROP CONSTRAINT %I', k.conrelid::regclass, k.conname) AS suspend,
    format('ALTER TABLE %s ADD CONSTRAINT %I %s', k.conrelid::regclass, k.conname, pg_get_constraintdef(k.oid)) AS resume
  FROM pg_constraint k JOIN pg_class p ON p.oid = k.confrelid JOIN pg_namespace n ON n.oid = p.relnamespace,
    unnest(k.conkey, k.confkey) WITH ORDINALITY AS u(own, other, place), pg_attribute a, pg_attribute b
  WHERE k.contype = 'f' AND k.conparentid = 0 AND a.attrelid = k.conrelid AND a.attnum = u.own AND b.attrelid = p.oid AND b.attnum = u.other
  ORDER BY u.place`;

/** The checks of domains, and the bounds of partitions. */
const RULES = `
  SELECT a.attrelid AS "tableId", k.conname::text AS name, format('%I %s', a.attname, pg_get_constraintdef(k.oid)) AS sql
  FROM pg_constraint k JOIN pg_attribute a ON a.atttypid = k.contypid WHERE k.contype = 'c' AND k.contypid <> 0
  UNION ALL
  SELECT i.inhparent, 'no partition', pg_get_partkeydef(i.inhparent) || string_agg(pg_get_expr(c.relpartbound, c.oid), ' ' ORDER BY c.relname)
  FROM pg_inherits i JOIN pg_class c ON c.oid = i.inhrelid WHERE c.relpartbound IS NOT NULL GROUP BY i.inhparent`;

const samples = (of: (n: number) => string): ValueType => ({
  kind: 'other',
  samples: Array.from({ length: 40 }, (_, at) => of(at + 10)),
});

function typeOf(row: Row): ValueType {
  if (Array.isArray(row.labels)) return { kind: 'other', samples: row.labels.map(String) };
  const type = fieldOf(row, 'type').replace(/^.*\./, '');
  const [first, second = 0] = type.match(/\d+/g)?.map(Number) ?? [];
  const types: readonly (readonly [RegExp, ValueType])[] = [
    [/^(text|character|citext|name$)/, { kind: 'text', size: first }],
    [/^(smallint|integer|bigint|oid|xid)$/, { kind: 'integer' }],
    [/^(numeric|real|double|money)/, { kind: 'decimal', size: first && first - second }],
    [/^boolean/, { kind: 'boolean' }],
    [/^date$/, { kind: 'date' }],
    [/^timestamp/, { kind: 'timestamp' }],
    [/^(time|interval)/, { kind: 'time' }],
    [/^uuid/, { kind: 'uuid' }],
    [/^jsonb?$/, { kind: 'json' }],
    [/^bytea/, { kind: 'bytes' }],
    [/^(inet|cidr)/, samples((n) => `192.0.2.${n}`)],
    [/^macaddr/, samples((n) => `02:00:00:00:00:${n}`)],
    [
      /^bit/,
      samples((n) =>
        n
          .toString(2)
          .padStart(first ?? 8, '0')
          .slice(-(first ?? 8)),
      ),
    ],
    [/^(int\d|num)range/, samples((n) => `[${n},${n + 1})`)],
    [/^(date|ts|tstz)range/, samples((n) => `[19${n}-01-01,19${n}-02-01)`)],
    [/multirange/, { kind: 'other', samples: ['{}'] }],
    [/^point/, samples((n) => `(${n},1)`)],
    [/^geo(metry|graphy)/, samples((n) => `POINT(${n} 1)`)],
    [/^hstore/, samples((n) => `key=>${n}`)],
    [/^vector/, samples((n) => JSON.stringify(Array(first ?? 1).fill(n)))],
  ];
  return types.find(([pattern]) => pattern.test(type))?.[1] ?? samples((n) => `v${n}`);
}

export const postgresFilling: Filling = {
  async shapes(select) {
    const [columns = [], uniques = [], references = [], rules = []] = await select([
      COLUMNS,
      UNIQUES,
      REFERENCES,
      RULES,
    ]);
    return [...groupBy(columns, (row) => fieldOf(row, 'tableId'))].map(([id, own]) => ({
      schema: fieldOf(own[0], 'schema'),
      name: fieldOf(own[0], 'table'),
      columns: own.map((row) => ({
        ...typeOf(row),
        name: fieldOf(row, 'name'),
        isArray: row.list === true,
        isNullable: row.required !== true,
        isIdentity: row.identity === true,
      })),
      uniques: keysIn(uniques, id).map((rows) => fieldsOf(rows, 'name')),
      foreignKeys: keysIn(references, id).map((rows) => ({
        name: fieldOf(rows[0], 'id'),
        columns: fieldsOf(rows, 'from'),
        parent: { schema: fieldOf(rows[0], 'schema'), name: fieldOf(rows[0], 'table') },
        parentColumns: fieldsOf(rows, 'to'),
        suspend: fieldOf(rows[0], 'suspend'),
        resume: fieldOf(rows[0], 'resume'),
      })),
      rules: keysIn(rules, id)
        .flat()
        .map((row) => ({ name: fieldOf(row, 'name'), sql: fieldOf(row, 'sql') })),
    }));
  },
  begin: ['SET synchronous_commit = off', "SET TimeZone = 'UTC'"],
  end: [],
  bytes: (hex) => `decode('${hex}', 'hex')`,
  catchUp(table, column) {
    const name = tableIn('PostgreSQL', table);
    return `SELECT setval(pg_get_serial_sequence(${quoteText(name)}, ${quoteText(column)}), max(${quoteName(column)})) FROM ${name}`;
  },
};
