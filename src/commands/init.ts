import { join } from 'node:path';
import type { Host } from '../contract/host.js';
import type { InitOptions } from '../contract/options.js';
import { planInit } from '../setup/plan-init.js';
import type { InitResult } from '../setup/plan-init.js';
import { readBytes } from '../workspace/files.js';
import { locate } from '../workspace/location.js';
import { filesOf } from '../workspace/workspace.js';
import { writeAll } from '../workspace/write-files.js';

/** Sets a workspace up. It keeps what the files already hold, so a second run changes nothing. */
export async function init(options: InitOptions = {}, host: Host = {}): Promise<InitResult> {
  const location = locate(host.cwd ?? process.cwd());
  const read = (path: string): Buffer | null => readBytes(join(location.root, path), path);
  const { result, writes, setUpGit } = await planInit(
    { location, files: await filesOf(location), read },
    options,
    host,
  );
  if (result.dryRun) return result;
  writeAll(location.root, writes);
  await setUpGit();
  return result;
}
