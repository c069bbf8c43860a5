// What makes the e2e tests' builds, and the starts of their apps, quick.
import { createHash } from 'node:crypto';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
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
  DOTNET_EnableDiagnostics: '0',
  DOTNET_EnableWriteXorExecute: '0',
  // No core is idle, so work in the background only adds to the whole.
  DOTNET_gcConcurrent: '0',
  DOTNET_gcServer: '0',
  DOTNET_MultiCoreJitMinNumCpus: '99',
};

/** The folder that `make` fills from these files, kept for the next run. `make` gives false when it could not. */
async function kept(sdkVersion, files, make) {
  const hash = createHash('sha1').update(sdkVersion);
  for (const file of files) hash.update(readFileSync(file));
  const folder = pathOf(`../../node_modules/.cache/efcore-e2e/${hash.digest('hex')}`);
  if (existsSync(folder)) return folder;
  mkdirSync(dirname(folder), { recursive: true });
  const cwd = mkdtempSync(`${folder}-`);
  try {
    for (const file of files) cpSync(file, join(cwd, basename(file)));
    // Another run may have been quicker.
    if ((await make(cwd)) && !existsSync(folder)) renameSync(join(cwd, 'assemblies'), folder);
    return folder;
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

/** Gives a folder with EF Core's assemblies as machine code, by version. */
export const precompileEf = (sdkVersion) =>
  kept(sdkVersion, [pathOf('dotnet/Precompiled.csproj')], async (cwd) => {
    for (const version of ['10.0.15', '9.0.23', '8.0.34']) {
      for (const output of ['bin', 'obj']) rmSync(join(cwd, output), { recursive: true, force: true });
      const options = { cwd, reject: false, all: true };
      const { failed, all } = await execa('dotnet', ['publish', `-property:Ef=${version}`], options);
      if (!failed) continue;
      console.warn(`EF Core was not precompiled, so the tests will be slower:\n${all}`);
      return false;
    }
    return true;
  });

/** Gives the folder of a program in test/models, built. */
export function buildProgram(sdkVersion, name) {
  const models = pathOf('../../test/models');
  const sources = readdirSync(join(models, name)).filter((file) => /\.cs(proj)?$/.test(file));
  const files = [join(models, 'Directory.Build.props'), ...sources.map((file) => join(models, name, file))];
  return kept(sdkVersion, files, (cwd) => execa('dotnet', ['build', '--output', 'assemblies'], { cwd }));
}
