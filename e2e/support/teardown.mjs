import { rmSync } from 'node:fs';

import { stopServers } from './servers.mjs';

export default async function teardown() {
  await stopServers();
  if (process.env.E2E_KEEP) console.log(`Kept ${process.env.E2E_SCRATCH}`);
  else rmSync(process.env.E2E_SCRATCH, { recursive: true, force: true, maxRetries: 3 });
}
