import { join } from 'node:path';
import { efcoreJson, run, SCRATCH } from './support/run';
import { query, tablesOf } from './support/sqlite';

const project = join(SCRATCH, 'models', 'mappings');
const file = join(project, 'mappings.db');
const sorted = (items) => Array.from(items, (item) => JSON.stringify(item)).sort();
let tables;

beforeAll(() => {
  run(project, 'dotnet', ['restore']);
  run(project, 'dotnet', ['ef', 'migrations', 'add', 'Initial', '--context', 'SqliteContext']);
  const deployed = efcoreJson(project, ['deploy', '--context', 'sqlite']);
  expect(deployed.contexts).toMatchObject([
    { applied: [expect.stringMatching(/_Initial$/)], connection: { source: "the app's own code" } },
  ]);
  const model = efcoreJson(project, ['model', 'Migrations/SqliteContextModelSnapshot.cs']);
  expect(model.warnings).toEqual([]);
  tables = model.tables;
});

describe('owned, complex, JSON, TPH, TPT, TPC, split and many-to-many mappings', () => {
  it('give the tables of the database that EF Core creates', () => {
    expect(tables.map(({ name }) => name)).toEqual(tablesOf(file));
    expect(tables).toHaveLength(19);
  });

  it('give its columns, types and nullability', () => {
    for (const { name, columns } of tables) {
      const actual = query(file, 'SELECT name, type, "notnull" AS required FROM pragma_table_info(?)', name);
      expect(sorted(columns.map((column) => [name, column.name, column.type, column.nullable]))).toEqual(
        sorted(actual.map((column) => [name, column.name, column.type, !column.required])),
      );
    }
  });

  it('give its primary keys, indexes, foreign keys and seed rows', () => {
    for (const { name, keys, indexes, foreignKeys, seedRows } of tables) {
      const values = (sql) => sorted(query(file, sql, name).map(Object.values));
      expect(values('SELECT name FROM pragma_table_info(?) WHERE pk > 0')).toEqual(
        sorted(keys.find((key) => key.primary).columns.map((column) => [column])),
      );
      expect(values('SELECT name, "unique" FROM pragma_index_list(?) WHERE origin = \'c\'')).toEqual(
        sorted(indexes.map((index) => [index.name, Number(index.unique)])),
      );
      expect(
        values(
          'SELECT "from", "table", "to", replace(on_delete, \' \', \'\') FROM pragma_foreign_key_list(?)',
        ),
      ).toEqual(
        sorted(
          foreignKeys.map((key) => [
            key.columns[0],
            key.principal.name,
            key.principalColumns[0],
            key.onDelete.toUpperCase(),
          ]),
        ),
      );
      expect(query(file, `SELECT * FROM "${name}"`)).toHaveLength(seedRows.length);
    }
  });
});
