// Runs `migration` and `rebase-snapshot` on random branches with hand edits, and counts what is kept, refused and lost.
// Even seeds run on SQLite and odd ones on PostgreSQL. It exits 1 on a loss, or when more than 1 in 10 are refused.
//
//   npm run build && node bench/hand-edits.mjs [--seeds 0-149] [--bin <main.js>] [--results <file>] [--keep <folder>]
//
// --seeds takes numbers and ranges, as in 7,20-29. --results gets a line of JSON for each, and seeds that are in it are
// not run again. --keep gets a copy of each repository that was not `kept`, or of the only one.
import { appendFileSync, cpSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { execa } from 'execa';
import { precompileEf, QUICK_DOTNET } from '../e2e/support/quick-dotnet.mjs';
import { startServers, stopServers } from '../e2e/support/servers.mjs';
import { App } from '../test/random-branches/app.cjs';
import { Oracle } from '../test/random-branches/oracle.cjs';
import { providerOf } from '../test/random-branches/scenario.cjs';
import { runTrial } from '../test/random-branches/trial.cjs';
import { BIN, scratchFolder } from './measure.mjs';

const text = (fallback) => ({ type: 'string', default: fallback });
const { values: options } = parseArgs({
  options: { seeds: text('0-149'), bin: text(BIN), results: text(), keep: text(), workers: text('2') },
});
if (!/^\d+(-\d+)?(,\d+(-\d+)?)*$/.test(options.seeds)) throw new Error('Give --seeds as in 7,20-29.');
if (!existsSync(options.bin)) throw new Error(`There is no ${options.bin}. Run: npm run build`);
const seeds = options.seeds.split(',').flatMap((range) => {
  const [from, to = from] = range.split('-').map(Number);
  return Array.from({ length: to - from + 1 }, (_, at) => from + at);
});
const earlier = options.results && existsSync(options.results) ? readFileSync(options.results, 'utf8') : '';
const results = (earlier.match(/^\{.*\}$/gm) ?? [])
  .map((line) => JSON.parse(line))
  .filter(({ seed }) => seeds.includes(seed));
const queue = seeds.filter((seed) => !results.some((result) => result.seed === seed));

const folder = scratchFolder();
const { stdout: sdk } = await execa('dotnet', ['--version']);
const env = {
  ...process.env,
  ...QUICK_DOTNET,
  E2E_PRECOMPILED: await precompileEf(sdk),
  NODE_EXTRA_CA_CERTS: undefined,
};

async function work(oracle, worker) {
  const server = {
    MSBUILDDISABLENODEREUSE: '0',
    DOTNET_CLI_USE_MSBUILD_SERVER: '1',
    MSBUILDNODEHANDSHAKESALT: `${folder} ${worker}`,
  };
  const apps = {};
  try {
    for (let seed; (seed = queue.shift()) !== undefined;) {
      const provider = providerOf(seed);
      const app = (apps[provider] ??= new App(join(folder, `${provider}-${worker}`), provider, {
        ...env,
        ...server,
      }));
      const start = performance.now();
      const result = await runTrial(oracle, app, resolve(options.bin), seed);
      results.push(result);
      if (options.results) appendFileSync(options.results, `${JSON.stringify(result)}\n`);
      if (options.keep && (result.outcome !== 'kept' || seeds.length === 1)) {
        const copy = join(options.keep, `seed-${seed}`);
        rmSync(copy, { recursive: true, force: true });
        cpSync(app.root, copy, {
          recursive: true,
          filter: (path) => !['bin', 'obj'].includes(basename(path)),
        });
      }
      const time = ((performance.now() - start) / 1000).toFixed(0);
      const details = result.details.slice(0, 4).map((line) => `\n    ${line.replaceAll('\n', '\n    ')}`);
      console.log(
        `${seed} ${result.outcome} on ${provider} in ${time} s: ${result.story}${details.join('')}`,
      );
    }
  } finally {
    queue.length = 0;
    await execa('dotnet', ['build-server', 'shutdown', '--msbuild'], { env: server, reject: false });
  }
}

try {
  const needsServer = queue.some((seed) => providerOf(seed) === 'PostgreSQL');
  if (needsServer && !process.env.EFCORE_TEST_POSTGRES) await startServers();
  if (needsServer && !process.env.EFCORE_TEST_POSTGRES)
    throw new Error('Odd seeds need PostgreSQL to be installed.');
  if (queue.length > 0) {
    const oracle = new Oracle(folder, process.env.EFCORE_TEST_POSTGRES, env);
    await execa('dotnet', ['tool', 'restore'], { cwd: folder });
    const ends = await Promise.allSettled(
      Array.from({ length: Number(options.workers) }, (_, at) => work(oracle, at)),
    );
    await oracle.stop();
    for (const { reason } of ends) if (reason) throw reason;
  }
} finally {
  await stopServers();
}

const count = (outcome, among = results) => among.filter((result) => result.outcome === outcome).length;
for (const provider of ['SQLite', 'PostgreSQL']) {
  const own = results.filter((result) => result.provider === provider);
  const apart = count(
    'kept',
    own.filter(({ migrations }) => migrations > 1),
  );
  console.log(
    `${provider}: ${count('kept', own)} kept (${apart} as several migrations), ${count('refused', own)} refused, ${count('LOSS', own)} lost`,
  );
}
process.exitCode = count('LOSS') > 0 || count('refused') > results.length / 10 ? 1 : 0;
