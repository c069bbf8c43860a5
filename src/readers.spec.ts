import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { csproj, fixture, folderWith, SQLITE } from '../test/fixtures';
import { mergeSnapshots } from './analysis/merge/merge-snapshots';
import { EfcoreError } from './base/errors';
import { MAX_FILE_BYTES } from './base/limits';
import { readHeader } from './model/header';
import { readMigration } from './model/migration/read-migration';
import { readModel } from './model/snapshot/read-model';
import { sqlActsOf } from './sql/acts';
import { batchesOf, whyNoTransaction } from './sql/code';
import { PROVIDERS } from './sql/providers';
import { statementsOf } from './sql/script';
import { parseConfig } from './workspace/config';
import { textReader } from './workspace/files';
import { readProjects } from './workspace/projects';
import { readSourceFacts } from './workspace/source-facts';
import { parseTenants } from './workspace/tenants';

const SNAPSHOT = fixture('mappings/PostgresContextModelSnapshot.cs');
const SMALL_SNAPSHOT = fixture('versions/10/ModelSnapshot.cs');
const SQL = `-- it's a seed\nINSERT INTO "A" ([b], \`c\`) VALUES ('x;y', N'z'); /* ; */\nGO\nDO $a$ BEGIN DROP TABLE t; END $a$;\nALTER TABLE a DROP COLUMN b;`;

function readProject(text) {
  const [project] = readProjects(['a.csproj'], (path) => (path === 'a.csproj' ? text : null));
  if (project?.problem) throw project.problem;
}
const readSql = (text) =>
  PROVIDERS.flatMap((provider) =>
    [batchesOf, whyNoTransaction, sqlActsOf, statementsOf].map((read) => read(text, provider)),
  );

const READERS = {
  snapshot: [SNAPSHOT, (text) => [readHeader(text), readModel(text, { file: 'a' })][1]],
  migration: [fixture('mappings/PostgresInitial.cs'), (text) => readMigration(text, { file: 'a' })],
  merge: [
    SMALL_SNAPSHOT,
    (text) =>
      mergeSnapshots(SMALL_SNAPSHOT, text, SMALL_SNAPSHOT.replace('"Name"', '"Title"'), { file: 'a' }),
  ],
  source: [
    'namespace A; /* b */ class C(O o) : DbContext(o) { void D(B b) => b.UseSqlite(@"e""", f => f.MigrationsHistoryTable("g", $"{H}")); }',
    readSourceFacts,
  ],
  project: [
    csproj({
      packages: [SQLITE],
      references: ['..\\$(B)\\*.csproj'],
      properties: `<B Condition="'$(C)' == ''">b</B>`,
    }),
    readProject,
  ],
  config: [
    '{ // a\n"efcore": { "contexts": [{ "name": "A" }], "backup:retentionDays": 3, "lint": { "rules": { "empty-up": "off" } }, } }',
    (text) => parseConfig(text, 'a'),
  ],
  'CSV tenants': [
    'name;connection\n"a";"Host=b;Database=c"\n\nd;E_F\n',
    (text) => parseTenants(text, 'a.csv'),
  ],
  'JSON tenants': [
    '[{ "name": "a", "connection": "Host=b" }, { "name": 1, "env": "C" }]',
    (text) => parseTenants(text, 'a.json'),
  ],
  SQL: [SQL, readSql],
};

const PIECES = [
  ...'"\'(){}[]<>;,.\\$@#&\0\n',
  '/*',
  '//',
  '"""',
  'null',
  '-1',
  '1e999',
  '=>',
  '\uD800',
  'b.',
  '__proto__',
];
const mutation = fc.record({
  at: fc.nat(9999),
  length: fc.oneof(fc.nat(3), fc.nat(200)),
  kind: fc.constantFrom('delete', 'repeat', 'insert', 'cut', 'word', 'line'),
  piece: fc.constantFrom(...PIECES),
});

function mutated(text, { at, length, kind, piece }) {
  const start = Math.floor((at / 10_000) * text.length);
  const [head, rest] = [text.slice(0, start), text.slice(start)];
  if (kind === 'cut') return head;
  if (kind === 'delete') return head + rest.slice(length);
  if (kind === 'repeat') return head + rest.slice(0, length) + rest;
  // These two mostly leave a file that parses, and so reach the code behind the parser.
  if (kind === 'word')
    return head + rest.replace(/"[^"\n]*"/, ['null', '""', '1', 'new[] { 1 }', '"Id"'][length % 5]);
  if (kind === 'line') return head + rest.replace(/\n[^\n{}]*;/, '');
  return head + piece + rest;
}

it.each(Object.keys(READERS))('reads a mutated %s file, or says what is wrong with it', async (name) => {
  const [text, read] = READERS[name];
  await read(text);
  await fc.assert(
    fc.asyncProperty(fc.array(mutation, { minLength: 1, maxLength: 3 }), async (mutations) => {
      try {
        await read(mutations.reduce(mutated, text));
      } catch (error) {
        if (!(error instanceof EfcoreError)) throw error;
        expect(error).toMatchObject({ exitCode: 2, hint: expect.stringMatching(/\w/) });
      }
    }),
    { seed: 7, numRuns: Number(process.env.MUTATIONS ?? 100) },
  );
});

it.each([
  ['snapshot', SMALL_SNAPSHOT.replace('"Name"', `${'('.repeat(50_000)}1${')'.repeat(50_000)}`)],
  ['migration', `class A { void Up() ${'{'.repeat(50_000)}${'}'.repeat(50_000)} }`],
  ['project', `<Project>${'<a>'.repeat(50_000)}${'</a>'.repeat(50_000)}</Project>`],
  ['config', '{"a":'.repeat(50_000)],
])('refuses a %s file that is nested past the limit', (name, text) =>
  expect((async () => READERS[name][1](text))()).rejects.toThrow('more than 200 levels'),
);

it('refuses a file past the size limit', () => {
  const root = folderWith({ 'big.json': '' });
  truncateSync(join(root, 'big.json'), MAX_FILE_BYTES + 1);
  expect(() => textReader(root)('big.json')).toThrow(/big\.json.*larger than 64 MB/);
});
