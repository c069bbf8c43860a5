// Times scan with an empty cache on generated repositories: one of a usual size, and three that are ten times that.
//
//   npm run build && node bench/scale.mjs
import { rmSync } from 'node:fs';
import { generateRepository } from './generate.mjs';
import { efcoreIn, emptyCache, scratchFolder, seconds } from './measure.mjs';

const USUAL = { branches: 500, tables: 200, migrations: 500 };

async function measure(size) {
  const cwd = scratchFolder();
  await generateRepository(cwd, size);
  let memory;
  const time = seconds(
    () => (memory = efcoreIn(cwd, ['scan', '--json'], { memory: true })),
    3,
    () => emptyCache(cwd),
  );
  rmSync(cwd, { recursive: true });
  return { time, memory };
}

const usual = await measure(USUAL);
console.log(`${JSON.stringify(USUAL)}: ${usual.time.toFixed(2)} s, ${usual.memory} MB`);
for (const [what, count] of Object.entries(USUAL)) {
  const { time, memory } = await measure({ ...USUAL, [what]: count * 10 });
  console.log(
    `${count * 10} ${what}: ${time.toFixed(2)} s, ${memory} MB; ${(time / usual.time).toFixed(1)} times the time, ${(memory / usual.memory).toFixed(1)} times the memory`,
  );
}
