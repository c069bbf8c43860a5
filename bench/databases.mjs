// Times `efcore status` and a deploy to many SQLite tenants beside the dotnet ef commands that they replace.
//
//   npm run build && node bench/databases.mjs [tenants]
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execaSync } from 'execa';
import { commit } from '../examples/scratch.mjs';
import { BIN, report, scratchFolder, seconds } from './measure.mjs';

const tenantCount = Number(process.argv[2] ?? 50);
const cwd = scratchFolder();
const run = (program, ...args) => execaSync(program, args, { cwd });
const efcore = (...args) => run(process.execPath, BIN, ...args, '--context', 'core');
const ef = (...args) =>
  run('dotnet', 'ef', ...args, '-c', 'CoreDbContext', '-p', 'libs/data', '-s', 'apps/api');

cpSync(fileURLToPath(new URL('../examples/shop', import.meta.url)), cwd, { recursive: true });
run('git', 'init', '--quiet', '--initial-branch', 'develop');
efcore('init');
await commit(cwd, 'Start');
efcore('deploy');

const status = seconds(() => efcore('status'), 7);
report(
  'efcore status',
  status,
  'dotnet ef migrations list',
  seconds(() => ef('migrations', 'list'), 7),
);
report(
  'efcore status',
  status,
  'the same with --no-build',
  seconds(() => ef('migrations', 'list', '--no-build'), 7),
);

if (tenantCount > 0) {
  const tenants = (prefix) =>
    Array.from({ length: tenantCount }, (_, at) => ({
      name: `t${at}`,
      connection: `Data Source=${join(cwd, `${prefix}${at}.db`)}`,
    }));
  writeFileSync(join(cwd, 'tenants.json'), JSON.stringify(tenants('ours')));
  report(
    `efcore deploy, ${tenantCount} tenants`,
    seconds(() => efcore('deploy', '--tenants', 'tenants.json')),
    'a loop of dotnet ef database update',
    seconds(() =>
      tenants('theirs').forEach(({ connection }) => ef('database', 'update', '--connection', connection)),
    ),
  );
}
