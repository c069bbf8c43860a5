import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createTreeWithEmptyWorkspace } from '@nx/devkit/testing';
import { parse } from 'jsonc-parser';
import { contextClass, csproj, folderWith, snapshotOf, SQLITE, WEB } from '../../test/fixtures';
import initGenerator from '../generators/init/generator';
import { init } from './init';

const CONFIG = '.claude/gitflow/config.json';
const app = {
  'api/Api.csproj': csproj({ sdk: WEB, packages: [SQLITE] }),
  'api/ShopContext.cs': contextClass('ShopContext'),
  'api/Program.cs': 's.AddDbContext<ShopContext>(o => o.UseSqlite(c.GetConnectionString("Shop")));',
};
const textOf = (cwd, file) => readFileSync(join(cwd, file), 'utf8');

it("keeps other keys, comments, line ends and the user's values, and a second run changes nothing", async () => {
  const lines = [
    '\uFEFF{',
    '\t// ours',
    '\t"git": {"a":1},',
    '\t"efcore": {',
    '\t\t"contexts": [',
    '\t\t\t{ "name": "ShopContext", "type": "mine" } // keep',
    '\t\t],',
    '\t},',
    '}',
    '',
  ];
  const cwd = folderWith({
    ...app,
    'api/Other.cs': contextClass('OtherContext'),
    [CONFIG]: lines.join('\r\n'),
    '.gitignore': 'bin/\r\nappsettings.Local.json',
    'nx.json': '{\n  "plugins": [\n    "@nx/js" // theirs\n  ]\n}',
  });
  await init({}, { cwd });

  const config = textOf(cwd, CONFIG);
  expect(config.split('\r\n')).toEqual(
    expect.arrayContaining(lines.map((line) => line.replace('} // keep', '}, // keep'))),
  );
  expect(config).not.toMatch(/[^\r]\n/);
  expect(parse(config.slice(1)).efcore.contexts).toEqual([
    { name: 'ShopContext', type: 'mine' },
    {
      name: 'OtherContext',
      type: 'other',
      projectPath: 'api',
      migrationsFolder: 'api/Migrations',
      startupProject: 'api',
      database: { provider: 'Sqlite' },
    },
  ]);
  expect(textOf(cwd, 'nx.json')).toBe(
    '{\n  "plugins": [\n    "@nx/js", // theirs\n    "efcore/plugin"\n  ]\n}',
  );
  expect(textOf(cwd, '.gitignore')).toMatch(
    /^bin\/\r\nappsettings\.Local\.json\r\n\r\n#.*\r\n\/\.claude\/gitflow\/backup\/migrations\/\r\n$/,
  );
  expect((await init({}, { cwd })).files).toEqual([]);
});

it('writes nothing under dryRun, or when a file is broken, and puts files back when one cannot be written', async () => {
  const cwd = folderWith(app);
  expect((await init({ dryRun: true }, { cwd })).files).toContain(CONFIG);
  const broken = folderWith({ ...app, 'nx.json': '{ "plugins": [' });
  await expect(init({}, { cwd: broken })).rejects.toThrow('nx.json:1: ');
  const blocked = folderWith({ ...app, 'nx.json': '{}', '.claude/gitflow/backup': 'a file' });
  await expect(init({}, { cwd: blocked })).rejects.toMatchObject({ code: 'unwritable-file' });
  expect([cwd, broken, blocked].filter((root) => existsSync(join(root, CONFIG)))).toEqual([]);
  expect(textOf(blocked, 'nx.json')).toBe('{}');
});

it('writes paths from the workspace, and reports them from the repository, where the two differ', async () => {
  const root = folderWith(
    Object.fromEntries(
      Object.entries({ ...app, 'nx.json': '{}', 'api/appsettings.Local.json': '{}' }).map(([path, text]) => [
        `backend/${path}`,
        text,
      ]),
    ),
  );
  for (const args of [
    ['init', '--quiet'],
    ['add', '--all'],
  ])
    execFileSync('git', args, { cwd: root });
  expect(await init({}, { cwd: join(root, 'backend', 'api') })).toMatchObject({
    contexts: [{ project: 'backend/api' }],
    warnings: [expect.stringContaining('git rm --cached "backend/api/appsettings.Local.json"')],
  });
  expect(parse(textOf(root, `backend/${CONFIG}`)).efcore).toMatchObject({
    version: 1,
    contexts: [{ projectPath: 'api' }],
  });
});

describe('what was guessed', () => {
  const warningsFor = async (files) => (await init({ dryRun: true }, { cwd: folderWith(files) })).warnings;
  const library = {
    'data/Data.csproj': csproj({ packages: [SQLITE] }),
    'data/C.cs': contextClass('ShopContext'),
  };
  const host = (name) => ({
    [`${name}/${name}.csproj`]: csproj({ sdk: WEB, references: ['../data/Data.csproj'] }),
    [`${name}/Program.cs`]: app['api/Program.cs'],
  });
  const family = {
    ...app,
    'api/P/ShopContextModelSnapshot.cs': snapshotOf('ShopContext', 'Postgres'),
    'api/S/ShopContextModelSnapshot.cs': snapshotOf('ShopContext'),
  };

  it('is not spoken of when all was read, or is in the config', async () => {
    expect(await warningsFor(app)).toEqual([]);
    const contexts = [{ name: 'ShopContext', startupProject: 'b', database: { connectionKey: 'Store:Db' } }];
    const files = { ...library, ...host('a'), ...host('b'), 'b/Program.cs': '' };
    expect(await warningsFor({ ...files, [CONFIG]: { efcore: { contexts } } })).toEqual([]);
  });

  it.each([
    ['For shop, efcore had to guess the connection.', { ...app, 'api/Program.cs': '' }],
    [
      'For shop, efcore had to guess the provider, the history table and the connection.',
      { ...app, 'api/Api.csproj': csproj(), 'api/Program.cs': 'b.MigrationsHistoryTable(Name());' },
    ],
    [
      'For shop, efcore had to guess the startup project (one of a and b).',
      { ...library, ...host('a'), ...host('b') },
    ],
    ['For postgresql and sqlite, efcore had to guess how the app picks its provider.', family],
  ])('points to doctor: %s', async (start, files) => {
    expect(await warningsFor(files)).toEqual([
      `${start} Have the app itself say, and keep its answers, with: efcore doctor --write`,
    ]);
  });

  it('includes a type that the config gives twice, and --context then sets a default that means one', async () => {
    const cwd = folderWith({
      ...family,
      [CONFIG]: { efcore: { contexts: [{ name: 'ShopContext', type: 'db' }] } },
    });
    expect(await init({ context: 'shop-sqlite' }, { cwd })).toMatchObject({
      defaultContext: 'shop-sqlite',
      warnings: [expect.stringMatching(/type db, .* shop-postgresql and shop-sqlite\.$/), expect.any(String)],
    });
  });
});

describe('the default context', () => {
  const domain = { 'domain/Acme.Domain.csproj': csproj() };
  const both = {
    'api/Api.csproj': app['api/Api.csproj'],
    'api/C.cs': contextClass('CoreDbContext'),
    'api/E.cs': contextClass('ExtensionsDbContext'),
  };
  const client = (packages, name) => ({
    ...domain,
    'api/Api.csproj': csproj({ packages }),
    'api/E.cs': contextClass(name),
  });

  it.each([
    ['core', "the platform's domain project in source", { ...both, ...domain }],
    [
      'extensions',
      'a domain project and the platform from NuGet',
      client(['Platform'], 'ExtensionsDbContext'),
    ],
    [
      'extensions',
      "the platform's domain from NuGet, whatever the context's name",
      client(['Platform.Domain'], 'AppDbContext'),
    ],
    [null, 'a domain project and no platform', client([SQLITE], 'AppDbContext')],
    [null, 'no sign and no terminal', both],
  ])('is %s with %s', async (expected, _, files) => {
    const cwd = folderWith(files);
    await init({}, { cwd });
    expect(parse(textOf(cwd, CONFIG)).efcore.defaultContext ?? null).toBe(expected);
    expect((await init({}, { cwd })).files).toEqual([]);
  });

  it('is otherwise asked for once, or taken from --context', async () => {
    const cwd = folderWith(both);
    const choose = jest.fn(async (_, choices) => choices[1]);
    expect((await init({}, { cwd, choose })).defaultContext).toBe('extensions');
    await init({}, { cwd, choose });
    expect(choose).toHaveBeenCalledTimes(1);
    await init({ context: 'CoreDbContext' }, { cwd });
    expect(parse(textOf(cwd, CONFIG)).efcore.defaultContext).toBe('core');
  });
});

it("works as a generator on Nx's tree in memory", async () => {
  const tree = createTreeWithEmptyWorkspace();
  for (const [path, text] of Object.entries(app)) tree.write(path, text);
  jest.spyOn(console, 'log').mockImplementation();
  await initGenerator(tree, {});
  expect(parse(tree.read(CONFIG, 'utf8')).efcore.contexts).toMatchObject([{ name: 'ShopContext' }]);
});
