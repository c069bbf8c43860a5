// Times `efcore status` and a deploy to many SQLite tenants beside the dotnet ef commands that they replace.
//
//   npm run build && node bench/databases.mjs [tenants]
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execaSync } from 'execa';
import { commit } from '../examples/scratch.mjs';

const tenantCount = Number(process.argv[2] ?? 50);
const bin = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const cwd = mkdtempSync(join(tmpdir(), 'efcore-bench-'));
const run = (program, ...args) => execaSync(program, args, { cwd });
const efcore = (...args) => run(process.execPath, bin, ...args, '--context', 'core');
const ef = (...args) =>
  run('dotnet', 'ef', ...args, '-c', 'CoreDbContext', '-p', 'libs/data', '-s', 'apps/api');

function seconds(work, repeats = 1) {
  const times = Array.from({ length: repeats }, () => {
    const start = performance.now();
    work();
    return (performance.now() - start) / 1000;
  });
  return times.sort((a, b) => a - b)[repeats >> 1];
}

function report(ours, ourTime, theirs, theirTime) {
  console.log(
    `${ours}: ${ourTime.toFixed(2)} s; ${theirs}: ${theirTime.toFixed(2)} s; ${(theirTime / ourTime).toFixed(1)} times faster`,
  );
}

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
rmSync(cwd, { recursive: true });
