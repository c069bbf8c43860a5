import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { BIN, environment, write } from './support/run';
import { useScaffolder } from './support/scaffolder';
import { drop, set, Team } from './support/team';

const scaffold = useScaffolder();
const client = new Client({ name: 'test', version: '1' });
let team;
const call = async (name, args = {}) => {
  const { structuredContent, isError, content } = await client.callTool({ name, arguments: args });
  expect(JSON.parse(content[0].text)).toEqual(structuredContent);
  return { isError, ...structuredContent };
};

beforeAll(async () => {
  team = await Team.start(scaffold);
  team.configure({ database: { provider: 'Sqlite' } });
  write(team.root, 'data/appsettings.json', { ConnectionStrings: { DefaultConnection: 'Data Source=a.db' } });
  write(team.root, 'package.json', { version: '1.9.0' });
  await team.migrate('shop_v1.9.0_001_AddAge', set('Users', 'Age'));
  team.git('switch', '--quiet', '--create', 'feature/other');
  await team.migrate('shop_v1.9.0_002_AddZone', set('Users', 'Zone'));
  await team.branch('feature/mine', drop('Users', 'Code'));
  await client.connect(
    new StdioClientTransport({
      command: process.execPath,
      args: [BIN, 'mcp'],
      cwd: team.root,
      env: environment(),
    }),
  );
});
afterAll(() => client.close());

it('offers five read-only tools, with no option that writes', async () => {
  const { tools } = await client.listTools();
  expect(tools.map(({ name }) => name)).toEqual(['suggest_migration', 'status', 'scan', 'conflicts', 'lint']);
  expect(tools.every(({ annotations }) => annotations.readOnlyHint)).toBe(true);
  expect(JSON.stringify(tools.map(({ inputSchema }) => Object.keys(inputSchema.properties)))).not.toMatch(
    /fix|output|connection/,
  );
});

it('suggests the next name that no active branch has', async () => {
  expect(await call('suggest_migration')).toMatchObject({
    name: 'shop_v1.9.0_003_RemoveCodeFromUsers',
    className: 'shop_v190_003_RemoveCodeFromUsers',
  });
  expect((await call('suggest_migration', { description: 'add user roles' })).name).toBe(
    'shop_v1.9.0_003_AddUserRoles',
  );
  team.configure({
    database: { provider: 'Sqlite' },
    naming: { pattern: '{branchType}_{branch}_{Description}' },
  });
  expect((await call('suggest_migration', { description: 'roles' })).name).toBe('feature_mine_Roles');
});

it('refuses a description that says nothing, unless rules.requireDescription is off', async () => {
  expect((await call('suggest_migration', { description: 'fix' })).error.code).toBe('bad-name');
  team.configure({ database: { provider: 'Sqlite' }, rules: { requireDescription: false } });
  expect((await call('suggest_migration', { description: 'fix' })).name).toBe('shop_v1.9.0_003_Fix');
});

it('answers status, scan, conflicts and lint, and changes nothing', async () => {
  expect((await call('status')).contexts[0].pending).toHaveLength(3);
  expect((await call('scan')).contexts[0].mergeOrder).toEqual(['feature/other', 'feature/mine']);
  expect(await call('conflicts')).toMatchObject({ isError: false, blocked: true, risk: 'HIGH' });
  expect(await call('lint', { fix: true })).toMatchObject({ isError: false, level: 'CRITICAL', fixed: [] });
  expect(await call('conflicts', { target: 'nowhere' })).toMatchObject({
    isError: true,
    error: { code: 'missing-ref' },
  });
  expect(team.git('status', '--porcelain')).toBe('');
});
