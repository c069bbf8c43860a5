import { rmSync } from 'node:fs';
import { execa } from 'execa';

import { buildServerOf } from './build-server.cjs';
import { stopServers } from './servers.mjs';

export default async function teardown({ maxWorkers }) {
  for (let worker = 1; worker <= maxWorkers; worker++)
    await execa('dotnet', ['build-server', 'shutdown', '--msbuild'], {
      env: buildServerOf(worker),
      reject: false,
    });
  await stopServers();
  if (process.env.E2E_KEEP) console.log(`Kept ${process.env.E2E_SCRATCH}`);
  else rmSync(process.env.E2E_SCRATCH, { recursive: true, force: true, maxRetries: 3 });
}
