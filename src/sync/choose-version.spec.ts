import { objectOf } from '../database/catalog.js';
import { chooseVersion } from './choose-version.js';
import type { Source } from './find-code.js';

function source(label: string, ...statements: string[]): Source {
  const text = `class M : Migration { void Up(MigrationBuilder migrationBuilder) { ${statements.join(' ')} } }`;
  const code = { path: '1_M.cs', id: label, isBlob: true, read: () => Promise.resolve(Buffer.from(text)) };
  const migration = { id: '1_M', code, designer: undefined, parts: [], declared: true };
  return { label, tree: null, migrations: new Map([['1_M', migration]]), squashes: new Map() };
}

const add = (name: string) => `migrationBuilder.AddColumn<string>(name: "${name}", table: "Users");`;

async function choose(columns: string[], ...sources: Source[]) {
  const schema = columns.map((name) => objectOf('column', { table: 'Users', name }));
  const { sources: chosen, isInDoubt } = await chooseVersion('1_M', sources, schema, 'Sqlite');
  return [chosen.map(({ label }) => label), isInDoubt];
}

it('takes the version of an amended migration that the database has', async () => {
  const sources = [source('tip', add('A'), add('B')), source('reflog', add('A')), source('stash', add('A'))];
  expect(await choose(['A'], ...sources)).toEqual([['reflog', 'stash'], false]);
  expect(await choose(['A', 'B'], ...sources.toReversed())).toEqual([['tip'], false]);
});

it('takes the newest, in doubt, where they differ only in SQL', async () => {
  const newer = source('tip', add('A'), 'migrationBuilder.Sql("UPDATE Users SET Age = 1");');
  expect(await choose(['A'], newer, source('reflog', add('A')))).toEqual([['tip'], true]);
});
