import { join } from 'node:path';
import { guarded } from '../src/analysis/squash/catch-up';
import { SQLSERVER_QUERIES } from '../src/database/sqlserver/catalog';
import * as statements from '../src/database/sqlserver/statements';
import { batchesOf } from '../src/sql/code';
import { hasAnyOf, replacingRows } from '../src/sql/history-table';
import { dialectOf } from '../src/sql/providers';
import { PROVIDERS, shopOn } from './support/providers';
import { efcoreJson, newFolder, read, run, SCRATCH, write } from './support/run';

function parse(texts) {
  const folder = newFolder();
  write(folder, 'texts.json', texts);
  const output = run(join(SCRATCH, 'models', 'tsql'), 'dotnet', ['run', '--', join(folder, 'texts.json')]);
  return JSON.parse(output.split('\n').at(-1));
}

it("sends only what Microsoft's parser reads as the intended statements, whatever is in a name", () => {
  const name = "x]; DROP TABLE y; --'";
  const history = { provider: 'SqlServer', schema: name, name, idColumn: name } as const;
  const [hasNone] = guarded(
    [statements.create(name)],
    `NOT ${hasAnyOf(history, [name])}`,
    dialectOf('SqlServer').guard,
  );
  const expected = [
    ['SELEKT 1 FROM', null],
    [statements.findDatabase(name), ['SelectStatement']],
    [statements.selectHistory({ schema: name, name }), ['SetCommandStatement', 'IfStatement']],
    [
      statements.BEGIN + statements.COMMIT,
      ['PredicateSetStatement', 'BeginTransactionStatement', 'CommitTransactionStatement'],
    ],
    [statements.create(name), ['CreateDatabaseStatement']],
    ...SQLSERVER_QUERIES.map(([, query]) => [query, ['SelectStatement']]),
    [hasNone, ['IfStatement']],
    [replacingRows(history, ['a', name], name).join('\n'), ['DeleteStatement', 'UpdateStatement']],
    [statements.backUp(name, name), ['BackupDatabaseStatement']],
    [statements.verifyBackup(name), ['RestoreStatement']],
    [statements.restore(name, name), ['RestoreStatement']],
    [statements.drop(name)[0], ['IfStatement']],
    [
      /EXEC\(N'(.*)'\);$/.exec(statements.drop(name)[0])[1].replaceAll("''", "'"),
      ['AlterDatabaseSetStatement'],
    ],
    [statements.drop(name)[1], ['DropDatabaseStatement']],
  ];
  const results = parse(expected.map(([sql]) => sql));
  expect(results.map(({ errors, statements: kinds }) => (errors.length > 0 ? null : kinds))).toEqual(
    expected.map(([, kinds]) => kinds),
  );
});

it("writes scripts with EF Core's SQL Server provider, with no server", () => {
  const root = shopOn(
    PROVIDERS['SQL Server'],
    'Server=127.0.0.1,1;Database=shop;User Id=sa;Password=Tiger1987',
  );
  const sqlOf = (...args) =>
    read(root, efcoreJson(root, ['script', '--context', 'core', ...args]).contexts[0].file);
  const [idempotent, range] = [sqlOf(), sqlOf('--from', 'CoreInitial', '--no-idempotent')];
  expect(idempotent).toMatch(
    /IF NOT EXISTS \(\s*SELECT \* FROM \[core\]\.\[History\][^]*CREATE TABLE \[core\]\.\[Users\]/,
  );
  expect(range).toMatch(/^BEGIN TRANSACTION;\s+ALTER TABLE \[core\]\.\[Users\] ADD \[Email\]/);
  expect(parse([range, ...batchesOf(idempotent, 'SqlServer')]).flatMap(({ errors }) => errors)).toEqual([]);

  const { exitCode, contexts, all } = efcoreJson(root, ['status', '--verbose']);
  expect([exitCode, contexts[0].connection.error.code, contexts[0].pending]).toEqual([
    2,
    'database-unreachable',
    [],
  ]);
  expect(all).not.toMatch(/tiger/i);
});
