import { mkdirSync, mkdtempSync, realpathSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { restoreState } from './restore-state.js';

let root;
const write = (path, text) => {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(join(root, path), text);
};
const state = (since?) => restoreState(join(root, 'app', 'App.csproj'), since);

beforeEach(() => {
  root = realpathSync(mkdtempSync(join(tmpdir(), 'efcore-restore-')));
  const projects = {};
  for (const [folder, file] of [
    ['app', 'App.csproj'],
    ['libs/data', 'Data.csproj'],
  ]) {
    write(`${folder}/${file}`, '<Project><PackageReference Include="$(Driver)" /></Project>');
    write(`${folder}/obj/project.assets.json`, '{}');
    projects[join(root, folder, file)] = { restore: { outputPath: join(root, folder, 'obj') } };
  }
  write('app/obj/App.csproj.nuget.dgspec.json', JSON.stringify({ projects }));
});

afterEach(() => {
  delete process.env.DRIVER;
  rmSync(root, { recursive: true });
});

it('stays the same when only code changes', () => {
  const before = state();
  write('libs/data/User.cs', 'class User {}');
  expect([before, state()]).toEqual([expect.any(String), before]);
});

it.each([
  ['a referenced project', () => write('libs/data/Data.csproj', '<Project />')],
  ['new central versions above it', () => write('libs/Directory.Packages.props', '<Project />')],
  ['a variable that a project names', () => (process.env.DRIVER = 'Npgsql')],
  ["another program's restore", () => utimesSync(join(root, 'libs/data/obj/project.assets.json'), 1, 1)],
])('changes with %s', (_, change) => {
  const before = state();
  change();
  expect(state()).toEqual(expect.any(String));
  expect(state()).not.toBe(before);
});

it.each([
  [
    'an import',
    () => write('Directory.Build.props', '<Project><Import Project="eng/Versions.props" /></Project>'),
  ],
  ['a deleted obj folder', () => rmSync(join(root, 'libs/data/obj'), { recursive: true })],
  ['a damaged record', () => write('app/obj/App.csproj.nuget.dgspec.json', '{"proj')],
])('is unknown after %s', (_, change) => {
  change();
  expect(state()).toBeNull();
});

it('is unknown when a project was saved during the restore', () => {
  expect(state(Date.now() - 60_000)).toBeNull();
});
