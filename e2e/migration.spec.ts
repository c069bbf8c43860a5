import { join } from 'node:path';
import { execa } from 'execa';
import { BIN, efcoreJson, environment, exampleRepository, read, write } from './support/run';
import { CORE, CORE_SNAPSHOT, Shop } from './support/shop';
import { execute, query } from './support/sqlite';

const shop = new Shop(exampleRepository());
const { root } = shop;
const database = join(root, 'apps/api/shop.db');
const columns = () =>
  Array.from(
    query(database, "SELECT name FROM pragma_table_info('Users', 'app') ORDER BY name"),
    ({ name }) => name,
  );
const FILL = 'migrationBuilder.Sql("UPDATE Users SET Nick = lower(Name)");';

// One story, so that each step builds on the last one's files.
describe('on a feature branch', () => {
  let first;
  let second;

  it('adds nothing when the model has not changed', () => {
    shop.git('switch', '--quiet', '--create', 'feature/nick');
    shop.edit('package.json', (text) => text.replace('{', '{ "version": "1.9.0",'));
    shop.commit();
    const before = shop.fingerprint();
    expect(shop.do('migration')).toMatchObject({ action: 'unchanged', migration: null });
    expect(shop.fingerprint()).toEqual(before);
    expect(efcoreJson(root, ['migration'])).toMatchObject({
      exitCode: 2,
      error: { hint: expect.stringContaining('--context') },
    });
    expect(shop.efcore('migration', '--description', 'fix')).toMatchObject({
      exitCode: 2,
      error: { code: 'bad-name' },
    });
    expect(shop.efcore('migration', '--name', 'Core.Initial').error.message).toContain(
      'also that of CoreInitial',
    );
  });

  it('names a new migration after the change, and with --no-apply leaves the database', () => {
    shop.do('deploy');
    execute(database, "INSERT INTO Users (Name) VALUES ('Ada')");
    shop.addMember('User', 'string? Nick');
    const result = shop.do('migration', '--yes', '--no-apply');
    first = result.migration;
    expect(result).toMatchObject({
      action: 'created',
      operations: ['AddColumn Users.Nick'],
      applied: [],
      findings: [],
    });
    expect(first).toMatch(/^\d{14}_core_v1\.9\.0_001_AddNickToUsers$/);
    expect(shop.code(first)).toContain('class core_v190_001_AddNickToUsers : Migration');
    shop.appendToUp(first, `// Everyone starts with their name.\n            ${FILL}`);
    shop.do('deploy');
    shop.commit();
  });

  it('keeps the contexts apart', () => {
    shop.addMember('Review', 'string? Text');
    const before = shop.ids();
    const result = efcoreJson(root, ['migration', '--context', 'extensions', '--description', 'review text']);
    expect(result).toMatchObject({
      exitCode: 0,
      action: 'created',
      migration: expect.stringMatching(/_extensions_v1\.9\.0_001_ReviewText$/),
    });
    expect([shop.ids(), shop.ids('libs/data/Migrations/Extensions').length]).toEqual([before, 2]);
    shop.commit();
  });

  it('leaves every byte when the build fails, or when nobody can be asked', () => {
    shop.addMember('User', 'Unknown Age');
    const broken = shop.fingerprint();
    expect(shop.efcore('migration', '--force')).toMatchObject({
      exitCode: 2,
      error: { code: 'build-failed' },
    });
    expect(shop.fingerprint()).toEqual(broken);

    shop.edit('libs/data/User.cs', (text) => text.replace('Unknown', 'int'));
    const before = shop.fingerprint();
    expect(shop.efcore('migration')).toMatchObject({
      exitCode: 2,
      all: expect.stringContaining('drops column Users.Nick'),
      error: { hint: expect.stringContaining('--force') },
    });
    expect(shop.fingerprint()).toEqual(before);
  });

  it('leaves every byte, and the data, on Ctrl-C after the rollback', async () => {
    const before = shop.fingerprint();
    const child = execa(process.execPath, [BIN, 'migration', '--context', 'core', '--force'], {
      cwd: root,
      env: environment(),
      reject: false,
    });
    let seen = '';
    child.stderr.on('data', (chunk) => {
      seen += chunk;
      if (/Rolling back[^]*Applying/.test(seen)) child.kill('SIGINT');
    });
    expect(await child).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining('Your files are as they were'),
    });
    expect(shop.fingerprint()).toEqual(before);
    expect(Array.from(query(database, 'SELECT Nick FROM app.Users'))).toEqual([{ Nick: 'ada' }]);
  });

  it('recreates it: one migration, with its SQL, and a database to match', () => {
    const result = shop.do('migration', '--force');
    second = result.migration;
    expect(result).toMatchObject({
      action: 'recreated',
      replaced: [first],
      reverted: [first],
      applied: [second],
      carried: [{ text: FILL }],
    });
    expect(result.backups).toHaveLength(2);
    expect(shop.ids().slice(1)).toEqual([expect.stringMatching(/_core_v1\.9\.0_001_AddNickToUsers$/)]);
    expect(shop.code(second)).toMatch(
      /"Nick"[^]*\/\/ Everyone starts with their name\.\s+migrationBuilder\.Sql[^]*"Age"[^]*void Down/,
    );
    expect(columns()).toEqual(['Age', 'Id', 'Name', 'Nick']);
    expect(Array.from(query(database, 'SELECT Nick FROM app.Users'))).toEqual([{ Nick: 'ada' }]);
    expect(shop.do('status', '--check').contexts[0]).toMatchObject({ unknown: [], branch: { ok: true } });
    shop.commit();
  });

  it('refuses where the config allows no recreating', () => {
    shop.edit('libs/data/User.cs', (text) => text.replace(/.*Nick.*\n/, ''));
    shop.configure({ rules: { recreateOnChange: false } });
    expect(shop.efcore('migration')).toMatchObject({
      exitCode: 1,
      error: { message: expect.stringContaining('recreateOnChange') },
    });
  });

  it('adds a second one where the config allows, named by an MCP tool, and lints it', () => {
    const tool = `require('${require.resolve('@modelcontextprotocol/sdk/server/mcp.js').replaceAll('\\', '/')}')`;
    write(
      root,
      '.claude/namer.cjs',
      `const server = new (${tool}.McpServer)({ name: 'namer', version: '1' });
      server.registerTool('name', {}, () => ({ content: [{ type: 'text', text: process.env.PREFIX + '_DropNick' }] }));
      server.connect(new (${tool.replace('mcp.js', 'stdio.js')}.StdioServerTransport)());`,
    );
    write(root, '.mcp.json', {
      mcpServers: {
        team: { command: process.execPath, args: ['.claude/namer.cjs'], env: { PREFIX: '${TICKET:-T7}' } },
      },
    });
    shop.configure({
      rules: { oneMigrationPerFeature: false },
      naming: { useMcp: true, mcpTool: 'mcp__team__name' },
      validation: { requireBuildSuccess: false },
    });
    const result = shop.do('migration');
    expect(result).toMatchObject({
      action: 'created',
      migration: expect.stringMatching(/_T7_DropNick$/),
      warnings: [],
    });
    expect(result.findings.map(({ rule }) => rule)).toContain('drop-column');
    expect(result.all.match(/Building/g)).toHaveLength(1);
  });

  it('removes it with the right snapshot, although the Designer before it is stale', () => {
    shop.edit(`${CORE}/${second}.Designer.cs`, (text) =>
      text.replace(/b\.Property<decimal>\("Total"\)[^;]*;/, ''),
    );
    expect(shop.do('migration', '--remove')).toMatchObject({ action: 'removed', reverted: [] });
    expect(shop.git('status', '--porcelain', CORE_SNAPSHOT)).toBe('');
    expect(shop.ids()).toHaveLength(2);
  });
});

describe('beside other branches', () => {
  const quick = { validation: { requireBuildSuccess: false } };

  it('warns on develop, recreates nothing there, and never removes a published migration', () => {
    shop.reset();
    shop.git('branch', 'feature/late');
    shop.configure({ ...quick, naming: { useMcp: true, mcpTool: 'mcp__none__name' } });
    shop.addMember('User', 'string? Email');
    expect(shop.do('migration', '--force', '--no-apply')).toMatchObject({
      action: 'created',
      warnings: [
        expect.stringContaining('This is develop'),
        expect.stringContaining('built-in naming was used, because .mcp.json has no server none'),
      ],
    });
    shop.configure(quick);
    shop.git('add', 'libs');
    shop.git('commit', '--quiet', '-m', 'Email');
    expect(shop.efcore('migration', '--remove')).toMatchObject({
      exitCode: 1,
      error: { message: expect.stringContaining('Published') },
    });
  });

  it('stops on a change that is in no migration yet, unless told not to look', () => {
    shop.git('switch', '--quiet', 'feature/late');
    shop.addMember('User', 'string? Phone', 'top');
    const before = shop.fingerprint();
    expect(shop.efcore('migration')).toMatchObject({
      exitCode: 1,
      error: { code: 'blocked', message: expect.stringContaining('HIGH Users with develop') },
    });
    expect(shop.fingerprint()).toEqual(before);
    expect(shop.do('migration', '--no-cross-check').migration).toMatch(/_002_AddPhoneToUsers$/);
    shop.do('migration', '--remove');
    shop.configure({ ...quick, crossBranch: { scanOnMigrationCreate: false } });
    expect(shop.do('migration', '--name', 'Phones').migration).toMatch(/^\d{14}_Phones$/);
  });

  it('brings the target in under --rebase-first', () => {
    shop.configure(quick);
    shop.commit();
    shop.do('migration', '--rebase-first', '--yes');
    shop.commit();
    expect(shop.ids().map((id) => id.slice(15))).toEqual([
      'CoreInitial',
      'core_v1.0.0_001_AddEmailToUsers',
      'Phones',
    ]);
    expect(read(root, CORE_SNAPSHOT)).toMatch(/"Email"[^]*"Phone"/);
    expect(shop.efcore('conflicts').exitCode).toBe(0);
  });
});
