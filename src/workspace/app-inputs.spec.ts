import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { contextClass, csproj, folderWith, WEB } from '../../test/fixtures';
import { inputsOfApp } from './app-inputs';
import { openWorkspace } from './workspace';

const BEFORE = { Db__Password: 'tiger', ConnectionStrings__Shop: 'Host=a;Password=tiger' };

it.each([
  ['its code', { 'api/Where.cs': 'class Where { }' }, {}, true],
  ['a settings file', { 'api/appsettings.Staging.json': '{}' }, {}, true],
  ['a file that its code names', { 'storage.yaml': 'a: b' }, {}, true],
  ['an .env file', { '.env': 'A=b' }, {}, true],
  ['a file that MSBuild imports', { 'Directory.Build.props': '<Project />' }, {}, true],
  ['a variable that its code names', {}, { SHOP_DB: 'a' }, true],
  ['a nested setting', {}, { GIT_Storage__Kind: 'a' }, true],
  ['a connection', {}, { ConnectionStrings__Shop: 'Host=b;Password=tiger' }, true],
  ['a password', {}, { Db__Password: 'lion', ConnectionStrings__Shop: 'Host=a;Password=lion' }, false],
  ['the terminal', {}, { TERM_SESSION_ID: '1', NX_TASK_HASH: '2', PWD: '/', WINDOWID: '3' }, false],
  [
    'a migration, a report or a database',
    { 'api/Migrations/20260101000000_A.cs': '', 'report.json': '{}', 'api/shop.db': '' },
    {},
    false,
  ],
])('a change of %s', async (_, files, env, matters) => {
  const root = folderWith({
    'api/Api.csproj': csproj({ sdk: WEB }),
    'api/ShopContext.cs': contextClass('ShopContext'),
    'api/Program.cs': 'Read("../storage.yaml", Environment.GetEnvironmentVariable("SHOP_DB"));',
  });
  const inputs = async (variables) => {
    const workspace = await openWorkspace(root);
    return inputsOfApp(workspace, workspace.contexts[0], variables);
  };
  const before = await inputs(BEFORE);
  for (const [path, text] of Object.entries<string>(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  expect((await inputs({ ...BEFORE, ...env })) !== before).toBe(matters);
});
