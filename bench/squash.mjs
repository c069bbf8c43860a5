// Shows the build time and source size of a SQLite project before and after its migrations are squashed.
//
//   npm run build && node bench/squash.mjs [migrations]
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { execaSync } from 'execa';
import { commit } from '../examples/scratch.mjs';
import chain from '../test/models/chain.cjs';
import { efcoreIn, scratchFolder, seconds } from './measure.mjs';

const count = Number(process.argv[2] ?? 200);
const cwd = scratchFolder();
const sqlite = {
  ef: '10.0.15',
  reference: ['Microsoft.EntityFrameworkCore.Sqlite', '10.0.15'],
  use: 'UseSqlite(connection,',
};
// Every other migration adds a table of eight columns, and the rest add a column.
const steps = Array.from({ length: count }, (_, at) => ({
  name: `Step${at}`,
  change(model) {
    if (at % 2 === 1) model[`Table${at - 1}`].properties.Extra = { index: true };
    else
      model[`Table${at}`] = {
        properties: Object.fromEntries([...'ABCDEFGH'].map((name) => [name, { length: 80 }])),
      };
  },
}));
chain.writeChain(cwd, sqlite, steps);
execaSync('git', ['init', '--quiet', '--initial-branch', 'develop'], { cwd });
await commit(cwd, 'Start');

function measure() {
  const folder = join(cwd, 'data', 'Migrations');
  const size = (pattern) =>
    readdirSync(folder)
      .filter((name) => pattern.test(name))
      .reduce((sum, name) => sum + statSync(join(folder, name)).size, 0) / 1024;
  const build = () => execaSync('dotnet', ['build', 'data', '--no-incremental'], { cwd });
  build();
  return { time: seconds(build, 3), code: size(/\.cs$/), records: size(/squash/) };
}

const before = measure();
const squashing = seconds(() => efcoreIn(cwd, ['squash', '--yes', '--no-script']));
const after = measure();
console.log(`squash of ${count} migrations: ${squashing.toFixed(0)} s`);
console.log(
  `build: ${before.time.toFixed(1)} s before, ${after.time.toFixed(1)} s after; ${(before.time / after.time).toFixed(1)} times faster`,
);
console.log(
  `C#: ${before.code.toFixed(0)} KB before, ${after.code.toFixed(0)} KB after; ${(before.code / after.code).toFixed(0)} times smaller`,
);
console.log(`the squash record and its SQL: ${after.records.toFixed(0)} KB`);
