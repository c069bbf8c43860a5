import { groupBy } from '../../base/collections.js';
import type { SchemaObject } from '../../model/database-schema.js';
import { clausesOf } from '../../sql/clauses.js';
import { quoteName } from '../../sql/quoting.js';
import { objectOf, textOf } from '../catalog.js';
import type { Catalog, Row } from '../catalog.js';

const TABLES = "app.sqlite_master t, %s WHERE t.type = 'table' AND substr(t.name, 1, 7) <> 'sqlite_'";
const from = (pragma: string): string => TABLES.replace('%s', pragma);

const LEADING_COMMENTS = /^(?:\s|--[^\n]*|\/\*[^]*?\*\/)+/;
const NAME = /^(?:"((?:[^"]|"")*)"|\[([^\]]*)\]|`([^`]*)`|(\S+))\s*/;
const nameAt = (text: string): string =>
  (NAME.exec(text)?.slice(1).find(Boolean) ?? '').replaceAll('""', '"');

function columnOf(row: Row, clauses: readonly string[]): SchemaObject {
  const [table, name] = [textOf(row.tableName) ?? '', textOf(row.name) ?? ''];
  const clause = clauses.find((text) => nameAt(text) === name) ?? '';
  const extras =
    clause.replace(NAME, '').match(/\bAUTOINCREMENT\b|\bCOLLATE \S+|\b(?:AS|CHECK) ?\(.*\)( STORED)?/gis) ??
    [];
  return objectOf('column', {
    table,
    name,
    defaultValue: row.dflt_value,
    definition: [textOf(row.type)?.toUpperCase(), row.notnull ? 'NOT NULL' : 'NULL', ...extras].join(' '),
    create: `ALTER TABLE ${quoteName(table)} ADD ${clause}`,
    literal: row.hidden ? null : `quote(${quoteName(name)})`,
  });
}

export const sqliteCatalog: Catalog = async (select) => {
  const [master = [], columns = [], references = [], uniques = []] = await select([
    "SELECT type, name, tbl_name, sql FROM app.sqlite_master WHERE sql IS NOT NULL AND substr(name, 1, 7) <> 'sqlite_'",
    `SELECT t.name AS tableName, c.* FROM ${from("pragma_table_xinfo(t.name, 'app') c")}`,
    `SELECT t.name AS tableName, k.* FROM ${from("pragma_foreign_key_list(t.name, 'app') k")} ORDER BY k.id, k.seq`,
    `SELECT t.name AS tableName, i.name AS id, c.name FROM ${from("pragma_index_list(t.name, 'app') i, pragma_index_info(i.name, 'app') c")} AND i.origin = 'u' ORDER BY c.seqno`,
  ]);
  const byTable = (rows: readonly Row[]): Map<unknown, Row[]> => groupBy(rows, (row) => row.tableName);
  const [columnsOf, referencesOf, uniquesOf] = [byTable(columns), byTable(references), byTable(uniques)];
  const list = (rows: readonly Row[], field: string): string =>
    `(${rows.map((row) => textOf(row[field]) ?? '').join(', ')})`;

  return master.flatMap(({ type, name, tbl_name: table, sql }) => {
    const drop = `DROP ${String(type).toUpperCase()} ${quoteName(String(name))}`;
    // The statement's first words are as they were typed, or as a rename left them.
    const definition = String(sql)
      .replace(/^CREATE (UNIQUE )?\w+ (?:"(?:[^"]|"")*"|[^\s(]+)\s*/i, '$1')
      .replaceAll('"', '');
    if (type !== 'table')
      return objectOf(type === 'view' ? 'view' : type === 'index' ? 'index' : 'trigger', {
        table: type === 'view' ? null : table,
        name,
        definition,
        create: sql,
        drop,
      });

    // SQLite keeps some facts nowhere else.
    const { clauses: written, options } = clausesOf(String(sql), 'Sqlite');
    const clauses = written.map((clause) => clause.replace(LEADING_COMMENTS, ''));
    const own = columnsOf.get(name) ?? [];
    const primary = own.filter(({ pk }) => pk).sort((a, b) => Number(a.pk) - Number(b.pk));
    const groups = (rows: readonly Row[] = []): Row[][] => [...groupBy(rows, ({ id }) => id).values()];
    // SQLite does not tell the names of keys, so they go by their columns.
    return [
      objectOf('table', {
        table,
        definition: /^CREATE VIRTUAL/i.test(String(sql)) ? sql : options,
        create: sql,
        drop,
      }),
      ...own.map((row) => columnOf(row, clauses)),
      ...(primary.length > 0
        ? [objectOf('key', { table, name: 'PRIMARY', definition: `PRIMARY KEY ${list(primary, 'name')}` })]
        : []),
      ...groups(uniquesOf.get(name)).map((rows) =>
        objectOf('key', { table, name: list(rows, 'name'), definition: 'UNIQUE' }),
      ),
      ...groups(referencesOf.get(name)).map((rows) => {
        const target = `${String(rows[0]?.table)} ${list(rows, 'to')}`;
        const actions = `ON DELETE ${String(rows[0]?.on_delete)} ON UPDATE ${String(rows[0]?.on_update)}`;
        return objectOf('foreign-key', {
          table,
          name: `${list(rows, 'from')} to ${String(rows[0]?.table)}`,
          definition: `REFERENCES ${target} ${actions}`,
        });
      }),
      ...clauses.flatMap((clause) => {
        const named = /^CONSTRAINT\s+(.*)/is.exec(clause)?.[1];
        const check = named?.replace(NAME, '') ?? clause;
        return /^CHECK\b/i.test(check)
          ? objectOf('check-constraint', {
              table,
              name: named === undefined ? check : nameAt(named),
              definition: check,
            })
          : [];
      }),
    ];
  });
};
