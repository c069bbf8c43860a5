import { add, create, drop, migrationText, modelText, rename, sql } from '../../../test/csharp';
import { readMigration } from '../../model/migration/read-migration';
import { readMigrationSource } from '../../model/migration/source';
import { readModel } from '../../model/snapshot/read-model';
import { describeObstacles } from './carry-over';
import { OldCode } from './join-files';
import { secondRenames } from './second-renames';

/** The old migration is `text`, and EF Core would now add `up`. */
async function found(text, up) {
  const source = await readMigrationSource(text, 'Old.cs');
  const { renames, obstacles } = secondRenames({
    old: new OldCode([source]).passages(source, 'up'),
    joined: await readModel(modelText({ Users: ['Title', 'Code'] })),
    ...(await readMigration(migrationText(up, [add('Title')]))),
    provider: 'PostgreSQL',
  });
  return [
    ...renames.map(({ table, column, to }) => `${column ?? table} to ${to}`),
    describeObstacles(obstacles),
  ].join();
}

const RENAMED = migrationText([rename('Name', 'Title')]);
const AGAIN = [drop('Title'), add('Label')];

it.each([
  ['a call', RENAMED],
  ['SQL', migrationText([sql('ALTER TABLE "Users" RENAME COLUMN "Name" TO "Title"')])],
  ['a method that stays whole', RENAMED.replaceAll('migrationBuilder', 'builder')],
])('renames again what %s renamed', async (_, text) => {
  expect(await found(text, AGAIN)).toBe('Title to Label,');
});

it('renames a table again when the new one has most of its columns', async () => {
  const text = migrationText(['mb.RenameTable(name: "People", newName: "Users");']);
  const gone = 'mb.DropTable(name: "Users");';
  expect(await found(text, [gone, create('Tags'), create('Members', ['Title', 'Code'])])).toBe(
    'Users to Members,',
  );
});

it('lets a drop be a drop with no new column of its type, or no values brought in', async () => {
  expect(await found(RENAMED, [drop('Title'), add('Age').replace('string', 'int')])).toBe('');
  expect(await found(migrationText([add('Title')]), AGAIN)).toBe('');
});

it('stops where two could be meant, or where SQL filled the column', async () => {
  expect(await found(RENAMED, [...AGAIN, add('Motto')])).toMatch(/values into Users.Title.*Label and Motto/);
  const helper = '\n static void Fill(MigrationBuilder b) => b.Sql("UPDATE Users SET Title = Name");';
  const filled = migrationText([add('Title'), 'Fill(migrationBuilder);'], [], 'Old', helper);
  expect(await found(filled, AGAIN)).toMatch(/values into Users.Title.*\n.*Fill\(/);
});
