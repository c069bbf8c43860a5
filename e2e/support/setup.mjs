// Builds once what the e2e tests share: the tarball (and with it dist/), the EF Core scaffolder and the servers.
import { cpSync, mkdtempSync, realpathSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { pack } from '../../examples/scratch.mjs';
import { precompileEf, QUICK_DOTNET } from './quick-dotnet.mjs';
import { startServers } from './servers.mjs';

export default async function setup() {
  const sdk = await execa('dotnet', ['--version'], { reject: false });
  if (sdk.failed || parseInt(sdk.stdout) < 10) {
    throw new Error('The e2e tests need the .NET 10 SDK. Without it, run only: npm run test:unit');
  }
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'efcore-e2e-')));
  const models = join(scratch, 'models');
  cpSync(fileURLToPath(new URL('../../test/models', import.meta.url)), models, { recursive: true });
  Object.assign(process.env, QUICK_DOTNET);
  // Tests already run side by side, so a second MSBuild process only adds its start-up.
  writeFileSync(join(scratch, 'Directory.Build.rsp'), '-maxcpucount:1\n');
  const prepareDotnet = async () => {
    process.env.E2E_PRECOMPILED = await precompileEf(sdk.stdout);
    await execa('dotnet', ['build', 'scaffolder', '--output', join(scratch, 'scaffolder')], { cwd: models });
    await execa('dotnet', ['tool', 'restore'], { cwd: models });
  };
  const [tarball] = await Promise.all([pack(scratch), startServers(), prepareDotnet()]);
  Object.assign(process.env, {
    XDG_CACHE_HOME: join(scratch, 'cache'),
    E2E_SCRATCH: scratch,
    E2E_TARBALL: tarball,
  });
}
