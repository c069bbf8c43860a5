import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { BIN, efcore, efcoreJson, environment, exampleRepository, newFolder, write } from './support/run';
import { execute, query, tablesOf } from './support/sqlite';

const root = exampleRepository();
const folder = newFolder();
const fileOf = (name) => join(folder, name, 'shop.db');
const outcomes = ({ tenants }) =>
  tenants.map(({ name, ok, contexts }) => [name, ok, contexts.flatMap(({ applied }) => applied).length]);

it('deploys tenants on one build, past failures, by shard, and on a rerun only what is left', () => {
  for (const name of ['a', 'b', 'c', 'd']) mkdirSync(join(folder, name));
  execute(fileOf('b'), 'CREATE TABLE Reviews (InTheWay)');
  const rows = [...['a', 'b', 'c'].map((name) => `${name};"Data Source=${fileOf(name)}"`), 'd;TENANT_D'];
  write(root, 'tenants.csv', `\uFEFFName;Connection string\r\n${rows.join('\r\n')}\r\n;\r\n`);
  const args = ['deploy', '--tenants', 'tenants.csv'];

  expect(outcomes(efcoreJson(root, [...args, '--shard', '1/3', '--context', 'core']))).toEqual([
    ['a', true, 1],
    ['d', false, 0],
  ]);
  const { exitCode, stdout, stderr } = efcore(root, [...args, '--concurrency', '2']);
  expect(exitCode).toBe(2);
  expect(stdout).toMatch(
    /a +ok +applied 1 migration\nb +FAILED +[^]*already\s+exists[^]*\nc +ok +applied 2 migrations\nd +FAILED[^]*4 tenants, 2 failed/,
  );
  expect([stderr.match(/^Building/gm).length, stderr.match(/^\[\d\/4\]/gm).length]).toEqual([1, 4]);

  execute(fileOf('b'), 'DROP TABLE Reviews');
  const env = { TENANT_D: `Data Source=${fileOf('d')}` };
  expect(outcomes(efcoreJson(root, args, env))).toEqual([
    ['a', true, 0],
    ['b', true, 2],
    ['c', true, 0],
    ['d', true, 2],
  ]);
  for (const name of ['a', 'b', 'c', 'd'])
    expect(tablesOf(fileOf(name))).toEqual(expect.arrayContaining(['Users', 'Reviews']));
  expect(efcore(root, args, env)).toMatchObject({
    exitCode: 0,
    stderr: expect.not.stringContaining('Building'),
  });
});

it('shows, confirms and backs up a rollback of tenants', () => {
  const args = [
    'deploy',
    '--tenants',
    'tenants.csv',
    '--shard',
    '1/2',
    '--context',
    'extensions',
    '--to',
    '0',
  ];
  expect(efcore(root, [...args, '--dry-run']).stdout).toMatch(
    /DROP TABLE "Reviews"[^]*drops table Reviews[^]*would roll back 1 migration/,
  );
  expect(efcoreJson(root, args).error).toMatchObject({
    code: 'needs-answer',
    message: expect.stringContaining('2 databases'),
  });
  expect(efcoreJson(root, [...args, '--yes']).tenants.map(({ contexts }) => contexts[0].backup)).toEqual([
    expect.any(String),
    expect.any(String),
  ]);
  expect(['a', 'b', 'c'].map((name) => tablesOf(fileOf(name)).includes('Reviews'))).toEqual([
    false,
    true,
    false,
  ]);
});

it('has the second of two deploys wait, and then find nothing to do', async () => {
  const file = join(newFolder(), 'shop.db');
  const deploy = () =>
    execa(
      process.execPath,
      [BIN, 'deploy', '--context', 'core', '--json', '--connection', `Data Source=${file}`],
      { cwd: root, env: environment(), extendEnv: false },
    );
  const both = await Promise.all([deploy(), deploy()]);
  expect(both.map(({ stdout }) => JSON.parse(stdout).contexts[0].applied.length).sort()).toEqual([0, 1]);
  expect(both.filter(({ stderr }) => stderr.includes('Waiting for another efcore command'))).toHaveLength(1);
  expect(query(file, 'SELECT * FROM __CoreHistory')).toHaveLength(1);
});

it('does not wait for ever on a left-over migration lock, and clears it when told to', () => {
  execute(fileOf('a'), "INSERT INTO __EFMigrationsLock VALUES (1, '2026-01-01')");
  const args = ['deploy', '--connection', `Data Source=${fileOf('a')}`];
  expect(efcoreJson(root, args)).toMatchObject({ exitCode: 2, error: { code: 'migration-lock' } });
  expect(efcore(root, [...args, '--clear-lock']).exitCode).toBe(0);
  expect(tablesOf(fileOf('a'))).toContain('Reviews');
});
