import { guarded } from '../src/analysis/squash/catch-up';
import { SQLSERVER_GRANTS, SQLSERVER_QUERIES } from '../src/database/sqlserver/catalog';
import * as statements from '../src/database/sqlserver/statements';
import { BookmarkTable, somewhereIn } from '../src/deployment/running/bookmark';
import { hasAnyOf, replacingRows } from '../src/sql/history-table';
import { dialectOf } from '../src/sql/providers';
import { parseTsql } from './support/tsql';

it("sends only what Microsoft's parser reads as the intended statements, whatever is in a name", () => {
  const name = "x]; DROP TABLE y; --'";
  const history = { provider: 'SqlServer', schema: name, name, idColumn: name } as const;
  const [hasNone] = guarded(
    [statements.create(name)],
    `NOT ${hasAnyOf(history, [name])}`,
    dialectOf('SqlServer').guard,
  );
  const bookmarks = new BookmarkTable('SqlServer', history);
  const expected = [
    ['SELEKT 1 FROM', null],
    [statements.findDatabase(name), ['SelectStatement']],
    [statements.selectHistory({ schema: name, name }), ['SetCommandStatement', 'IfStatement']],
    [
      statements.BEGIN + statements.COMMIT,
      ['PredicateSetStatement', 'BeginTransactionStatement', 'CommitTransactionStatement'],
    ],
    [statements.create(name), ['CreateDatabaseStatement']],
    ...[...SQLSERVER_QUERIES, ...SQLSERVER_GRANTS].map(([, query]) => [query, ['SelectStatement']]),
    [hasNone, ['IfStatement']],
    [dialectOf('SqlServer').live.limit({ lock: 0, command: null }, true)[0], ['SetCommandStatement']],
    [`${bookmarks.count}; ${bookmarks.select}`, ['SelectStatement', 'SelectStatement']],
    [
      [bookmarks.create, ...bookmarks.write(somewhereIn(name, false)), bookmarks.drop].join('\n'),
      ['CreateTableStatement', 'DeleteStatement', 'InsertStatement', 'DropTableStatement'],
    ],
    [replacingRows(history, ['a', name], name).join('\n'), ['DeleteStatement', 'UpdateStatement']],
  ];
  const results = parseTsql(expected.map(([sql]) => sql));
  expect(results.map(({ errors, statements: kinds }) => (errors.length > 0 ? null : kinds))).toEqual(
    expected.map(([, kinds]) => kinds),
  );
});
