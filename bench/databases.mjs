// Times the database commands beside the dotnet ef commands that they replace, on the example workspace.
//
//   npm run build && node bench/databases.mjs [tenants] [--only-tenants]
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { execa, execaSync } from 'execa';
import { commit } from '../examples/scratch.mjs';
import { BIN, report, scratchFolder, seconds } from './measure.mjs';

const REPEATS = 7;
const tenantCount = Number(process.argv[2] ?? 50);
const cwd = scratchFolder();
const run = (program, ...args) => execaSync(program, args, { cwd });
const efcore = (...args) => run(process.execPath, BIN, ...args, '--context', 'core');
const ef = (...args) =>
  run('dotnet', 'ef', ...args, '-c', 'CoreDbContext', '-p', 'libs/data', '-s', 'apps/api');

/** The two take turns, so that a slow spell of the machine meets both. */
function compare(ourName, ours, theirName, theirs, before) {
  if (process.argv.includes('--only-tenants')) return;
  const pairs = Array.from({ length: REPEATS }, () => [ours, theirs].map((work) => seconds(work, 1, before)));
  const median = (side) => pairs.map((pair) => pair[side]).sort((a, b) => a - b)[REPEATS >> 1];
  report(ourName, median(0), theirName, median(1));
}

/** The most that the bin and all the processes below it held at once, in MB. It needs `ps`. */
async function peakMemory(...args) {
  const command = execa(process.execPath, [BIN, ...args, '--context', 'core'], { cwd });
  let peak = 0;
  while (command.exitCode === null) {
    const { stdout } = await execa('ps', ['-A', '-o', 'pid=,ppid=,rss=']);
    const rows = stdout.split('\n').map((line) => line.trim().split(/\s+/).map(Number));
    const below = (pid) =>
      rows.reduce((sum, [id, parent, size]) => sum + (id === pid ? size : parent === pid ? below(id) : 0), 0);
    peak = Math.max(peak, below(command.pid));
    await sleep(50);
  }
  await command;
  return Math.round(peak / 1024);
}

cpSync(fileURLToPath(new URL('../examples/shop', import.meta.url)), cwd, { recursive: true });
run('git', 'init', '--quiet', '--initial-branch', 'develop');
efcore('init', '--no-hooks');
await commit(cwd, 'Start');
run('dotnet', 'tool', 'restore');
efcore('deploy');

compare(
  'efcore status',
  () => efcore('status'),
  'dotnet ef migrations list',
  () => ef('migrations', 'list'),
);
compare(
  'efcore deploy, one pending migration',
  () => efcore('deploy'),
  'dotnet ef database update',
  () => ef('database', 'update'),
  () => ['', '-wal', '-shm'].forEach((end) => rmSync(join(cwd, `apps/api/shop.db${end}`), { force: true })),
);

run('git', 'switch', '--quiet', '--create', 'feature/bench');
const undoEdits = () => {
  run('git', 'checkout', '--quiet', '--force');
  run('git', 'clean', '--quiet', '--force', 'libs');
};
let edits = 0;
compare(
  'efcore migration',
  () => efcore('migration', '--no-apply'),
  'dotnet ef migrations add',
  () => ef('migrations', 'add', 'Next'),
  () => {
    undoEdits();
    const file = join(cwd, 'libs/data/User.cs');
    writeFileSync(
      file,
      readFileSync(file, 'utf8').replace(/\}\s*$/, `    public int? Score${++edits} { get; set; }\n}\n`),
    );
  },
);
undoEdits();

if (tenantCount > 0) {
  let round = 0;
  const newTenants = () => {
    const connectionOf = (at) => `Data Source=${join(cwd, `round${round}-${at}.db`)}`;
    round++;
    const tenants = Array.from({ length: tenantCount }, (_, at) => ({
      name: `t${at}`,
      connection: connectionOf(at),
    }));
    writeFileSync(join(cwd, 'tenants.json'), JSON.stringify(tenants));
    return tenants;
  };
  const args = ['deploy', '--tenants', 'tenants.json'];
  run('dotnet', 'build', 'apps/api');
  newTenants();
  const memory = await peakMemory(...args);
  report(
    `efcore deploy, ${tenantCount} tenants, ${memory} MB`,
    seconds(() => efcore(...args), 3, newTenants),
    'a loop of dotnet ef database update',
    seconds(() =>
      newTenants().forEach(({ connection }) => ef('database', 'update', '--connection', connection)),
    ),
  );
}
