// Times Nx's project graph for 200 projects, with the plugin and without.
//
//   node bench/nx-graph.mjs
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execaSync } from 'execa';
import { createWorkspace, pack } from '../examples/scratch.mjs';
import { report, scratchFolder, seconds } from './measure.mjs';

const scratch = scratchFolder();
const cwd = join(scratch, 'workspace');
await createWorkspace(cwd, await pack(scratch));
// Each has a project.json, so that Nx has the same projects both ways, and ten source files.
for (let number = 0; number < 198; number++) {
  const folder = join(cwd, 'libs', `lib${number}`);
  if (number % 20 === 0)
    cpSync(join(cwd, 'libs', 'data', 'Migrations'), join(folder, 'Migrations'), { recursive: true });
  mkdirSync(folder, { recursive: true });
  const reference =
    number > 0 ? `<ProjectReference Include="..\\lib${number >> 1}\\Lib${number >> 1}.csproj" />` : '';
  writeFileSync(
    join(folder, `Lib${number}.csproj`),
    `<Project Sdk="Microsoft.NET.Sdk"><ItemGroup>${reference}</ItemGroup></Project>`,
  );
  writeFileSync(join(folder, 'project.json'), JSON.stringify({ name: `lib${number}` }));
  for (let file = 0; file < 10; file++)
    writeFileSync(join(folder, `Class${file}.cs`), `public class Class${file} { }\n`.repeat(60));
}

const nx = join(cwd, 'node_modules', '.bin', 'nx');
const times = { with: [], without: [] };
// By turns, so that a change in the machine's load falls on both.
for (let round = 0; round < 9; round++) {
  for (const [way, plugins] of [
    ['without', []],
    ['with', ['efcore/plugin']],
  ]) {
    writeFileSync(join(cwd, 'nx.json'), JSON.stringify({ plugins }));
    const run = () => execaSync(nx, ['show', 'projects'], { cwd, env: { NX_DAEMON: 'false' } });
    times[way].push(seconds(run, 1, run));
  }
}
const median = (list) => list.sort((a, b) => a - b)[list.length >> 1];
report('nx show projects with the plugin', median(times.with), 'without', median(times.without));
