// Builds once what the e2e tests share: the tarball (and with it dist/), the EF Core scaffolder and the servers.
import { cpSync, mkdtempSync, realpathSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { pack } from '../../examples/scratch.mjs';
import { startServers } from './servers.mjs';

export default async function setup() {
  const sdk = await execa('dotnet', ['--version'], { reject: false });
  if (sdk.failed || parseInt(sdk.stdout) < 10) {
    throw new Error('The e2e tests need the .NET 10 SDK. Without it, run only: npm run test:unit');
  }
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'efcore-e2e-')));
  const models = join(scratch, 'models');
  cpSync(fileURLToPath(new URL('../../test/models', import.meta.url)), models, { recursive: true });
  // MSBuild takes variables as properties. These leave out work that no test looks at, a third of each build.
  Object.assign(process.env, {
    MSBUILDDISABLENODEREUSE: '1',
    RunAnalyzers: 'false',
    StaticWebAssetsEnabled: 'false',
    MSBuildEnableWorkloadResolver: 'false',
    SuppressImplicitGitSourceLink: 'true',
    EnableSourceControlManagerQueries: 'false',
    GenerateAssemblyInfo: 'false',
    GenerateMvcApplicationPartsAssemblyAttributes: 'false',
    SatelliteResourceLanguages: 'en',
    DebugType: 'none',
    NuGetAudit: 'false',
  });
  // Nearly every .NET process here ends within seconds, too soon to gain from compiling its code a second time.
  Object.assign(process.env, {
    DOTNET_TieredPGO: '0',
    DOTNET_TC_CallCountingDelayMs: '1000',
    DOTNET_EnableWriteXorExecute: '0',
    DOTNET_gcConcurrent: '0',
  });
  // Tests already run side by side, so a second MSBuild process only adds its start-up.
  writeFileSync(join(scratch, 'Directory.Build.rsp'), '-maxcpucount:1\n');
  const [tarball] = await Promise.all([
    pack(scratch),
    startServers(),
    execa('dotnet', ['build', 'scaffolder', '--output', join(scratch, 'scaffolder')], { cwd: models }),
  ]);
  await execa('dotnet', ['tool', 'restore'], { cwd: models });
  Object.assign(process.env, {
    XDG_CACHE_HOME: join(scratch, 'cache'),
    E2E_SCRATCH: scratch,
    E2E_TARBALL: tarball,
  });
}
