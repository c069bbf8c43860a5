import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { contextClass, csproj, folderWith, WEB } from '../../test/fixtures';
import { environmentOf, resolveConnection } from './connection';
import { openWorkspace } from './workspace';

const settings = (value) => ({ ConnectionStrings: { DefaultConnection: value } });

async function setUp(files) {
  const root = folderWith({
    'api/Api.csproj': csproj({ sdk: WEB, properties: '<UserSecretsId>abc</UserSecretsId>' }),
    'api/ShopContext.cs': contextClass('ShopContext'),
    ...files,
  });
  const [context] = (await openWorkspace(root)).contexts;
  const resolve = (more = {}, env = {}) =>
    resolveConnection({
      root,
      context,
      option: undefined,
      environment: 'Development',
      env: { HOME: root, ...env },
      ...more,
    });
  return { root, resolve };
}

it('takes the first source that has a value, and names it', async () => {
  const files = [
    'api/appsettings.Local.json',
    '.microsoft/usersecrets/abc/secrets.json',
    'api/appsettings.Development.json',
    'api/appsettings.json',
  ];
  const { root, resolve } = await setUp(
    Object.fromEntries(files.map((file, at) => [file, settings(`${at}`)])),
  );
  const variable = { connectionstrings__defaultconnection: 'env' };
  const found = [resolve({ option: 'option' }, variable), resolve({}, variable), resolve()];
  for (const file of files) {
    rmSync(join(root, file));
    found.push(resolve());
  }
  expect(found.map(({ value, source }) => `${value} ${source}`)).toEqual([
    'option --connection',
    'env environment variable connectionstrings__defaultconnection',
    '0 api/appsettings.Local.json',
    '1 user secrets',
    '2 api/appsettings.Development.json',
    '3 api/appsettings.json',
    "null the app's own code",
  ]);
});

it.each([
  ['a flat key', 'api/appsettings.json', '{ "connectionstrings:DEFAULTCONNECTION": "é" }'],
  [
    'comments and a trailing comma',
    'api/AppSettings.json',
    '\uFEFF{ // a\r\n "ConnectionStrings": { /* b */ "DefaultConnection": "é", }, }',
  ],
  [
    'UTF-16',
    'api/appsettings.development.json',
    Buffer.from(`\uFEFF${JSON.stringify(settings('é'))}`, 'utf16le'),
  ],
  ['Windows-1252', 'api/appsettings.json', Buffer.from(JSON.stringify(settings('é')), 'latin1')],
])('reads a file with %s', async (_, file, content) => {
  expect((await setUp({ [file]: content })).resolve()).toMatchObject({ value: 'é', source: file });
});

it('reads database.configFile first, and passes over an empty value', async () => {
  const files = {
    '.claude/gitflow/config.json': { efcore: { database: { configFile: 'mine.json' } } },
    'api/appsettings.json': settings('shared'),
  };
  expect((await setUp({ ...files, 'api/mine.json': settings('mine') })).resolve().value).toBe('mine');
  expect((await setUp({ ...files, 'api/mine.json': settings('') })).resolve().value).toBe('shared');
});

it('does not fall back to another database when a file is broken, nor show its content', async () => {
  const { resolve } = await setUp({
    'api/appsettings.Local.json': '{\n"a": Password=tiger',
    'api/appsettings.json': settings('shared'),
  });
  expect(resolve).toThrow(/^api\/appsettings\.Local\.json:2: this is not valid JSON \(invalid symbol\)\.$/);
});

it('keeps the personal file and the user secrets for Development, and for an environment of their own', async () => {
  const { resolve } = await setUp({
    'api/appsettings.Local.json': settings('mine'),
    '.microsoft/usersecrets/abc/secrets.json': settings('secret'),
    'api/appsettings.Staging.json': settings('staging'),
    'api/appsettings.json': settings('shared'),
  });
  const environments = ['development', 'Local', 'Staging', 'Production'];
  expect(environments.map((environment) => resolve({ environment }).value)).toEqual([
    'mine',
    'mine',
    'staging',
    'shared',
  ]);
});

it('takes the environment from the option, then the variables', () => {
  const env = { ASPNETCORE_ENVIRONMENT: 'A', DOTNET_ENVIRONMENT: 'D' };
  expect([
    environmentOf('O', env),
    environmentOf(undefined, env),
    environmentOf(undefined, { DOTNET_ENVIRONMENT: 'D' }),
    environmentOf(undefined, {}),
  ]).toEqual(['O', 'A', 'D', 'Development']);
});
