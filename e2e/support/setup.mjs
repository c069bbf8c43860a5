// Builds once what the e2e tests share: dist/, the EF Core scaffolder, the T-SQL parser and the servers.
import { cpSync, mkdtempSync, realpathSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { execa } from 'execa';
import { buildProgram, precompileEf, QUICK_DOTNET } from './quick-dotnet.mjs';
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
  buildSync({
    stdin: { contents: "export * from 'execa'", resolveDir: fileURLToPath(new URL('.', import.meta.url)) },
    outfile: join(scratch, 'execa.cjs'),
    bundle: true,
    platform: 'node',
  });
  const prepareDotnet = async () => {
    process.env.E2E_PRECOMPILED = await precompileEf(sdk.stdout);
    process.env.E2E_SCAFFOLDER = await buildProgram(sdk.stdout, 'scaffolder');
    process.env.E2E_TSQL = await buildProgram(sdk.stdout, 'tsql');
    await execa('dotnet', ['tool', 'restore'], { cwd: models });
  };
  const build = fileURLToPath(new URL('../../tools/build.mjs', import.meta.url));
  await Promise.all([execa(process.execPath, [build]), startServers(), prepareDotnet()]);
  Object.assign(process.env, {
    XDG_CACHE_HOME: join(scratch, 'cache'),
    E2E_SCRATCH: scratch,
  });
}
