// Runs init, deploy, scan and a blocked conflicts check on a scratch copy of examples/shop.
import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { commit, createBranches, createWorkspace, pack } from './scratch.mjs';

const scratch = mkdtempSync(join(tmpdir(), 'efcore-example-'));
const cwd = join(scratch, 'shop');

async function show(program, args, expectedExitCode = 0) {
  console.log(`\n$ ${program} ${args.join(' ')}`);
  const env = { NX_DAEMON: 'false', NX_TUI: 'false' };
  const { exitCode } = await execa(program, args, {
    cwd,
    env,
    preferLocal: true,
    stdio: 'inherit',
    reject: false,
  });
  if (exitCode !== expectedExitCode)
    throw new Error(`Expected exit code ${expectedExitCode} and got ${exitCode}.`);
}

try {
  console.log('Building the plugin and installing it in a scratch workspace');
  await createWorkspace(cwd, await pack(scratch));
  await show('nx', ['g', 'efcore:init']);
  await commit(cwd, 'Set up efcore');

  console.log('\nMaking three feature branches with dotnet ef, and merging the first');
  await createBranches(cwd, (line) => console.log(`  ${line}`));
  await show('nx', ['run', 'api:efcore-deploy']);
  await show('nx', ['run', 'api:efcore-scan', '--context=core']);
  await show('git', ['switch', 'feature/login']);
  await show('nx', ['affected', '-t', 'efcore-conflicts'], 1);
  console.log(`\nfeature/login is blocked, as it should be. The workspace is in ${cwd}`);
} catch (error) {
  console.error(`\nThe example stopped. It needs git and the .NET 10 SDK.\n${error.message}`);
  process.exitCode = 1;
}
