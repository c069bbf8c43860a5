// What makes the e2e tests' builds, and the starts of their apps, quick.
import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

export const QUICK_DOTNET = {
  MSBUILDDISABLENODEREUSE: '1',
  // MSBuild takes variables as properties. These leave out work that no test looks at, half of each build.
  CustomAfterMicrosoftCommonTargets: pathOf('dotnet/quick.targets'),
  RunAnalyzers: 'false',
  EnableNETAnalyzers: 'false',
  GenerateMSBuildEditorConfigFile: 'false',
  StaticWebAssetsEnabled: 'false',
  MSBuildEnableWorkloadResolver: 'false',
  SuppressImplicitGitSourceLink: 'true',
  EnableSourceControlManagerQueries: 'false',
  GenerateAssemblyInfo: 'false',
  GenerateMvcApplicationPartsAssemblyAttributes: 'false',
  SatelliteResourceLanguages: 'en',
  DebugType: 'none',
  NuGetAudit: 'false',
  // Nearly every .NET process here ends within seconds, too soon to gain from compiling its code a second time.
  DOTNET_TieredPGO: '0',
  DOTNET_TC_CallCountingDelayMs: '1000',
  DOTNET_EnableWriteXorExecute: '0',
  // No core is idle, so work in the background only adds to the whole.
  DOTNET_gcConcurrent: '0',
  DOTNET_gcServer: '0',
  DOTNET_MultiCoreJitMinNumCpus: '99',
};

/** Gives a folder with EF Core's assemblies as machine code, by version. It is kept for the next run. */
export async function precompileEf(sdkVersion) {
  const project = pathOf('dotnet/Precompiled.csproj');
  const digest = createHash('sha1').update(sdkVersion).update(readFileSync(project)).digest('hex');
  const folder = pathOf(`../../node_modules/.cache/efcore-e2e/${digest}`);
  if (existsSync(folder)) return folder;
  mkdirSync(dirname(folder), { recursive: true });
  const cwd = mkdtempSync(`${folder}-`);
  try {
    cpSync(project, join(cwd, 'Precompiled.csproj'));
    const { failed, all } = await execa('dotnet', ['publish'], { cwd, reject: false, all: true });
    if (failed) console.warn(`EF Core was not precompiled, so the tests will be slower:\n${all}`);
    // Another run may have been quicker.
    else if (!existsSync(folder)) renameSync(join(cwd, 'assemblies'), folder);
    return folder;
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
