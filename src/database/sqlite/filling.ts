import { groupBy } from '../../base/collections.js';
import { sameText } from '../../base/text.js';
import { fieldOf, fieldsOf, keysIn } from '../table-shape.js';
import type { Filling, ValueKind } from '../table-shape.js';

const each = (fields: string, pragmas: string, rest = ''): string =>
  `SELECT t.name AS tableId, ${fields} FROM pragma_table_list t, ${pragmas}
  WHERE t.schema = 'app' AND t.type = 'table' AND substr(t.name, 1, 7) <> 'sqlite_' ${rest}`;

function kindOf(name: string, type: string): ValueKind {
  if (/int/i.test(type)) return 'integer';
  if (/bool/i.test(type)) return 'boolean';
  if (/blob/i.test(type)) return 'bytes';
  if (/real|floa|doub|dec|num/i.test(type)) return 'decimal';
  // EF Core keeps dates as TEXT, so only the name tells.
  const isDate = /[a-z](At|On|Date|Time|Utc)$|_(at|on|date|time|utc)$|^([Dd]ate|[Cc]reated|[Uu]pdated)$/;
  return /date|time/i.test(type) || isDate.test(name) ? 'timestamp' : 'text';
}

export const sqliteFilling: Filling = {
  async shapes(select) {
    const [columns = [], uniques = [], references = []] = await select([
      each('c.*', "pragma_table_xinfo(t.name, 'app') c", 'ORDER BY c.pk'),
      each(
        'i.name AS id, c.name',
        "pragma_index_list(t.name, 'app') i, pragma_index_info(i.name, 'app') c",
        'AND i."unique"',
      ),
      each('k.*', "pragma_foreign_key_list(t.name, 'app') k", 'ORDER BY k.id, k.seq'),
    ]);
    const tables = groupBy(columns, (row) => fieldOf(row, 'tableId'));
    const keyOf = (table: string): string[] =>
      fieldsOf(tables.get(table)?.filter(({ pk }) => pk) ?? [], 'name');
    // A foreign key keeps names as they were typed, and may leave out the parent's columns.
    const spelt = (name: string, among: Iterable<string>): string =>
      [...among].find((other) => sameText(other, name)) ?? name;
    return [...tables].map(([name, own]) => ({
      schema: null,
      name,
      columns: own
        .filter(({ hidden }) => !hidden)
        .map((row) => ({
          name: fieldOf(row, 'name'),
          kind: kindOf(fieldOf(row, 'name'), fieldOf(row, 'type')),
          isNullable: !row.notnull && !row.pk,
          isIdentity: false,
        })),
      uniques: [keyOf(name), ...keysIn(uniques, name).map((rows) => fieldsOf(rows, 'name'))],
      foreignKeys: keysIn(references, name).map((rows) => {
        const parent = spelt(fieldOf(rows[0], 'table'), tables.keys());
        const names = fieldsOf(tables.get(parent) ?? [], 'name');
        return {
          name: 'FOREIGN KEY',
          columns: fieldsOf(rows, 'from'),
          parent: { schema: null, name: parent },
          parentColumns:
            rows[0]?.to === null ? keyOf(parent) : fieldsOf(rows, 'to').map((to) => spelt(to, names)),
          suspend: 'PRAGMA foreign_keys = OFF',
          resume: 'PRAGMA foreign_keys = ON',
        };
      }),
      rules: [],
    }));
  },
  begin: ['PRAGMA synchronous = OFF', 'PRAGMA foreign_keys = ON'],
  end: [],
  bytes: (hex) => `x'${hex}'`,
};
