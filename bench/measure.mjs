// What the benchmarks share.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execaSync } from 'execa';

export const BIN = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));

/** A folder that is gone when the benchmark ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'efcore-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The median time of `work`. `before` runs ahead of each, and is not timed. */
export function seconds(work, repeats = 1, before = () => undefined) {
  const times = Array.from({ length: repeats }, () => {
    before();
    const start = performance.now();
    work();
    return (performance.now() - start) / 1000;
  });
  return times.sort((a, b) => a - b)[repeats >> 1];
}

const probe = join(scratchFolder(), 'memory.cjs');
writeFileSync(
  probe,
  "process.on('exit', () => require('fs').writeFileSync(__filename + '.kb', String(process.resourceUsage().maxRSS)));",
);

/** Runs the bin, which must not exit 2. With `memory` it gives its peak in MB. */
export function efcoreIn(cwd, args, { memory = false } = {}) {
  const options = { cwd, reject: false, stdout: 'ignore' };
  const { exitCode, stderr } = execaSync(
    process.execPath,
    [...(memory ? ['--require', probe] : []), BIN, ...args],
    options,
  );
  if (exitCode !== 0 && exitCode !== 1) throw new Error(`efcore ${args.join(' ')} failed:\n${stderr}`);
  return memory ? Math.round(Number(readFileSync(`${probe}.kb`, 'utf8')) / 1024) : undefined;
}

export const emptyCache = (cwd) =>
  rmSync(join(cwd, '.git', 'efcore', 'cache'), { recursive: true, force: true });

export function report(ours, ourTime, theirs, theirTime) {
  const ratio =
    ourTime < theirTime
      ? `${(theirTime / ourTime).toFixed(1)} times faster`
      : `${(ourTime / theirTime).toFixed(2)} times as long`;
  console.log(`${ours}: ${ourTime.toFixed(2)} s; ${theirs}: ${theirTime.toFixed(2)} s; ${ratio}`);
}
