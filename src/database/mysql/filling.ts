import { groupBy } from '../../base/collections.js';
import type { Row } from '../catalog.js';
import { fieldOf, fieldsOf, keysIn } from '../table-shape.js';
import type { Filling, ValueType } from '../table-shape.js';

const COLUMNS = `
  SELECT c.table_name AS tableId, column_name AS name, column_type AS type, is_nullable AS nullable
  FROM information_schema.columns c JOIN information_schema.tables t ON t.table_name = c.table_name
  WHERE c.table_schema = DATABASE() AND t.table_schema = DATABASE() AND t.engine IN ('InnoDB', 'MyISAM', 'Aria', 'MEMORY')
    AND COALESCE(generation_expression, '') = ''`;

const UNIQUES = `
  SELECT table_name AS tableId, index_name AS id, column_name AS name
  FROM information_schema.statistics WHERE table_schema = DATABASE() AND NOT non_unique`;

const REFERENCES = `
  SELECT table_name AS tableId, constraint_name AS id, column_name AS own, referenced_table_name AS parent, referenced_column_name AS other
  FROM information_schema.key_column_usage WHERE table_schema = DATABASE() AND referenced_table_name IS NOT NULL ORDER BY ordinal_position`;

function typeOf(row: Row): ValueType {
  const type = fieldOf(row, 'type');
  const [first, second = 0] = type.match(/\d+/g)?.map(Number) ?? [];
  const labels = [...type.matchAll(/'((?:[^']|'')*)'/g)].map(([, label = '']) => label.replaceAll("''", "'"));
  const types: readonly (readonly [RegExp, ValueType])[] = [
    [/^(enum|set)/, { kind: 'other', samples: labels }],
    [/^(tinyint\(1\)|bit)/, { kind: 'boolean' }],
    [/^tinyint/, { kind: 'integer', size: 2 }],
    [/^(small|medium|big)?int/, { kind: 'integer' }],
    [/^(decimal|float|double)/, { kind: 'decimal', size: first && first - second }],
    [/^(char\(36\)|uuid)/, { kind: 'uuid' }],
    [/^\w*(char|text)/, { kind: 'text', size: first }],
    [/^(datetime|timestamp)/, { kind: 'timestamp' }],
    [/^date/, { kind: 'date' }],
    [/^time/, { kind: 'time' }],
    [/^year/, { kind: 'other', samples: Array.from({ length: 20 }, (_, at) => String(2001 + at)) }],
    [/^json/, { kind: 'json' }],
    [/^\w*(binary|blob)/, { kind: 'bytes', size: first }],
  ];
  return types.find(([pattern]) => pattern.test(type))?.[1] ?? { kind: 'other' };
}

export const mysqlFilling: Filling = {
  async shapes(select) {
    const [columns = [], uniques = [], references = []] = await select([COLUMNS, UNIQUES, REFERENCES]);
    return [...groupBy(columns, (row) => fieldOf(row, 'tableId'))].map(([name, own]) => ({
      schema: null,
      name,
      columns: own.map((row) => ({
        ...typeOf(row),
        name: fieldOf(row, 'name'),
        isNullable: fieldOf(row, 'nullable') === 'YES',
        isIdentity: false,
      })),
      uniques: keysIn(uniques, name).map((rows) => fieldsOf(rows, 'name')),
      foreignKeys: keysIn(references, name).map((rows) => ({
        name: fieldOf(rows[0], 'id'),
        columns: fieldsOf(rows, 'own'),
        parent: { schema: null, name: fieldOf(rows[0], 'parent') },
        parentColumns: fieldsOf(rows, 'other'),
        suspend: 'SET foreign_key_checks = 0',
        resume: 'SET foreign_key_checks = 1',
      })),
      rules: [],
    }));
  },
  begin: ['START TRANSACTION'],
  end: ['COMMIT'],
  bytes: (hex) => `x'${hex}'`,
};
